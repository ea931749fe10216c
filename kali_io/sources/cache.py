"""Downloaded models on disk.

A file is stored under its checksum, and then a record of its source is pointed at it. Both appear whole
or not at all, so runs that share a cache, or are killed, never see half an entry.
"""

import hashlib
import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from kali_io.errors import ModelError, OptionError
from kali_io.files.atomic import atomic_write, require_writable
from kali_io.sources.client import Download
from kali_io.sources.folder import cache_folder
from kali_io.sources.references import Reference

# Version 2 added the .cfg of a MaBoSS network.
_FORMAT_VERSION = 2


@dataclass(frozen=True)
class Entry:
    """A cached file, where it came from and when. ``config`` is the .cfg beside it, if it has one."""

    path: Path
    url: str
    sha256: str
    retrieved: str
    config: Path | None


def look_up(reference: Reference) -> Entry | None:
    """The entry for a reference, if there is one and its file still has the recorded checksum."""
    return next(filter(None, map(_intact_entry, _record_paths(reference))), None)


def was_stored(reference: Reference) -> bool:
    return any(map(os.path.isfile, _record_paths(reference)))  # Path.is_file raises on a closed folder


def require_room(reference: Reference) -> None:
    """Refuse a cache that cannot be written, before anything is downloaded."""
    with _writing():
        _record_path(reference).parent.mkdir(parents=True, exist_ok=True)
        require_writable(_record_path(reference))


def store(reference: Reference, download: Download) -> Entry:
    record: dict[str, Any] = {
        "format_version": _FORMAT_VERSION,
        "reference": str(reference),
        "url": download.url,
        "name": download.file_name,
        "sha256": _sha256(download.content),
        "config_sha256": None if download.config is None else _sha256(download.config),
        "retrieved": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    entry = _entry(record)
    with _writing():
        entry.path.parent.mkdir(parents=True, exist_ok=True)
        for path, content in (
            (entry.path, download.content),
            (entry.config, download.config),
            (_record_path(reference), json.dumps(record, indent=2).encode()),
        ):
            if path is not None and content is not None:
                with atomic_write(path) as stream:
                    stream.write(content)
    return entry


def _entry(record: dict[str, Any]) -> Entry:
    # One network can come with different .cfg files, so each pair has a folder of its own.
    config_sha256 = record.get("config_sha256")
    folder = f"{record['sha256']}-{config_sha256[:16]}" if config_sha256 else record["sha256"]
    path = cache_folder() / "files" / folder / record["name"]
    config = path.with_suffix(".cfg") if config_sha256 else None
    return Entry(path, record["url"], record["sha256"], record["retrieved"], config)


def _intact_entry(record_path: Path) -> Entry | None:
    try:
        record = json.loads(record_path.read_bytes())
        if record["format_version"] not in (1, _FORMAT_VERSION):
            return None
        entry = _entry(record)
        for path, sha256 in ((entry.path, entry.sha256), (entry.config, record.get("config_sha256"))):
            if path and _sha256(path.read_bytes()) != sha256:
                return None
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if record["format_version"] == 1 and entry.path.suffix.lower() == ".bnd":
        logging.getLogger("kali").warning(
            "%s was cached without its .cfg. `kali fetch --refresh` gets both.", entry.url
        )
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


def _record_paths(reference: Reference) -> list[Path]:
    """Where the record is written, and then where it was before its repository moved."""
    repository, paths = reference.repository, [_record_path(reference)]
    if repository and repository.former_url and reference.address == repository.base_url:
        paths.append(_record_path(replace(reference, address=repository.former_url)))
    return paths


def _record_path(reference: Reference) -> Path:
    # The same id may mean another file on another server.
    key = _sha256(json.dumps([reference.address, str(reference)]).encode())
    return cache_folder() / "sources" / f"{key}.json"


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
