"""Read parts of a remote GeoTIFF by ranges, through our own session and never through GDAL's."""

import io
import re
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO

import rasterio
import requests
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.session import DummySession

from vadose.providers.contract import FileError, ServiceError
from vadose.providers.retry import PassingError, persistently
from vadose.providers.secrecy import muted
from vadose.providers.web import UNCOMPRESSED, checked, connected, host

_BLOCK = 2**15
_KEPT_BLOCKS = 512
_LONGEST_READ_AHEAD = 32
"""Blocks. A file in strips is read a row at a time, which would cost a request for each."""
_NAME = "remote.tif"
_GDAL = {"GDAL_NUM_THREADS": "1", "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}
"""An opener serves only its own thread, and there are no files beside this one."""
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_gdal_lock = threading.Lock()
_thread = threading.local()


class RemoteRaster:
    """A GeoTIFF at an address. It keeps up to 16 MB of what was read, for one thread at a time.

    `cure` says what to do about a refusal.
    """

    def __init__(self, session: requests.Session, url: str, cure: str = "run again later") -> None:
        self._session, self._url, self._cure = session, url, cure
        self._blocks: OrderedDict[int, bytes] = OrderedDict()
        self._version: tuple[int, str | None] | None = None
        self._next_block = self._blocks_in_a_row = 0
        self._failure: BaseException | None = None
        self._whole: IO[bytes] | None = None

    @contextmanager
    def open(self) -> Iterator[DatasetReader]:
        """Yield the raster.

        Trust what is read only once the block has ended, since a failed request is raised there.
        """
        self._failure = None
        with using_gdal(), muted("rasterio"):
            if not self.read(0, 4).startswith(_TIFF):
                self._forget()
                raise ServiceError(
                    f"{host(self._url)} sends something else for a GeoTIFF; {self._cure}"
                )
            try:
                with (
                    rasterio.Env(session=DummySession(), **_GDAL),
                    rasterio.open(_NAME, driver="GTiff", opener=self._opener) as raster,
                ):
                    yield raster
            except RasterioError:
                raise self._failure or FileError(
                    "it is not a sound GeoTIFF; run again later"
                ) from None
            except Exception:
                if self._failure is None:
                    raise
            if self._failure:
                raise self._failure

    @property
    def size(self) -> int:
        if self._version is None:
            self._fetch(0, 0)
        assert self._version is not None
        return self._version[0]

    def read(self, start: int, length: int) -> bytes:
        end = min(start + length, self.size)
        if end <= start:
            return b""
        wanted = range(start // _BLOCK, (end - 1) // _BLOCK + 1)
        if lacking := [number for number in wanted if number not in self._blocks]:
            self._fetch(lacking[0], lacking[-1])
        for number in wanted:
            self._blocks.move_to_end(number)
        content = b"".join(self._blocks[number] for number in wanted)
        while len(self._blocks) > _KEPT_BLOCKS:
            self._blocks.popitem(last=False)
        return content[start % _BLOCK :][: end - start]

    def _read_for_gdal(self, start: int, length: int) -> bytes:
        """An exception cannot pass through GDAL, so it is kept until GDAL has returned."""
        if self._failure is None:
            try:
                return self.read(start, length)
            except BaseException as error:
                self._failure = error
        return b""

    def _opener(self, path: str, mode: str = "rb") -> "_Stream":
        if path != _NAME:
            raise FileNotFoundError(path)
        return _Stream(self._read_for_gdal, self.size)

    def _fetch(self, first: int, last: int) -> None:
        if first != self._next_block:
            self._blocks_in_a_row = 0
        last += min(self._blocks_in_a_row // 4, _LONGEST_READ_AHEAD)
        with _leaving_gdal():
            content = persistently(partial(self._get, first * _BLOCK, (last + 1) * _BLOCK))
        for number, at in enumerate(range(0, len(content), _BLOCK), start=first):
            self._blocks[number] = content[at : at + _BLOCK]
        self._next_block = last + 1
        self._blocks_in_a_row += last + 1 - first

    def _get(self, start: int, end: int) -> bytes:
        if self._whole:
            self._whole.seek(start)
            return self._whole.read(end - start)
        headers, server = UNCOMPRESSED | {"Range": f"bytes={start}-{end - 1}"}, host(self._url)
        with (
            connected(self._url),
            self._session.get(self._url, headers=headers, stream=True) as response,
        ):
            if checked(response, self._cure).status_code != 206:
                self._keep_whole(response)
                return self._get(start, end)
            part = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
            if not part or int(part[1]) != start:
                raise PassingError(f"{server} sends the wrong part of a file")
            version = int(part[2]), response.headers.get("ETag")
            if len(response.content) != min(end, version[0]) - start:
                raise PassingError(f"{server} sends only part of what was asked for")
            self._require_version(version)
            return response.content

    def _keep_whole(self, response: requests.Response) -> None:
        """A plain mirror may ignore ranges, and is then asked only once."""
        whole = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, whole.close)
        for block in response.iter_content(_BLOCK):
            if not whole.tell() and not block.startswith(_TIFF):
                raise ServiceError(
                    f"{host(self._url)} sends a web page and not the file; {self._cure}"
                )
            whole.write(block)
        self._require_version((whole.tell(), response.headers.get("ETag")))
        self._whole = whole

    def _require_version(self, version: tuple[int, str | None]) -> None:
        if self._version not in (None, version):
            self._forget()
            raise FileError(f"{host(self._url)} changed it while it was being read; run again")
        self._version = version

    def _forget(self) -> None:
        self._blocks.clear()
        self._version = self._whole = None


class _Stream(io.RawIOBase):
    def __init__(self, read: Callable[[int, int], bytes], size: int) -> None:
        self._read, self._size, self._position = read, size, 0

    def read(self, size: int = -1) -> bytes:
        content = self._read(self._position, self._size if size < 0 else size)
        self._position += len(content)
        return content

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position


@contextmanager
def using_gdal() -> Iterator[None]:
    """Take turns in GDAL. A provider whose items run at once writes its rasters within this too.

    Each opener is added to GDAL's table of file systems, and taken out again, with no lock.
    """
    if getattr(_thread, "has_turn", False):
        yield
        return
    with _gdal_lock:
        _thread.has_turn = True
        try:
            yield
        finally:
            _thread.has_turn = False


@contextmanager
def _leaving_gdal() -> Iterator[None]:
    """Give others their turn while this thread waits for the network."""
    if not getattr(_thread, "has_turn", False):
        yield
        return
    _gdal_lock.release()
    try:
        yield
    finally:
        _gdal_lock.acquire()
