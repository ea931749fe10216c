"""Proofs: all the attractors of a network, listed in a process of their own within a budget."""

from kali_engine.proof.proving import prove, require_prover

__all__ = ["prove", "require_prover"]
