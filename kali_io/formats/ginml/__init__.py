"""GINsim's regulatory graphs, on their own (.ginml) or in a zip (.zginml)."""

from kali_io.formats.ginml.reader import read

__all__ = ["read"]
