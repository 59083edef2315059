"""SMOS level 3 from CATDS: over HTTPS, or from its FTP server with a login."""

import gzip
import netrc
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import date
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from urllib.parse import unquote, urlsplit

from vadose.clock import days_from, spans_of
from vadose.providers.contract import FileError, Item, Offer, Request, SourceError
from vadose.providers.ftp import Ftp
from vadose.providers.missions import first_day
from vadose.providers.secrecy import conceal
from vadose.providers.web_folders import WebFolders
from vadose.quantities import DAILY_DELAY

_PRODUCTS = ("MIR_CLF31A", "MIR_CLF31D")
_NAME = re.compile(r"SM_\w{4}_(MIR_CLF31[AD])_(\d{8})T\d{6}_\d{8}T\d{6}_\d{3}_\d{3}_\d\.", re.ASCII)
_FIRST_DAY, _LAST_OF_RE07 = first_day("smos"), date(2021, 5, 24)
_USUAL_BYTES = 7_000_000


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    url = request.settings.catds_url
    present = _slots(request.held)
    days = [x for x in days_from(request.start, request.end) if _FIRST_DAY <= x < request.today]
    lacking = [(x, day) for day in days for x in _PRODUCTS if (x, f"{day:%Y%m%d}") not in present]
    server = _server(url)
    with closing(server):
        archive = _Archive(server, unquote(urlsplit(url).path))
        found = filter(None, (archive.find(product, day) for product, day in lacking))
        items = list(islice(found, 1 if request.is_check else None))
        if lacking and not (items or present or archive.campaigns):
            raise SourceError(
                f"{url} shows no SMOS; set catds_url to the folder that holds RE07 and OPER"
            )
        present |= _slots([item.name.rpartition("/")[2] for item in items])
        notes = [] if request.is_check else _gaps(request, {day for _, day in present})
        yield Offer(items, notes, at_once=1 if isinstance(server, Ftp) else 4)


def _slots(names: Iterable[str]) -> set[tuple[str, str]]:
    return {(match[1], match[2]) for name in names if (match := _NAME.match(name))}


def _gaps(request: Request, present: set[str]) -> list[str]:
    """Tell of the days that should have been published, and have neither overpass."""
    due = days_from(request.start, min(request.end, request.today - DAILY_DELAY))
    if absent := [day for day in due if f"{day:%Y%m%d}" not in present]:
        return [
            f"CATDS has no SMOS for {spans_of(absent)}; "
            "from April 2015 on, the source smap, with an Earthdata account, may have those days"
        ]
    return []


def _server(url: str) -> Ftp | WebFolders:
    parts = urlsplit(url)
    if parts.scheme != "ftp":
        return WebFolders(f"{parts.scheme}://{parts.netloc}", "check catds_url, and any proxy")
    host = str(parts.hostname)
    cure = f"set CATDS_USERNAME and CATDS_PASSWORD, or add {host} to ~/.netrc"
    return Ftp((host, parts.port or 21), partial(_credentials, host, cure), cure)


class _Archive:
    """Its folders are campaign, product, year, and day of the year."""

    def __init__(self, server: Ftp | WebFolders, root: str) -> None:
        self._server, self._root = server, root

    @cached_property
    def campaigns(self) -> list[str]:
        """Those that the root lists: reprocessings, newest first, and then the operational one."""
        names = reversed(self._server.names(self._root))
        return [name for name in names if re.fullmatch(r"RE\d\d|OPER", name)]

    def find(self, product: str, day: date) -> Item | None:
        """A name holds a version that cannot be guessed, so each file costs one listing."""
        for campaign in self.campaigns or ("RE07", "OPER"):
            if campaign != "OPER" and campaign <= "RE07" and day > _LAST_OF_RE07:
                continue
            folder = f"{self._root}/{campaign}/{product}/{day:%Y/%j}"
            for name in reversed(self._server.names(folder)):
                match = _NAME.match(name)
                if match and name == f"{match[0]}tgz" and match[2] == f"{day:%Y%m%d}":
                    size = self._server.size(path := f"{folder}/{name}")
                    make = partial(self._download, path, size)
                    return Item(f"{day.year}/{name}", make, size or _USUAL_BYTES, not size)
        return None

    def _download(self, path: str, size: int | None, folder: Path) -> Path:
        target = self._server.download(path, size, folder)
        try:
            with gzip.open(target) as content:  # CATDS states no checksum, but gzip holds one.
                while content.read(2**24):
                    pass
                if content.tell():
                    return target
        except (gzip.BadGzipFile, EOFError, zlib.error):
            pass
        raise FileError("it is not a sound archive; run again later, and tell CATDS if it lasts")


def _credentials(host: str, cure: str) -> tuple[str, str]:
    user, password = os.environ.get("CATDS_USERNAME"), os.environ.get("CATDS_PASSWORD")
    if not (user and password):
        try:
            # Not its `default` entry, since FTP sends a password in clear.
            user, _, password = netrc.netrc(os.environ.get("NETRC") or None).hosts[host]
        except (OSError, KeyError):
            raise SourceError(f"there is no login for CATDS; {cure}") from None
        except (netrc.NetrcParseError, ValueError):  # Its message may quote a password.
            raise SourceError(
                "the netrc file cannot be used; check its syntax, and that only you can read it"
            ) from None
    conceal(password)
    return user.strip(), (password or "").strip()
