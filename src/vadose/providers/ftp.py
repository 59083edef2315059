"""An FTP connection that is opened when needed, and again when it breaks."""

import errno
import ftplib
import posixpath
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from vadose.providers import retry
from vadose.providers.contract import FileError, SourceError
from vadose.providers.download import size_of
from vadose.providers.retry import PassingError, persistently

Result = TypeVar("Result")


class Ftp:
    def __init__(
        self, address: tuple[str, int], credentials: Callable[[], tuple[str, str]], cure: str
    ) -> None:
        self._address, self._credentials, self._cure = address, credentials, cure
        self._link: ftplib.FTP | None = None

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    def names(self, folder: str) -> list[str]:
        """List a folder; nothing if it does not exist."""

        def ask(link: ftplib.FTP) -> list[str]:
            try:
                return link.nlst(folder)
            except ftplib.Error as error:
                if str(error)[:3] in ("450", "550"):  # Servers differ in how they say so.
                    return []
                raise

        return sorted(map(posixpath.basename, self._call(ask)))

    def size(self, path: str) -> int | None:
        def ask(link: ftplib.FTP) -> int | None:
            link.voidcmd("TYPE I")  # A listing leaves it in text mode, where sizes are refused.
            return link.size(path)

        try:
            return self._call(ask)
        except ftplib.error_perm:
            return None

    def download(self, path: str, size: int | None, folder: Path) -> Path:
        """Download a file into a folder, resuming what is there of it."""
        target = folder / "download"

        def resume(link: ftplib.FTP) -> None:
            done = size_of(target)
            if size is None or done < size:
                with target.open("ab") as stream:
                    link.retrbinary(f"RETR {path}", stream.write, rest=done or None)
            if size_of(target) < (size or 0):
                raise EOFError

        try:
            self._call(resume, lambda: size_of(target))
        except ftplib.error_perm as error:
            raise FileError(
                f"{self._address[0]} answers {str(error)[:3]}; run again later"
            ) from None
        return target

    def _call(
        self, action: Callable[[ftplib.FTP], Result], progress: Callable[[], int] = int
    ) -> Result:
        def attempt() -> Result:
            try:
                return action(self._link or self._open())
            except ftplib.error_perm:
                raise
            except ftplib.all_errors as error:
                self.close()
                if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
                    raise
                kind = str(error)[:3] if isinstance(error, ftplib.Error) else type(error).__name__
                raise PassingError(f"the link to {self._address[0]} failed ({kind})") from None

        return persistently(attempt, progress)

    def _open(self) -> ftplib.FTP:
        user, password = self._credentials()
        self._link = link = ftplib.FTP(timeout=retry.TIMEOUT)
        try:
            link.connect(*self._address)
            link.login(user, password)
        except ftplib.error_perm:
            self.close()
            raise SourceError(f"{self._address[0]} refuses the login; {self._cure}") from None
        return link
