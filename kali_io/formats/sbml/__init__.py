"""SBML Level 3 with the qual package."""

from kali_io.formats.sbml.reader import read

__all__ = ["read"]
