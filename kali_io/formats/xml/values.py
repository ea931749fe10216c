"""Text and numbers on their way into and out of a document."""

import math
import re
from contextlib import suppress

_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def legal(text: str) -> str:
    """The text with U+FFFD in place of the control characters that XML cannot hold."""
    return _FORBIDDEN.sub("\ufffd", text)


def character_losses(owner: str | None, *texts: str | None) -> list[str]:
    if any(text and _FORBIDDEN.search(text) for text in texts):
        return [f"XML cannot hold the control characters in the name or notes of {owner}."]
    return []


def tidy(notes: str) -> str:
    """Notes without the spaces and blank lines that only lay out the XML."""
    return re.sub(r"\n{3,}", "\n\n", "\n".join(line.strip() for line in notes.split("\n"))).strip()


def coordinates(x: str | None, y: str | None) -> tuple[float, float] | None:
    with suppress(ValueError):
        point = float(x or ""), float(y or "")
        if all(map(math.isfinite, point)):
            return point
    return None


def number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
