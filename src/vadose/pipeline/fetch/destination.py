"""A source's folder, in which a file appears whole or not at all, and never over a user's."""

import logging
import os
import posixpath
import re
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import locket

from vadose.clock import DAY
from vadose.errors import VadoseError
from vadose.ownership import delete_scratch, is_scratch, make_scratch, require_outside_stores
from vadose.pipeline.fetch.receipts import not_ours, sign_for
from vadose.providers.contract import FileError, Item, NotPublishedError, ServiceError, SourceError
from vadose.providers.marks import await_parts, leave_mark
from vadose.providers.retry import PassingError, persistently
from vadose.storage import filesystem, is_remote, reaching, replace_file

log = logging.getLogger(__name__)

_SAFE_NAME = re.compile(r"(\d{4}/)?\w[\w.-]*", re.ASCII)
_DRAFTS = ".vadose-drafts"
_DRAFT_SECONDS = 14 * DAY


class Destination:
    def __init__(self, url: str) -> None:
        require_outside_stores(url)
        self.url = url
        self._system, self._root = filesystem(url)

    def held(self) -> dict[str, int]:
        """Return the size of each finished file, by its name without folders."""
        with reaching(self.url):
            found = self._system.find(self._root, detail=True)
            if not is_remote(self.url):  # A year may have been moved to another disk.
                for year in filter(Path.is_symlink, Path(self.url).glob("[0-9]" * 4)):
                    found |= self._system.find(year.as_posix(), detail=True)
        return {
            posixpath.basename(path): entry["size"]
            for path, entry in found.items()
            if "/." not in path.removeprefix(self._root)
            and not path.endswith((".part", ".partial"))
        }

    @contextmanager
    def drafting(self, wait_seconds: float) -> Iterator[Path]:
        """Yield a folder for unfinished files, which no other fetch is using."""
        with ExitStack() as stack:
            if is_remote(self.url):
                drafts = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="vadose-")))
            else:
                drafts = Path(self.url, _DRAFTS)
                with reaching(self.url):
                    # Another fetch may be marking it at this moment.
                    if not (make_scratch(drafts) or is_scratch(drafts)):
                        raise SourceError(f"{drafts} was not made by Vadose; rename it")
                    self._lock(stack, drafts / ".lock", wait_seconds)
                    for old in drafts.iterdir():
                        if old.lstat().st_mtime < time.time() - _DRAFT_SECONDS:
                            delete_scratch(old)
            leave_mark(self.url, source=posixpath.basename(self.url))
            yield drafts

    def await_parts(self, items: Sequence[Item]) -> None:
        await_parts(self.url, [item.name for item in items], self.held())

    def add(self, item: Item, drafts: Path) -> int:
        """Make and store an item, and return its size. What can be resumed of a failure stays."""
        if not _SAFE_NAME.fullmatch(item.name):
            raise FileError("the provider's name for it is not a plain one; please report it")
        folder = drafts / posixpath.basename(item.name)
        try:
            with reaching(str(folder)):
                while not make_scratch(folder):
                    folder = folder.with_name(f"{folder.name}_")
                made = item.make(folder)
                size = made.stat().st_size
            self._store(made, item)
        except (FileError, NotPublishedError):
            delete_scratch(folder)
            raise
        delete_scratch(folder)
        return size

    def _store(self, made: Path, item: Item) -> None:
        try:
            with reaching(self.url):
                if is_remote(self.url):
                    persistently(lambda: self._upload(made, item))
                else:
                    self._move(made, item)
        except (FileError, ServiceError):
            raise
        except VadoseError as error:
            raise SourceError(str(error)) from None

    def _move(self, made: Path, item: Item) -> None:
        path = Path(self.url, item.name)
        if os.path.lexists(path) and not (
            item.replaces and path.is_file() and not path.is_symlink()
        ):
            raise not_ours(str(path))
        if item.replaces:
            old = path.read_bytes() if path.exists() else None
            sign_for(self.url, item.name, made.read_bytes(), old)
        with made.open("rb+") as stream:
            os.fsync(stream.fileno())  # Or a power cut could leave the name without the content.
        path.parent.mkdir(exist_ok=True)
        made.replace(path)

    def _upload(self, made: Path, item: Item) -> None:
        path = f"{self._root}/{item.name}"

        def signed(old: bytes | None) -> bytes:
            sign_for(self.url, item.name, new := made.read_bytes(), old)
            return new

        with _yielding_to_rivals():
            if item.replaces and self._system.isfile(path):
                replace_file(f"{self.url}/{item.name}", signed)
                return
            if item.replaces:
                signed(None)
            # Of two fetches the first wins, since the analysis would rewind if a file changed.
            with suppress(FileExistsError):
                self._system.put_file(str(made), path, mode="create")

    def _lock(self, stack: ExitStack, path: Path, wait_seconds: float) -> None:
        with suppress(locket.LockError):
            stack.enter_context(locket.lock_file(str(path), timeout=0))
            return
        log.info("waiting for another fetch into %s", self.url)
        try:
            stack.enter_context(locket.lock_file(str(path), timeout=wait_seconds))
        except locket.LockError:
            raise SourceError(
                f"another fetch is writing {self.url}; run again when it ends"
            ) from None


@contextmanager
def _yielding_to_rivals() -> Iterator[None]:
    """S3 refuses a conditional write with 409 during another's, and with 412 after it."""
    try:
        yield
    except OSError as error:
        code = getattr(error.__cause__, "response", {}).get("Error", {}).get("Code")
        if code in ("ConditionalRequestConflict", "PreconditionFailed"):
            raise PassingError("S3 says that another process is writing it") from None
        raise
