"""A tree of folders that a web server lists in HTML, used as `Ftp` is."""

import posixpath
import re
from pathlib import Path
from urllib.parse import quote, unquote

from vadose.providers.contract import SourceError
from vadose.providers.download import Download
from vadose.providers.web import Session, host

_LINK = re.compile(r"""href\s*=\s*["']?([^"'\s>?#]+)""", re.IGNORECASE)


class WebFolders:
    def __init__(self, origin: str, cure: str) -> None:
        self._origin, self._cure, self._session = origin, cure, Session()

    def close(self) -> None:
        self._session.close()

    def names(self, folder: str) -> list[str]:
        """List a folder; nothing if it does not exist. Only a link's last part is taken."""
        response = self._session.get(f"{self._origin}{quote(folder)}/")
        if response.status_code == 404:
            return []
        if not response.ok:
            raise SourceError(f"{host(self._origin)} answers {response.status_code}; {self._cure}")
        links = _LINK.findall(response.text)
        return sorted({posixpath.basename(unquote(link).rstrip("/")) for link in links})

    def size(self, path: str) -> None:
        """A listing gives no exact size, and asking for one would double the requests."""

    def download(self, path: str, size: int | None, folder: Path) -> Path:
        url = f"{self._origin}{quote(path)}"
        return Download(self._session, url, size, cure=self._cure).into(folder)
