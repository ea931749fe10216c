"""MaBoSS: the network in a .bnd, with its parameters and start states in a .cfg."""

from kali_io.formats.maboss.reader import read
from kali_io.formats.maboss.writer import legal_id, write

__all__ = ["legal_id", "read", "write"]
