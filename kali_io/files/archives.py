"""The model inside a .gz, .zip, .zginml or COMBINE .omex. Nothing is ever unpacked to disk."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import IO

from kali_io.errors import ModelError
from kali_io.files.opening import CHUNK_BYTES, InputFile, too_large
from kali_io.formats.registry import FORMATS, format_of_suffix
from kali_io.limits import MAX_ARCHIVE_DEPTH, MAX_ARCHIVE_MEMBERS, MAX_FILE_BYTES
from kali_io.wording import listing

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (OSError, EOFError, ValueError, OverflowError, RuntimeError, zipfile.BadZipFile, zlib.error)
_HEAD_BYTES = 2**16


def unpacked(file: InputFile) -> InputFile:
    """The file itself or, if it is an archive, the one model in it."""
    for _ in range(MAX_ARCHIVE_DEPTH + 1):
        if not file.data.startswith((_GZIP, *_ZIP)):
            return file
        try:
            file = _from_gzip(file) if file.data.startswith(_GZIP) else _from_zip(file)
        except ModelError:
            raise
        except _DAMAGE as error:
            raise _damaged(file.origin, error) from None
    raise ModelError(f"{file.origin}: archives nest deeper than the limit of {MAX_ARCHIVE_DEPTH}. Unpack it.")


def zipped(members: Mapping[str, bytes]) -> bytes:
    """A zip without dates, so that one model always gives the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _damaged(origin: str, error: Exception) -> ModelError:
    return ModelError(f"{origin}: the archive is damaged or cut short ({error}). Download or pack it again.")


def _from_gzip(file: InputFile) -> InputFile:
    def open_stream() -> gzip.GzipFile:
        return gzip.GzipFile(fileobj=io.BytesIO(file.data))

    data = _inflate(open_stream, file.origin)
    return InputFile(data, file.origin, re.sub(r"(?i)\.gz$", "", file.name), file.beside)


def _inflate(open_stream: Callable[[], IO[bytes] | gzip.GzipFile], origin: str) -> bytes:
    # Measured first and kept second, so that what is too large is never held.
    size = 0
    with open_stream() as stream:
        while chunk := stream.read(CHUNK_BYTES):
            size += len(chunk)
            if size > MAX_FILE_BYTES:
                raise too_large(f"{origin}, unpacked")
    with open_stream() as stream:
        return stream.read(size)


def _from_zip(file: InputFile) -> InputFile:
    # Counted by their signatures, because listing a million members would itself take long.
    if file.data.count(b"PK\x01\x02") > MAX_ARCHIVE_MEMBERS:
        raise ModelError(f"{file.origin}: it holds more than the limit of {MAX_ARCHIVE_MEMBERS:,} files.")
    archive = _Zip(file)
    member = PurePosixPath(name := archive.model_member())
    folder = name.removesuffix(member.name)
    others = {
        path.removeprefix(folder): path for path in archive.names if path.startswith(folder) and path != name
    }

    def beside(other: str) -> bytes | None:
        return archive.read(others[other]) if other in others else None

    origin = file.origin if _is_zginml_member(name) else f"{file.origin} ({name})"
    return InputFile(archive.read(name), origin, member.name, beside, tuple(others))


def _is_zginml_member(name: str) -> bool:
    return any(
        each.zip_member and each.zip_member.endswith(f"/{PurePosixPath(name).name}") for each in FORMATS
    )


class _Zip:
    def __init__(self, file: InputFile) -> None:
        self._origin = file.origin
        self._archive = zipfile.ZipFile(io.BytesIO(file.data))
        # macOS adds a hidden twin of each file.
        self.names = [
            name for name in dict.fromkeys(self._archive.namelist()) if not re.search(r"/$|(^|/)\._", name)
        ]

    def read(self, name: str) -> bytes:
        if self._archive.getinfo(name).file_size > MAX_FILE_BYTES:
            raise too_large(f"{self._origin} ({name}), unpacked")
        try:
            return _inflate(lambda: self._open(name), f"{self._origin} ({name})")
        except ModelError:
            raise
        except _DAMAGE as error:
            raise _damaged(self._origin, error) from None

    def model_member(self) -> str:
        """GINsim's own graph, else the only model, else the one that a COMBINE manifest calls master."""
        if len(self.names) == 1:
            return self.names[0]
        models = [name for name in self.names if _is_zginml_member(name)] or [
            name for name in self.names if self._is_model(name)
        ]
        # A .txt is a model only if nothing else is: archives come with a README.txt.
        models = [name for name in models if not name.lower().endswith(".txt")] or models
        if len(models) > 1:
            masters = self._masters()
            models = [name for name in models if name in masters] or models
        if len(models) == 1:
            return models[0]
        if not models:
            raise ModelError(f"{self._origin}: the archive holds no logical model for kali.")
        raise ModelError(
            f"{self._origin}: it holds {len(models)} models ({listing(models)}). Unpack it and name one."
        )

    def _open(self, name: str) -> IO[bytes]:
        entry = self._archive.getinfo(name)
        if entry.flag_bits & 1:
            raise ModelError(f"{self._origin}: {name} is encrypted. Unpack it with its password first.")
        # The standard library cannot bound what one read of bzip2 or LZMA data unpacks to.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ModelError(f"{self._origin}: {name} is not packed with deflate. Unpack it first.")
        return self._archive.open(entry)

    def _head(self, name: str) -> str:
        with self._open(name) as stream:
            return stream.read(_HEAD_BYTES).replace(b"\0", b"").decode("ascii", errors="ignore")

    def _is_model(self, name: str) -> bool:
        hinted = format_of_suffix(re.sub(r"(?i)\.gz$", "", name))
        if hinted is None or hinted.signature is None:
            return False
        if not name.lower().endswith((".xml", ".txt")):
            return True
        head = self._head(name)
        return any(each.detect(head) for each in FORMATS if bool(each.comment) == bool(hinted.comment))

    def _masters(self) -> set[str]:
        if "manifest.xml" not in self.names:
            return set()
        entries = re.findall(r"<[^<>]*+>", self._head("manifest.xml"))
        return {
            location[1].removeprefix("./").removeprefix("/")
            for entry in entries
            if re.search(r"""\smaster\s*=\s*["'](?:true|1)""", entry)
            and (location := re.search(r"""\slocation\s*=\s*["']([^"']*)""", entry))
        }
