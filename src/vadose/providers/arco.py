"""ERA5 from Google's public ARCO Zarr, in which a chunk is the globe at one hour."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

import aiohttp
import numpy as np
import xarray as xr
from rich.filesize import decimal

from vadose.providers import retry
from vadose.providers.contract import FileError, Offer, Request, SourceError
from vadose.providers.era5 import Order, lacking_items, on_cut
from vadose.providers.retry import PassingError, persistently
from vadose.providers.web import asked_pause, host, is_passing

Result = TypeVar("Result")

_CHUNK_BYTES = 2_500_000
"""A guess at 721 by 1,440 single-precision values, compressed."""
_HOURS_AT_ONCE = 24
_MANY_BYTES = 10**9


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    url = request.settings.arco_url
    with _reading(url, partial(_open, url)) as archive:
        # The time axis runs decades beyond the data.
        last = archive.attrs.get("valid_time_stop_era5t") or archive.attrs.get("valid_time_stop")
        if not last:
            raise SourceError("the archive does not say where its data end; use era5")
        obtain = partial(_obtain, url, archive)
        items = lacking_items(request, date.fromisoformat(last[:10]), obtain, _CHUNK_BYTES)
        notes = []
        if (volume := sum(item.size or 0 for item in items)) > _MANY_BYTES:
            notes = [
                f"this period takes about {decimal(volume)} to download, as each hour is read for "
                "the whole globe; era5 needs an account, but downloads only the region"
            ]
        yield Offer(items, notes)


def _open(url: str) -> xr.Dataset:
    timeout = aiohttp.ClientTimeout(sock_connect=retry.TIMEOUT, sock_read=retry.TIMEOUT)
    options = {"client_kwargs": {"timeout": timeout, "trust_env": True}}
    try:
        archive: xr.Dataset = xr.open_zarr(
            url, chunks=None, consolidated=True, decode_timedelta=False, storage_options=options
        )
    except (FileNotFoundError, ValueError):
        raise SourceError(f"there is no Zarr store at {url}; use era5") from None
    return archive


def _obtain(url: str, archive: xr.Dataset, order: Order, folder: Path) -> xr.Dataset:
    times = order.times.intersection(archive.indexes["time"])
    found = xr.Dataset(coords={"time": times})
    for name, long_name in order.variables.items():
        if long_name in archive and times.size:
            field = on_cut(archive[[long_name]], order.cut)[long_name].sel(time=times)
            parts = [
                _kept(url, field[hour : hour + _HOURS_AT_ONCE], folder / f"{name}-{hour}.npy")
                for hour in range(0, times.size, _HOURS_AT_ONCE)
            ]
            found[name] = field.copy(deep=False, data=np.concatenate(parts))
    return found


def _kept(url: str, field: xr.DataArray, path: Path) -> np.ndarray:
    """Keep each part as it is read, so that an interrupted month need not start again."""
    if not path.exists():
        np.save(draft := path.with_name("draft.npy"), _reading(url, field.to_numpy))
        draft.replace(path)
    values: np.ndarray = np.load(path)
    return values


def _reading(url: str, read: Callable[[], Result]) -> Result:
    def attempt() -> Result:
        try:
            return read()
        except aiohttp.ClientResponseError as error:
            answer = f"{host(url)} answers {error.status}"
            if is_passing(error.status):
                raise PassingError(answer, asked_pause(error.headers or {})) from None
            raise SourceError(f"{answer}; run again later, or use era5") from None
        except (aiohttp.ClientError, TimeoutError) as error:
            raise PassingError(f"the link to {host(url)} failed ({type(error).__name__})") from None
        except RuntimeError:  # From the decompressor.
            raise FileError("a chunk of it is unsound; run again later, or use era5") from None

    return persistently(attempt)
