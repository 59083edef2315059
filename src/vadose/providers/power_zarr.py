"""NASA POWER's Zarr stores, in which a chunk is years of a few cells.

The chunks that are wanted are copied to a local store, each once, and xarray reads that.
"""

import json
import math
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import product
from multiprocessing.pool import ThreadPool
from pathlib import Path

import numpy as np
import xarray as xr

from vadose.arrays import Floats, Integers
from vadose.errors import one_line
from vadose.grid.lattice import wrapped
from vadose.providers.contract import FileError, SourceError
from vadose.providers.power_cells import (
    AT_ONCE,
    GROUPS,
    RADIATION,
    WEATHER,
    Fields,
    Grid,
    hours_of,
    in_model_units,
)
from vadose.providers.web import Session, checked, host

_STORES = {
    WEATHER: "merra2/temporal/power_merra2_hourly_temporal_utc.zarr",
    RADIATION: "syn1deg/temporal/power_syn1deg_hourly_temporal_utc.zarr",
}
_AXES = ("time", "lat", "lon")
_FARTHEST = 0.51
"""Degrees from a point to the centre of its cell, on the coarser grid."""
_CURE = "check power_zarr_url, or use era5"


class Stores:
    def __init__(self, session: Session, url: str, folder: Path) -> None:
        self._stores = {
            group: _Store(session, f"{url}/{path}", folder / group, GROUPS[group])
            for group, path in _STORES.items()
        }

    def read(self, names: Sequence[str], days: Sequence[date], grid: Grid) -> Fields:
        return {
            name: store.read(name, days, grid)
            for group, store in self._stores.items()
            for name in GROUPS[group]
            if name in names
        }

    def forget(self, before: date) -> None:
        """Delete the copies of chunks that end before a day, since decades may fill a disk."""
        for store in self._stores.values():
            store.forget(before)


