"""The dynamics of logical models: attractors, basins and screens."""

from kali_engine.api import attractors, info, screen

__all__ = ["attractors", "info", "screen"]
