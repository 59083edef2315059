"""Download a file over HTTP, resuming what there is of it, and verify it."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import requests

from vadose.providers.contract import FileError, ServiceError
from vadose.providers.retry import PassingError, persistently
from vadose.providers.web import UNCOMPRESSED, checked, connected, host

_BLOCK = 2**16


def size_of(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


@dataclass(frozen=True)
class Download:
    session: requests.Session
    url: str
    size: int | None = None
    checksum: tuple[str, str] | None = None
    """Hashlib's name of an algorithm, and the digest."""
    auth: Callable[[requests.PreparedRequest], requests.PreparedRequest] | None = None
    cure: str = "run again later"
    """What to do about a refusal."""

    def into(self, folder: Path) -> Path:
        target = folder / "download"
        for _ in range(2):  # The fault may lie in a part that an earlier run left.
            persistently(lambda: self._continue(target), lambda: size_of(target))
            if not (fault := self._fault(target)):
                return target
            target.unlink()
        raise FileError(f"{fault}; run again later, and tell the provider if it lasts")

    def _get(self, headers: dict[str, str]) -> requests.Response:
        headers = UNCOMPRESSED | headers
        return self.session.get(self.url, headers=headers, auth=self.auth, stream=True)

    def _continue(self, target: Path) -> None:
        done, version = size_of(target), target.with_name("version")
        headers = {"Range": f"bytes={done}-"} if done else {}
        if done and size_of(version):
            headers["If-Range"] = version.read_text()
        with connected(self.url), self._get(headers) as response:
            if response.status_code == 416 and done:
                if response.headers.get("Content-Range") == f"bytes */{done}":
                    return
                target.unlink()
                raise PassingError(f"{host(self.url)} cannot resume a file")
            start, total = _extent(checked(response, self.cure))
            if start not in (0, done):
                target.unlink(missing_ok=True)
                raise PassingError(f"{host(self.url)} sends the wrong part of a file")
            if not start:
                target.unlink(missing_ok=True)
                version.write_text(_version(response))
            with target.open("ab") as stream:
                for block in response.iter_content(_BLOCK):
                    # No data file starts as HTML, XML or JSON does.
                    if not stream.tell() and re.match(rb"(\xef\xbb\xbf)?\s*[<{]", block):
                        raise ServiceError(
                            f"{host(response.url)} sends a web page and not the file; {self.cure}"
                        )
                    stream.write(block)
                    if self.size and stream.tell() > self.size:
                        return
        if total and size_of(target) > total:
            target.unlink()
            raise PassingError(f"{host(self.url)} sends more than the whole of a file")
        if size_of(target) < (total or self.size or 0):
            raise PassingError(f"{host(self.url)} sends only part of a file")

    def _fault(self, target: Path) -> str | None:
        if not size_of(target):
            return "it is empty"
        if self.size and size_of(target) != self.size:
            return f"it does not have the {self.size:,} bytes that the provider states"
        if self.checksum:
            algorithm, digest = self.checksum
            with target.open("rb") as stream:
                found = hashlib.file_digest(
                    stream, lambda: hashlib.new(algorithm, usedforsecurity=False)
                )
            if found.hexdigest() != digest.lower():
                return f"its {algorithm} checksum is not the one that the provider states"
        return None


def _extent(response: requests.Response) -> tuple[int, int | None]:
    """Return where a body starts in its file, or -1, and the file's size if that is stated."""
    plain = response.headers.get("Content-Encoding", "identity") == "identity"
    if response.status_code == 206:
        part = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
        return (int(part[1]), int(part[2])) if part and plain else (-1, None)
    length = response.headers.get("Content-Length", "")
    return 0, int(length) if plain and length.isdigit() else None


def _version(response: requests.Response) -> str:
    """Return what `If-Range` needs, so that two versions of a file are never joined."""
    tag = response.headers.get("ETag", "")
    return tag if tag.startswith('"') else response.headers.get("Last-Modified", "")
