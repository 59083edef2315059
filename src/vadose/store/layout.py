"""A product's arrays, and how their values are packed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from vadose.arrays import Array, Mask
from vadose.clock import EPOCH, days_from
from vadose.grid.coordinates import SPATIAL_REF, Axes, lattice_axes, node_axes, place_axes
from vadose.grid.lattice import Box
from vadose.grid.places import Places
from vadose.grid.tiles import Tile

Extent = Box | Places
"""Pixels of the lattice, or else a model's grid or sites."""

CHUNK = 250
"""Pixels along a side of an inner chunk: what is fetched to read one point on one day."""
TIME_ENCODING = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"}
MAPPED = {"grid_mapping": "spatial_ref"}
"""GDAL finds the CRS by this. As an attribute, not an encoding, it leaves `spatial_ref` a
coordinate when xarray saves and opens a file, and that is where rioxarray looks."""
SEEN = "overpass_time"
BEST = ("sm_best", "sm_best_std")
ESTIMATE_OF = dict.fromkeys(("sm", "sm_std", "count"), "sm") | dict.fromkeys(BEST, "sm_best")
"""The surface has two estimates of moisture, and a day may lack either. Each has its variables."""

_CHUNK_VALUES = 250_000
_PLACE_ARRAYS = ("lat", "lon", "node_lat", "node_lon", "site", "spatial_ref")


@dataclass(frozen=True)
class StoredVariable:
    about: dict[str, Any]
    inner: tuple[str, ...] = ()
    """Its dimensions between time and place."""
    dtype: str = "float32"
    fill: float = np.nan
    encoding: dict[str, Any] = field(default_factory=dict)
    on_nodes: bool = False

    @classmethod
    def of_moisture(
        cls, about: dict[str, Any], inner: tuple[str, ...], on_nodes: bool = False
    ) -> "StoredVariable":
        """Return a variable that is packed in steps of 0.0001."""
        return cls(about, inner, "int16", -32768, {"scale_factor": 0.0001}, on_nodes)

    @property
    def attributes(self) -> dict[str, Any]:
        # Without _FillValue beside Zarr's own fill value, xarray would not mask integers.
        fill = {} if np.isnan(self.fill) else {"_FillValue": self.fill}
        return self.about | self.encoding | fill

    @property
    def dataset_attributes(self) -> dict[str, Any]:
        """As `attributes`, with flags in the variable's own type, which Zarr's JSON cannot keep."""
        flags = self.about.keys() & {"flag_masks", "flag_values"}
        return self.attributes | {x: np.array(self.about[x], dtype=self.dtype) for x in flags}

    def dims(self, extent: Extent) -> tuple[str, ...]:
        if isinstance(extent, Places) and not extent.gridded:
            return ("time", *self.inner, "site")
        if self.on_nodes:
            return ("time", *self.inner, "node_lat", "node_lon")
        return ("time", *self.inner, "lat", "lon")

    def cells(self, box: Box) -> Box:
        """Return the rows and columns that the variable has over a box of pixels."""
        return box.nodes if self.on_nodes else box

    def missing(self, stored: Array) -> Mask:
        absent: Mask = np.isnan(stored) if np.isnan(self.fill) else stored == self.fill
        return absent

    def pack(self, values: Array) -> Array:
        if np.isnan(self.fill):
            return values.astype(self.dtype, copy=False)
        counts = values / self.encoding["scale_factor"] if self.encoding else values
        counts = np.minimum(counts, np.iinfo(self.dtype).max - 1)
        if counts.dtype.kind == "f" and self.fill < 0:
            np.fmax(np.rint(counts, out=counts), self.fill, out=counts)  # It needs no mask.
        elif counts.dtype.kind == "f":
            np.copyto(np.rint(counts, out=counts), self.fill, where=np.isnan(counts))
        return counts.astype(self.dtype)

    def unpack(self, stored: Array, dtype: type[np.floating[Any]] = np.float64) -> Array:
        values: Array = np.multiply(stored, self.encoding.get("scale_factor", 1), dtype=dtype)
        values[stored == self.fill] = np.nan
        return values


@dataclass(frozen=True)
class Layout:
    """The Zarrs of a product: one for each year, and for each tile if it is tiled."""

    product: str
    tiled: bool
    variables: Mapping[str, StoredVariable]
    """The first is the one that is plotted and exported by default."""
    attributes: Mapping[str, Any]
    inner_axes: Axes = field(default_factory=dict)
    time_meaning: str = "00 UTC"
    constants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The attributes of each float32 array that has only place, and is repeated in every year."""
    chunk_side: int = CHUNK
    """Cells along a side of a chunk, on a model's grid. At sites, a chunk has its square."""

    @property
    def main_variable(self) -> str:
        return next(iter(self.variables))

    @property
    def array_names(self) -> set[str]:
        return {"time", *self.inner_axes, *_PLACE_ARRAYS, *self.variables, *self.constants}

    @property
    def dataset_attributes(self) -> dict[str, Any]:
        return {"Conventions": "CF-1.10", **self.attributes}

    def variable(self, name: str) -> StoredVariable:
        """Return a variable, or a constant as if it had days."""
        return self.variables.get(name) or StoredVariable(dict(self.constants[name]))

    def folder(self, tile: Tile | None) -> str:
        return f"{self.product}/{tile}" if tile else self.product

    def year_path(self, tile: Tile | None, year: int) -> str:
        return f"{self.folder(tile)}/{year}.zarr"

    def inner_shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.inner_axes[dim][1]) for dim in self.variables[name].inner)

    def chunk_on(self, places: Places) -> tuple[int, ...]:
        """Return the most days in a chunk on a model's places, and then its rows and columns."""
        most = self.chunk_side if places.gridded else self.chunk_side**2
        across = [min(size, most) for size in places.shape]
        return max(_CHUNK_VALUES // int(np.prod(across)), 1), *across

    def coordinates(self, extent: Extent, days: list[date]) -> dict[str, tuple[Any, ...]]:
        """Return the dimensions, values and attributes of each coordinate, as stored."""
        axes = {"time": time_axis(days, self.time_meaning), **self.inner_axes}
        if isinstance(extent, Places):
            axes |= place_axes(extent)
        else:
            axes |= lattice_axes(extent)
            if any(variable.on_nodes for variable in self.variables.values()):
                axes |= node_axes(extent)
        if "site" not in axes:
            axes["spatial_ref"] = SPATIAL_REF
        return axes


def depths(layer: xr.DataArray) -> str:
    return f"{100 * float(layer['layer_top']):.0f} to {100 * float(layer['layer_bottom']):.0f} cm"


def whole_year(year: int) -> list[date]:
    return days_from(date(year, 1, 1), date(year, 12, 31))


def day_index(day: date) -> int:
    """Return a day's place on its year's time axis."""
    return day.timetuple().tm_yday - 1


def time_axis(days: list[date], meaning: str) -> tuple[Any, ...]:
    attributes = {"long_name": meaning, "standard_name": "time", "axis": "T"} | TIME_ENCODING
    return ("time",), np.array([(day - EPOCH).days for day in days], dtype=np.int32), attributes
