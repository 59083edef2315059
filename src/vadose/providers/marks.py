"""The hidden file by which a run knows a folder that `vadose fetch` fills, and its source."""

import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass

from vadose.errors import VadoseError
from vadose.storage import create_file, filesystem, reaching, write_files

_NAME = ".vadose-source.json"


@dataclass(frozen=True)
class Mark:
    source: str
    awaited: tuple[str, ...] = ()
    """Parts of one map that the last fetch set out to store. Any that are not there have failed."""


def mark_of(folder: str) -> Mark | None:
    """Return a folder's mark; None for any other folder, and for a file or a pattern."""
    # Whatever is wrong with a path, its reader says so better.
    with suppress(VadoseError, ValueError, LookupError, TypeError), reaching(folder):
        system, root = filesystem(folder)
        if "http" in system.protocol:
            return None
        with system.open(f"{root}/{_NAME}", "rb") as stream:  # Unlike `cat`, it expands no glob.
            content = json.load(stream)
        return Mark(str(content["vadose_source"]), tuple(map(str, content["awaited"])))
    return None


def is_fetched(folder: str) -> bool:
    """Say whether `vadose fetch` fills a folder, which may then rightly be empty."""
    return mark_of(folder) is not None


def leave_mark(folder: str, source: str) -> None:
    """Mark a folder, unless a file has the mark's name already."""
    system, root = filesystem(folder)
    with reaching(folder):
        if not system.exists(f"{root}/{_NAME}"):
            create_file(f"{folder}/{_NAME}", _encoded(Mark(source)))


def await_parts(folder: str, names: Iterable[str], held: Collection[str]) -> None:
    """Note in a folder's mark which parts of its map are still to come."""
    mark, awaited = mark_of(folder), tuple(sorted(names))
    if mark and awaited != tuple(name for name in mark.awaited if name not in held):
        with reaching(folder):
            write_files(folder, {_NAME: _encoded(Mark(mark.source, awaited))})


def _encoded(mark: Mark) -> bytes:
    return json.dumps({"vadose_source": mark.source, "awaited": mark.awaited}).encode() + b"\n"
