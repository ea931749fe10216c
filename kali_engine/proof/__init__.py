"""Proofs: all the attractors of a network, listed in a process of their own within a budget."""

from kali_engine.proof.proving import count_matches, prove, require_prover

__all__ = ["count_matches", "prove", "require_prover"]