class _Store:
    def __init__(self, session: Session, url: str, folder: Path, names: Sequence[str]) -> None:
        self._session, self._url, self._folder, self._names = session, url, folder, names
        self._data: xr.Dataset | None = None
        self._separators: dict[str, str] = {}
        self._absent: set[str] = set()
        self._last_days: dict[str, date] = {}

    def forget(self, before: date) -> None:
        for key in [key for key, day in self._last_days.items() if day < before]:
            (self._folder / key).unlink(missing_ok=True)
            del self._last_days[key]

    def read(self, name: str, days: Sequence[date], grid: Grid) -> Floats:
        data = self._opened()
        field, (lat, lon) = data[name], grid.points
        hours = data.indexes["time"].get_indexer(hours_of(days))
        rows, columns = _nearest(data["lat"].values, lat), _nearest(data["lon"].values, lon)
        sizes = dict(zip(field.dims, field.encoding["chunks"], strict=True))
        spells = np.where(hours < 0, -1, hours // sizes["time"])
        blocks = np.column_stack([rows // sizes["lat"], columns // sizes["lon"]])

        chunks = {}
        for spell, block in product(np.unique(spells[spells >= 0]), np.unique(blocks, axis=0)):
            index = dict(zip(_AXES, (spell, *block), strict=True))
            key = self._separators[name].join(str(index[str(dim)]) for dim in field.dims)
            chunks[f"{name}/{key}"] = spells == spell, (blocks == block).all(axis=1)
            last_hour = data.indexes["time"][: (spell + 1) * sizes["time"]][-1]
            self._last_days[f"{name}/{key}"] = last_hour.date()
        self._copy(chunks)

        values = np.full((hours.size, len(grid)), np.nan, dtype=np.float32)
        for key, (in_time, in_space) in chunks.items():
            if key not in self._absent:
                where = hours[in_time], rows[in_space], columns[in_space]
                values[np.ix_(in_time, in_space)] = self._picked(field, key, *where)
        return in_model_units(name, values, field.attrs.get("units", ""))

    def _picked(
        self, field: xr.DataArray, key: str, hours: Integers, rows: Integers, columns: Integers
    ) -> Floats:
        """Return (hour, cell) from one chunk."""
        spans = (slice(x.min(), x.max() + 1) for x in (hours, rows, columns))
        try:
            box = field.isel(dict(zip(_AXES, spans, strict=True))).load().transpose(*_AXES)
        except Exception:  # Each decompressor raises its own.
            (self._folder / key).unlink()
            raise FileError(f"POWER's chunk {key} is unsound; run again later") from None
        at_hours = box.values[hours - hours.min()]
        picked: Floats = at_hours[:, rows - rows.min(), columns - columns.min()]
        return picked

    def _opened(self) -> xr.Dataset:
        if self._data is None:
            try:
                self._copy_description()
                data = xr.open_zarr(
                    self._folder,
                    chunks=None,
                    consolidated=True,
                    zarr_format=2,
                    decode_timedelta=False,
                )
                if any(set(data[name].dims) != set(_AXES) for name in self._names):
                    raise ValueError(f"its dimensions are not {', '.join(_AXES)}")
                # An hour's mean may be stamped at its start, or at its middle as MERRA-2's is.
                self._data = data.assign_coords(time=data.indexes["time"].floor("h"))
            except (ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
                raise SourceError(
                    f"{self._url} is not laid out as POWER's store was ({one_line(error)}); {_CURE}"
                ) from None
        return self._data

    def _copy_description(self) -> None:
        """Copy the metadata of the variables that are wanted, and the axes whole."""
        content = self._get(".zmetadata")
        if content is None:
            raise SourceError(f"there is no Zarr store at {self._url}; {_CURE}")
        stated = json.loads(content)["metadata"]
        kept, axes = {".zgroup": {"zarr_format": 2}}, []
        for name in (*_AXES, *self._names):
            if f"{name}/.zarray" not in stated:
                raise ValueError(f"it lacks {name}")
            array = stated[f"{name}/.zarray"]
            if "pickle" in json.dumps(array):  # To decode that is to run the server's code.
                raise ValueError(f"{name} is pickled")
            kept |= {key: stated[key] for key in (f"{name}/.zarray", f"{name}/.zattrs")}
            self._separators[name] = "/" if array.get("dimension_separator") == "/" else "."
            if name in _AXES:
                count = math.ceil(array["shape"][0] / array["chunks"][0])
                axes += [f"{name}/{number}" for number in range(count)]
        self._copy(axes)
        if lacking := self._absent.intersection(axes):
            raise ValueError(f"it lacks {min(lacking)}")
        whole = {"zarr_consolidated_format": 1, "metadata": kept}
        (self._folder / ".zmetadata").write_text(json.dumps(whole))
        (self._folder / ".zgroup").write_text(json.dumps(kept[".zgroup"]))

    def _copy(self, keys: Iterable[str]) -> None:
        def copy(key: str) -> None:
            content, path = self._get(key), self._folder / key
            if content is None:  # Zarr stores no chunk that has only missing values.
                self._absent.add(key)
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)

        if new := [x for x in keys if x not in self._absent and not (self._folder / x).exists()]:
            with ThreadPool(min(AT_ONCE, len(new))) as pool:
                list(pool.imap_unordered(copy, new))

    def _get(self, key: str) -> bytes | None:
        response = self._session.get(f"{self._url}/{key}")
        if response.status_code == 404:
            return None
        return checked(response, f"{host(self._url)} should need no account, so {_CURE}").content


def _nearest(axis: Floats, positions: Floats) -> Integers:
    distinct, which = np.unique(positions, return_inverse=True)
    apart = np.abs(wrapped(distinct[:, None] - axis))
    if (apart.min(axis=1) > _FARTHEST).any():
        raise SourceError(f"POWER's store does not cover the region; {_CURE}")
    nearest: Integers = apart.argmin(axis=1)[which]
    return nearest
