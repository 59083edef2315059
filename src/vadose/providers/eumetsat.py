"""ASCAT soil moisture orbits, from the EUMETSAT Data Store."""

import multiprocessing
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time
from functools import partial
from itertools import groupby
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import requests

from vadose.clock import days_from
from vadose.errors import one_line
from vadose.providers import retry
from vadose.providers.contract import FileError, Item, Offer, Request, SourceError
from vadose.providers.cut import Cut
from vadose.providers.download import Download
from vadose.providers.eps import write_swath
from vadose.providers.extras import using
from vadose.providers.retry import PassingError, persistently
from vadose.providers.secrecy import conceal
from vadose.providers.web import BROKEN, Session, busy, is_passing
from vadose.quantities import DAILY_DELAY

if TYPE_CHECKING:
    from eumdac.product import Product
    from eumdac.token import AccessToken

Result = TypeVar("Result")

_COLLECTION = "EO:EUM:DAT:METOP:SOMO25"
_NAME = re.compile(r"(?P<orbit>ASCA_SMO_02_M0\d_(?P<year>\d{4})\d{10}Z)_\d{14}Z_\w_\w_(\d{14})Z")
_MARGIN = 0.5
"""Degrees, so that a column on the region's edge has its nearest node."""
_TIMEOUTS_IN_A_CALL = 10
_CREDENTIALS = "run `eumdac set-credentials KEY SECRET`"


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    with using("eumdac", "eumetsat"), Session() as session:
        store = _DataStore(
            session,
            request.settings.eumetsat_url,
            Cut.around(request.region.box, _MARGIN).or_that_of(request.held),
        )
        found = store.search(request)
        held = {match["orbit"] for name in request.held if (match := _NAME.match(name))}
        items = [store.item(product) for orbit, product in found.items() if orbit not in held]
        notes = []
        if not found and request.start < request.today - DAILY_DELAY:
            notes = [f"EUMETSAT has no ASCAT here from {request.start} to {request.end}"]
        yield Offer(items, notes, store.log_in)


class _DataStore:
    _token: "AccessToken"

    def __init__(self, session: Session, url: str, cut: Cut) -> None:
        from eumdac.datastore import DataStore
        from eumdac.token import AnonymousAccessToken, URLs

        self._session, self._cut = session, cut
        urls = URLs()
        urls["DEFAULT"]["api"] = url.replace("%", "%%")  # Its other addresses are made from this.
        self._store = DataStore(AnonymousAccessToken(urls))  # Searching needs no login.

    def search(self, request: Request) -> dict[str, "Product"]:
        """Return the newest processing of each orbit that crosses the cut."""
        collection = self._store.get_collection(_COLLECTION)

        def page_through(first: datetime, last: datetime, box: str) -> list["Product"]:
            return list(collection.search(dtstart=first, dtend=last, bbox=box))

        products: list[Product] = []
        # By the month, which keeps far below the store's limit of 10,000 results.
        for _, month in groupby(days_from(request.start, request.end), lambda day: day.month):
            days = list(month)
            span = datetime.combine(days[0], time.min), datetime.combine(days[-1], time(23, 59, 59))
            for box in _boxes(self._cut):
                products += _calling(partial(page_through, *span, box))
        named = [(match, x) for x in products if (match := _NAME.fullmatch(str(x)))]
        if products and not named:
            raise SourceError(f"its products have names like {products[0]}; please report it")
        named.sort(key=lambda pair: pair[0][3])
        return {match["orbit"]: product for match, product in named}

    def item(self, product: "Product") -> Item:
        name = str(product)
        names = {"collection_id": _COLLECTION, "product_id": name}
        url = self._store.urls.get("datastore", "download product", vars=names)
        kilobytes, md5 = _calling(lambda: (product.size, product.md5))
        cure = "check the consumer key, and the licences in your EUMETSAT profile"
        download = Download(
            self._session, url, None, ("md5", md5) if md5 else None, self._sign, cure
        )
        path = f"{name.split('_')[4][:4]}/{name}_{self._cut}.nc"
        return Item(path, partial(self._make, download), 1024 * kilobytes, estimated=True)

    def log_in(self) -> None:
        from eumdac.config import get_credentials_path
        from eumdac.token import AccessToken

        try:
            key, secret = get_credentials_path().read_text().strip().split(",")
        except (OSError, ValueError):
            raise SourceError(f"there is no key for EUMETSAT; {_CREDENTIALS}") from None
        conceal(key, secret)
        self._token = AccessToken((key, secret), urls=self._store.urls)
        self._bearer()

    def _bearer(self) -> str:
        """Return the token, which eumdac renews when it expires."""
        conceal(token := _calling(lambda: self._token.access_token))
        return token

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {self._bearer()}"
        return request

    def _make(self, download: Download, folder: Path) -> Path:
        path = download.into(folder)
        try:
            with zipfile.ZipFile(path) as bundle:
                (name,) = (name for name in bundle.namelist() if name.endswith(".nat"))
                native = bundle.read(name)
        except (zipfile.BadZipFile, zlib.error, ValueError):
            raise FileError("it is not a sound ZIP of one .nat file; run again later") from None
        write_swath(native, self._cut, target := folder / "swath.nc")
        return target


def _boxes(cut: Cut) -> Iterator[str]:
    """Yield the cut's parts on either side of the antimeridian."""
    for turn in (-360, 0, 360):
        west, east = max(cut.west + turn, -180), min(cut.east + turn, 180)
        if west < east:
            yield f"{west:g},{cut.south:g},{east:g},{cut.north:g}"


def _calling(call: Callable[[], Result]) -> Result:
    """Call eumdac, which sets no timeouts and takes no session, in a thread that can be left."""
    from eumdac.errors import EumdacError

    def attempt() -> Result:
        try:
            with ThreadPool(1) as pool:
                return pool.apply_async(call).get(_TIMEOUTS_IN_A_CALL * retry.TIMEOUT)
        except (*BROKEN, multiprocessing.TimeoutError) as error:
            raise PassingError(f"the link to EUMETSAT failed ({type(error).__name__})") from None
        except (EumdacError, requests.RequestException) as error:
            response = getattr(error.__cause__ or error, "response", None)
            if response is not None and is_passing(response.status_code):
                raise busy(response) from None
            if response is not None and response.status_code in (401, 403):
                raise SourceError(f"EUMETSAT refuses the key; {_CREDENTIALS}") from None
            raise SourceError(
                f"EUMETSAT fails ({one_line(error)[:200]}); run again later"
            ) from None

    return persistently(attempt)
