"""GINsim's regulatory graphs, on their own (.ginml) or in a zip (.zginml)."""

from kali_io.formats.ginml.reader import read
from kali_io.formats.ginml.writer import legal_id, write

__all__ = ["legal_id", "read", "write"]
