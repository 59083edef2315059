"""ERA5 from the Climate Data Store, where each file is a job in a queue."""

import time
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from time import sleep
from typing import TYPE_CHECKING, Any

import requests
import xarray as xr

from vadose.errors import one_line
from vadose.providers.contract import FileError, NotPublishedError, Offer, Request, SourceError
from vadose.providers.download import Download
from vadose.providers.era5 import Order, lacking_items, on_cut
from vadose.providers.extras import using
from vadose.providers.retry import PassingError, persistently
from vadose.providers.secrecy import conceal
from vadose.providers.web import Session

if TYPE_CHECKING:
    from ecmwf import datastores

QUEUE_SECONDS = 3 * 3600.0
_DATASET = "reanalysis-era5-single-levels"
_DELAY = timedelta(6)
"""Each hour is held back for five days, so this is the age of the newest whole day."""
_CREDENTIALS = (
    "set CDSAPI_URL to https://cds.climate.copernicus.eu/api and CDSAPI_KEY to your profile's "
    "token, or put url and key in ~/.cdsapirc"
)


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    with using("cdsapi", "cds", "ecmwf", "multiurl"), Session() as session:
        store = _DataStore(session, request.settings.cds_url)
        # One job at a time, since the store rejects an account's jobs beyond a very few.
        yield Offer(lacking_items(request, request.today - _DELAY, store.obtain), (), store.log_in)


class _DataStore:
    _client: "datastores.Client"

    def __init__(self, session: Session, url: str | None) -> None:
        self._session, self._url = session, url

    def log_in(self) -> None:
        import cdsapi

        try:
            url, key, verify = cdsapi.api.get_url_key_verify(self._url, None, None)
        except Exception:  # It raises nothing more exact.
            url = key = verify = None
        if not (url and key):
            raise SourceError(f"there is no key for the Climate Data Store; {_CREDENTIALS}")
        conceal(key)
        if ":" in key:
            raise SourceError("the key is of the old Climate Data Store; copy your profile's token")
        # Its logger has a handler of its own, which only these callbacks bypass.
        levels = ("debug", "info", "warning", "error")
        silence = {f"{level}_callback": lambda *_, **__: None for level in levels}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of notices that could not be loaded.
            self._client = cdsapi.Client(
                url, key.strip(), verify=verify, retry_max=1, session=self._session, **silence
            ).client

    def obtain(self, order: Order, folder: Path) -> xr.Dataset:
        results = persistently(lambda: self._results(order, folder / "job"))
        path = Download(self._session, results.location, results.content_length).into(folder)
        try:
            parts = [on_cut(_opened(member), order.cut) for member in _members(path)]
            return xr.merge(parts, join="outer", compat="no_conflicts")
        except (OSError, ValueError, KeyError, zipfile.BadZipFile) as error:
            raise FileError(f"it cannot be read ({one_line(error)}); run again later") from None

    def _results(self, order: Order, note: Path) -> "datastores.Results":
        from ecmwf.datastores.processing import ProcessingFailedError

        try:
            job = self._earlier_job(note) or self._client.submit(_DATASET, _form(order))
            note.write_text(job.request_id)
            deadline, pause = time.monotonic() + QUEUE_SECONDS, 1.0
            while not job.results_ready:
                if time.monotonic() > deadline:
                    raise SourceError(
                        f"the Climate Data Store has not done its job in {QUEUE_SECONDS / 3600:g} "
                        "hours; run again later, or use era5-arco"
                    )
                sleep(pause := min(1.5 * pause, 60))
            return job.get_results()
        except (requests.HTTPError, ProcessingFailedError) as error:
            note.unlink(missing_ok=True)
            raise _meaning(error) from None

    def _earlier_job(self, note: Path) -> "datastores.Remote | None":
        """Return the job of an interrupted run, which has kept its place in the queue."""
        with suppress(FileNotFoundError, requests.HTTPError):
            job = self._client.get_remote(note.read_text() or "none")
            if job.status in ("accepted", "running") or (
                job.status == "successful" and self._session.head(job.get_results().location).ok
            ):
                return job
        return None


def _form(order: Order) -> dict[str, Any]:
    """The store gives every combination of these, which for an order is just its times."""
    parts = {"year": "%Y", "month": "%m", "day": "%d", "time": "%H:%M"}
    return {name: sorted(set(order.times.strftime(code))) for name, code in parts.items()} | {
        "product_type": ["reanalysis"],
        "variable": list(order.variables.values()),
        "area": [order.cut.north, order.cut.west, order.cut.south, order.cut.east],
        "data_format": "netcdf",
        "download_format": "zip",
    }


def _meaning(error: Exception) -> Exception:
    reason = " ".join(str(error).partition("for url:")[2].split()[1:]) or one_line(error)
    status = getattr(getattr(error, "response", None), "status_code", None)
    if "available yet" in reason:
        return NotPublishedError()
    if "temporarily limited" in reason:
        return PassingError("the Climate Data Store's queue is full", pause=120)
    if "licence" in reason.lower():
        return SourceError(
            f"ERA5's licence is not accepted; accept it on the store's page for {_DATASET}"
        )
    if status == 401:
        return SourceError(f"the Climate Data Store refuses the key; {_CREDENTIALS}")
    cure = "fetch a shorter period" if "too large" in reason else "run again later"
    return FileError(f"the Climate Data Store fails the job ({reason[:300]}); {cure}")


def _members(path: Path) -> Iterator[Path]:
    """States and accumulations come as two files in a ZIP."""
    if not zipfile.is_zipfile(path):
        yield path
        return
    with zipfile.ZipFile(path) as bundle:
        for name in bundle.namelist():
            if name.endswith(".nc"):
                (member := path.with_name("member.nc")).write_bytes(bundle.read(name))
                yield member


def _opened(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="netcdf4").reset_coords(drop=True).rename(valid_time="time")
