"""Downloaded models on disk.

A file is stored under its checksum, and then a record of its source is pointed at it. Both appear whole
or not at all, so runs that share a cache, or are killed, never see half an entry.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from kali_io.errors import ModelError, OptionError
from kali_io.files.atomic import atomic_write, require_writable
from kali_io.sources.client import Download
from kali_io.sources.references import Reference

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Entry:
    """A cached file, where it came from and when."""

    path: Path
    url: str
    sha256: str
    retrieved: str


def cache_folder() -> Path:
    from platformdirs import user_cache_dir

    chosen = os.environ.get("KALI_CACHE_DIR") or user_cache_dir("kali", appauthor=False)
    return Path(chosen).expanduser().absolute()


def look_up(reference: Reference) -> Entry | None:
    """The entry for a reference, if there is one and its file still has the recorded checksum."""
    try:
        record = json.loads(_record_path(reference).read_bytes())
        if record["format_version"] != _FORMAT_VERSION:
            return None
        path = _file_path(record["sha256"], record["name"])
        with path.open("rb") as stream:
            if hashlib.file_digest(stream, "sha256").hexdigest() != record["sha256"]:
                return None
        return Entry(path, record["url"], record["sha256"], record["retrieved"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def was_stored(reference: Reference) -> bool:
    return os.path.isfile(_record_path(reference))  # noqa: PTH113 - Path.is_file raises on a closed folder


def require_room(reference: Reference) -> None:
    """Refuse a cache that cannot be written, before anything is downloaded."""
    with _writing():
        _record_path(reference).parent.mkdir(parents=True, exist_ok=True)
        require_writable(_record_path(reference))


def store(reference: Reference, download: Download) -> Entry:
    sha256 = hashlib.sha256(download.content).hexdigest()
    path = _file_path(sha256, download.file_name)
    entry = Entry(path, download.url, sha256, datetime.now(UTC).isoformat(timespec="seconds"))
    record = {
        "format_version": _FORMAT_VERSION,
        "reference": str(reference),
        "url": entry.url,
        "name": path.name,
        "sha256": sha256,
        "retrieved": entry.retrieved,
    }
    with _writing():
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as stream:
            stream.write(download.content)
        with atomic_write(_record_path(reference)) as stream:
            stream.write(json.dumps(record, indent=2).encode())
    return entry


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except (OSError, OptionError) as error:
        cause = getattr(error.__cause__ or error, "strerror", None) or "it is read-only"
        raise ModelError(
            f"The cache {cache_folder()} cannot be written: {cause}. Set KALI_CACHE_DIR to another folder."
        ) from error


def _record_path(reference: Reference) -> Path:
    # The same id may mean another file on another server.
    key = hashlib.sha256(json.dumps([reference.address, str(reference)]).encode()).hexdigest()
    return cache_folder() / "sources" / f"{key}.json"


def _file_path(sha256: str, name: str) -> Path:
    return cache_folder() / "files" / sha256 / name
