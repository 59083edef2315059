"""The formats that a selection of a store can be exported in."""

import logging
import warnings
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from vadose.store.geotiff import write_geotiff
from vadose.store.layout import BEST, CHUNK
from vadose.store.tables import leading_variable, write_csv, write_parquet

log = logging.getLogger(__name__)

_Writer = Callable[[xr.Dataset, Path], None]

_VALUES_TO_A_READ = 250_000
_SERIES_CHUNK = 50
_YEAR = 366
_PLACE_DIMS = ("lat", "lon", "node_lat", "node_lon", "site")


def _netcdf(packed: xr.Dataset, path: Path) -> None:
    # CF wants a coordinate variable to be numeric, and so takes labels as characters.
    encoding: dict[Any, Any] = {
        name: {"dtype": "S1"} if axis.dtype.kind in "OUT" else {"_FillValue": None}
        for name, axis in packed.coords.items()
    }
    days = 1 if "site" not in packed.dims else min(packed.sizes.get("time", 1), _YEAR)
    for name, variable in packed.data_vars.items():
        chunks = [
            min(size, limit)
            for size, limit in zip(
                variable.shape, _sizes(variable, days, CHUNK).values(), strict=True
            )
        ]
        encoding[name] = {"zlib": True, "complevel": 3, "chunksizes": chunks}
    together = min(_days_to_a_read(x) for x in packed.data_vars.values())
    _in_blocks(packed, max(days, together), 8 * CHUNK).to_netcdf(path, encoding=encoding)


def _time_series(packed: xr.Dataset, path: Path) -> None:
    """Time-major chunks, so that a point's year is one read."""
    days = min(packed.sizes.get("time", 1), _YEAR)
    encoding = {}
    for name, variable in packed.data_vars.items():
        chunks, shards = (
            tuple(_sizes(variable, days, side).values()) for side in (_SERIES_CHUNK, CHUNK)
        )
        fill = variable.attrs.get("_FillValue", np.nan)
        encoding[name] = {"chunks": chunks, "shards": shards, "fill_value": fill}
        for flags in variable.attrs.keys() & {"flag_masks", "flag_values"}:
            variable.attrs[flags] = variable.attrs[flags].tolist()
    # Zarr 3 has no standard for text of a fixed width, which is what one chosen label is.
    labels = {
        name: axis.variable.astype(object)
        for name, axis in packed.coords.items()
        if axis.dtype.kind == "U"
    }
    packed = packed.assign_coords(labels)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata")
        _in_blocks(packed, days, CHUNK).to_zarr(
            path, encoding=encoding, zarr_format=3, consolidated=True
        )


def warn_if_hollow(chosen: xr.Dataset, packed: xr.Dataset) -> None:
    """Say so if an export has no moisture. Flags and coarse values do not make up for it."""
    for name in dict.fromkeys([leading_variable(chosen), *{"sm"} & set(chosen.data_vars)]):
        if _has_value(packed, name):
            continue
        cure = "`vadose plot` maps where there are values"
        other = "sm" if name in BEST else "sm_best"
        if other in packed and _has_value(packed, other):
            cure = f"it has {other}" if other in chosen else f"--variable {other} has values"
        log.warning(
            "the export has no value of %s: there is none at this place on these days; %s",
            name,
            cure,
        )


def _has_value(packed: xr.Dataset, name: str) -> bool:
    """Read only as far as the first value."""
    values = xr.decode_cf(packed[[name]])[name]
    sizes = _sizes(values, _days_to_a_read(values), 8 * CHUNK)
    parts = (
        [slice(start, start + sizes[str(dim)]) for start in range(0, length, sizes[str(dim)])]
        for dim, length in values.sizes.items()
    )
    return any(values[part].count() for part in product(*parts))


def _days_to_a_read(values: xr.DataArray) -> int:
    """A small area is slow to read day by day."""
    return max(_VALUES_TO_A_READ * values.sizes.get("time", 1) // values.size, 1)


def _sizes(array: xr.DataArray | xr.Dataset, days: int, side: int) -> dict[str, int]:
    return {str(d): days if d == "time" else side if d in _PLACE_DIMS else 1 for d in array.dims}


def _in_blocks(packed: xr.Dataset, days: int, side: int) -> xr.Dataset:
    blocks = packed.chunk(_sizes(packed, days, side))
    return blocks.assign_coords({name: axis.variable for name, axis in packed.coords.items()})


WRITERS: dict[str, _Writer] = {
    ".nc": _netcdf,
    ".zarr": _time_series,
    ".tif": write_geotiff,
    ".tiff": write_geotiff,
    ".csv": write_csv,
    ".parquet": write_parquet,
}
