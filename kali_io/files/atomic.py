"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from kali_io.errors import OptionError


def require_writable(path: Path) -> None:
    """Refuse a path that cannot take a file, so that long work is not done for nothing."""
    if path.is_dir():
        raise OptionError(f"{path}: this is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise OptionError(f"{path}: the folder {path.parent} does not exist. Create it, or write elsewhere.")
    if not _is_stream(path) and not os.access(path.resolve().parent, os.W_OK):
        raise OptionError(f"{path}: the folder {path.parent} is read-only. Write elsewhere.")


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces ``path`` only if the block ends without an error."""
    require_writable(path)
    try:
        with path.open("wb") if _is_stream(path) else _replacing(path.resolve()) as stream:
            yield stream
    except OSError as error:
        raise OptionError(f"{path}: cannot be written: {error.strerror or error}.") from error


def _is_stream(path: Path) -> bool:
    """A pipe or a device must be written through: renaming over it would destroy it."""
    return path.exists() and not path.is_file()


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    draft = path.with_name(f".kali-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
