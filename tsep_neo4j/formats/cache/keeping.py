"""The folder of kept networks and streets. A fault in it only means that the input is read again.

An entry is named by a digest of all that went into it, and appears by a rename, whole. So processes
need no lock, and one that is killed leaves only a file that the next trimming removes in its turn.
"""

import hashlib
import logging
import os
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar, cast

from tsep_neo4j.formats.cache.packing import Warnings, pack, unpack
from tsep_neo4j.model.home import tsep_home
from tsep_neo4j.model.network import Network, Streets

_MOST_BYTES = 10**9
# A smaller input is read as quickly as it is looked up.
_LEAST_INPUT_BYTES = 50_000
# The folder may be one that a user has files in too.
_ENTRIES = "[0-9a-f]" * 64 + "*.npz"
_PACKAGE = Path(__file__).parents[2]

Kept = TypeVar("Kept", Network, Streets)


def kept(read: Callable[[], Kept], files: Callable[[], list[Path]], asked: str) -> Kept:
    """Return what `read` gives for some files, with its warnings. `asked` is all else it heeds."""
    key = _key(files, asked)
    if key is None:
        return read()
    entry = tsep_home() / "networks" / f"{key}.npz"
    # Damage shows in many ways, and each has the same cure.
    with suppress(Exception), entry.open("rb") as file:
        content, warnings = unpack(file)
        with suppress(OSError):
            os.utime(entry)
        for name, text in warnings:
            logging.getLogger(name).warning("%s", text)
        return cast(Kept, content)
    with _heard() as warnings:
        fresh = read()
    # The files may have changed while they were read, and a silenced warning was not heard.
    if _key(files, asked) == key and logging.getLogger(__name__).isEnabledFor(logging.WARNING):
        with suppress(OSError):
            _store(fresh, warnings, entry)
    return fresh


def _key(files: Callable[[], list[Path]], asked: str) -> str | None:
    """Digest the input, and the state of the code that reads it. None if it is not worth it."""
    try:
        present = sorted(file for file in files() if file.is_file())
        if sum(file.stat().st_size for file in present) < _LEAST_INPUT_BYTES:
            return None
        code = (file for part in ("formats", "model") for file in (_PACKAGE / part).rglob("*.py"))
        parts = [asked, *((f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in sorted(code))]
        for file in present:
            with file.open("rb") as content:
                parts += [str(file), hashlib.file_digest(content, "sha256").hexdigest()]
    except OSError:
        return None
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


@contextmanager
def _heard() -> Iterator[Warnings]:
    warnings: Warnings = []
    thread, package = threading.get_ident(), logging.getLogger("tsep_neo4j")

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                warnings.append((record.name, record.getMessage()))

    listeners: list[logging.Handler] = [Listener(logging.WARNING)]
    # With any handler at all, Python no longer prints warnings by itself.
    if not package.hasHandlers() and logging.lastResort:
        listeners.append(logging.lastResort)
    package.handlers = package.handlers + listeners
    try:
        yield warnings
    finally:
        package.handlers = [each for each in package.handlers if each not in listeners]


def _store(content: Network | Streets, warnings: Warnings, entry: Path) -> None:
    entry.parent.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    entry.parent.mkdir(mode=0o700, exist_ok=True)
    partial = entry.with_suffix(f".{uuid.uuid4().hex}.npz")
    try:
        with partial.open("wb") as file:
            pack(content, warnings, file)
        if partial.stat().st_size <= _MOST_BYTES:
            partial.replace(entry)
    finally:
        partial.unlink(missing_ok=True)
    _trim(entry.parent)


def _trim(folder: Path) -> None:
    """Remove the entries that have gone unused longest, until the rest fit."""
    room = _MOST_BYTES
    entries = ((entry.stat(), entry) for entry in folder.glob(_ENTRIES))
    for status, entry in sorted(entries, key=lambda each: -each[0].st_mtime_ns):
        room -= status.st_size
        if room < 0:
            entry.unlink(missing_ok=True)
