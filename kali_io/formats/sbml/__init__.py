"""SBML Level 3 with the qual package."""

from kali_io.formats.sbml.reader import read
from kali_io.formats.sbml.writer import write
from kali_io.transform.renaming import identifier as legal_id

__all__ = ["legal_id", "read", "write"]
