"""Pieces of messages."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names joined by commas, with a count in place of those beyond the first few."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
