"""The refusals that kali raises. Each message is meant to be shown to a user as it is."""

from collections.abc import Iterable
from difflib import get_close_matches


class KaliError(ValueError):
    """Base of every refusal of a file or an option."""


class ModelError(KaliError):
    """A model cannot be read, or cannot be written as asked."""


class OptionError(KaliError):
    """An option, a study file or a drug panel cannot be used."""


class ResultsError(KaliError):
    """Saved results cannot be read, or results cannot be written as asked."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known names, led by a space; empty when none is close."""
    by_folded: dict[str, list[str]] = {}
    for candidate in dict.fromkeys(known):
        by_folded.setdefault(candidate.casefold(), []).append(candidate)
    close = [match for key in get_close_matches(name.casefold(), by_folded) for match in by_folded[key]]
    return f" Did you mean {' or '.join(map(repr, close[:3]))}?" if close else ""
