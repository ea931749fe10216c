"""The bytes of one file, from a path, standard input or a repository, within the size limit."""

import stat
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from kali_io.errors import ModelError, did_you_mean
from kali_io.limits import MAX_FILE_BYTES

CHUNK_BYTES = 2**20


@dataclass(frozen=True)
class InputFile:
    """``origin`` names it in messages. ``beside`` gives a file of the same folder by its name, or None.

    In a zip, ``packed_with`` names the other files in and under that folder.
    """

    data: bytes = field(repr=False)
    origin: str
    name: str = ""
    beside: Callable[[str], bytes | None] = lambda name: None
    packed_with: tuple[str, ...] = ()


def open_input(location: str, *, offline: bool = False) -> InputFile:
    if location == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise ModelError("standard input: nothing is piped in. Pipe a model in, or name a file.")
        return InputFile(_read_within_limit(sys.stdin.buffer, "standard input"), "standard input")
    if ":" in location:
        from kali_io import sources

        if sources.is_reference(location):
            fetched = sources.fetch(location, offline=offline)
            return InputFile(_read_file(fetched, location), location, fetched.name)
    path = Path(location)

    def beside(name: str) -> bytes | None:
        other = path.with_name(name)
        return _read_file(other, str(other)) if other.is_file() else None

    return InputFile(_read_file(path, location), location, path.name, beside)


def too_large(origin: str) -> ModelError:
    return ModelError(f"{origin}: it is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB for a model.")


def _read_file(path: Path, origin: str) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise ModelError(f"{origin}: this is a folder. Name a model file in it.")
        if status.st_size > MAX_FILE_BYTES:
            raise too_large(origin)
        with path.open("rb") as stream:
            return _read_within_limit(stream, origin)
    except FileNotFoundError:
        neighbours = (other.name for other in path.parent.glob("*"))
        raise ModelError(f"{origin}: there is no such file.{did_you_mean(path.name, neighbours)}") from None
    except OSError as error:
        raise ModelError(f"{origin}: it cannot be read: {error.strerror or error}.") from None


def _read_within_limit(stream: IO[bytes], origin: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(CHUNK_BYTES):
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            raise too_large(origin)
        chunks.append(chunk)
    return b"".join(chunks)
