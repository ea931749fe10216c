"""Moving the bits of a row from lane to lane."""

# mypy: disable-error-code="empty-body"

from kali_engine.kernels.native.jit import inner, primitive
from kali_engine.kernels.native.rows import VECTOR, WORDS, Row


def _rotating_words(words: int) -> str:
    sources = ", ".join(f"i32 {(word - words) % WORDS}" for word in range(WORDS))
    return f"%result = shufflevector {VECTOR} %row, {VECTOR} poison, <{WORDS} x i32> <{sources}>"


@primitive(_rotating_words(1))
def _by_one_word(row: Row) -> Row: ...


@primitive(_rotating_words(2))
def _by_two_words(row: Row) -> Row: ...


@primitive(_rotating_words(4))
def _by_four_words(row: Row) -> Row: ...


@primitive(
    f"%first = insertelement {VECTOR} poison, i64 %places, i64 0",
    f"%each = shufflevector {VECTOR} %first, {VECTOR} poison, <{WORDS} x i32> zeroinitializer",
    f"%result = call {VECTOR} @llvm.fshl.v{WORDS}i64({VECTOR} %row, {VECTOR} %row, {VECTOR} %each)",
)
def _within_words(row: Row, places: int) -> Row: ...


@inner
def rotate_lanes(row: Row, words: int, places: int) -> Row:
    """Rotate the words of a row, and the bits within each word. Negative amounts undo that."""
    row = _by_one_word(row) if words & 1 else row
    row = _by_two_words(row) if words & 2 else row
    row = _by_four_words(row) if words & 4 else row
    return _within_words(row, places)
