"""One `<year>.zarr` of any product: the one writer, for tiles, grids and sites.

A tile's shard is one day of one variable, so that workers can write days side by side. On a
model's places a chunk holds many days, and so each chunk has one writer at a time.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from vadose.arrays import Array
from vadose.errors import VadoseError
from vadose.grid.lattice import Box
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.storage import reaching, write_files
from vadose.store.layout import MAPPED, Extent, Layout, day_index, whole_year
from vadose.store.root import Store
from vadose.store.shards import ReadPart, chunking, encoded_shard
from vadose.store.zarr_group import ArraySpec, Declaration, StoredGroup


class YearGroup(StoredGroup):
    """A variable that a write leaves out is missing on those days."""

    def __init__(self, store: Store, layout: Layout, year: int, tile: Tile | None = None) -> None:
        super().__init__(store, layout.year_path(tile, year))
        self._layout, self._year, self._tile = layout, year, tile

    def shard_path(self, name: str, day: date) -> str:
        """Return where in the store a tile's day of a variable is."""
        axes = len(self._layout.variables[name].inner) + 2
        return f"{self._path}/{name}/c/{day_index(day)}{'/0' * axes}"

    def write_day(self, day: date, extent: Box, planes: Mapping[str, Sequence[ReadPart]]) -> None:
        """Replace a tile's day, asking each overpass or layer for its chunks within `extent`."""
        assert self._tile
        whole = self._tile.box
        self.declare(self._layout.variables, partial(self._declaration, whole))
        shards = {}
        for name, variable in self._layout.variables.items():
            path = self.shard_path(name, day)
            boxes = variable.cells(whole), variable.cells(extent)
            if shard := encoded_shard(variable, *boxes, planes.get(name, ())):
                shards[path] = shard
            else:
                self._store.delete_file(path)
        with reaching(self._store.url):
            write_files(self._store.url, shards)

    def write_packed(self, day: date, extent: Box, packed: Mapping[str, Array]) -> None:
        """Replace a tile's day. All beyond `extent` is missing."""

        def cut(plane: Array, part: Box) -> Array:
            return plane[part.within(extent)]

        planes = {
            name: [partial(cut, plane) for plane in values.reshape(-1, *extent.shape)]
            for name, values in packed.items()
        }
        self.write_day(day, extent, planes)

    def write_days(
        self,
        first: date,
        count: int,
        places: Places,
        values: Mapping[str, Array],
        block: tuple[slice, ...] = (),
    ) -> None:
        """Replace days on a model's places with (day, ..., place) values, NaN where missing.

        They cover all the places, or a `block` of the rows and columns or of the sites.
        """
        across = np.broadcast_to(0, places.shape)[block].shape
        self.declare(self._layout.variables, partial(self._declaration, places))
        days = slice(day_index(first), day_index(first) + count)
        where: tuple[Any, ...] = (days, ..., *block)
        for name, variable in self._layout.variables.items():
            shape = (count, *self._layout.inner_shape(name), *across)
            given = values.get(name)
            with reaching(self._store.url):
                array = self.array(name)
                assert array is not None
                array[where] = (
                    variable.fill if given is None else variable.pack(given).reshape(shape)
                )

    def write_constants(self, extent: Extent, make: Callable[[], Mapping[str, Array]]) -> None:
        """Store the arrays that have no time axis, unless they are there. Days come after."""
        self.declare(self._layout.variables, partial(self._declaration, extent))
        with reaching(self._store.url):
            lacking = {
                name: array
                for name in self._layout.constants
                if (array := self.array(name)) is not None and not array.nchunks_initialized
            }
        values = make() if lacking else {}
        with reaching(self._store.url):
            for name, array in lacking.items():
                array[...] = values[name]

    def read_day(self, name: str, day: date, box: Box) -> Array:
        """Return a tile's packed values over a box."""
        assert self._tile
        variable = self._layout.variables[name]
        cells = variable.cells(box)
        if (array := self.array(name)) is None:
            shape = (*self._layout.inner_shape(name), *cells.shape)
            return np.full(shape, variable.fill, variable.dtype)
        return np.asarray(array[day_index(day), ..., *cells.within(variable.cells(self._tile.box))])

    def _before_growing(self) -> None:
        """Give a tile's other years the same arrays, empty. No value of theirs is touched.

        `xr.open_mfdataset` merges years whose variables differ, which is slow and can lose values.
        """
        if self._tile is None:
            return
        for year in self._store.years_in(self._layout.folder(self._tile), ".zarr"):
            other = YearGroup(self._store, self._layout, year, self._tile)
            plain = StoredGroup(self._store, other._path)  # It does not come back here.
            with suppress(VadoseError):  # An old year may be kept read-only.
                if year != self._year and plain.is_sound():
                    declaration = partial(other._declaration, self._tile.box)
                    plain.declare(self._layout.variables, declaration)

    def _declaration(self, extent: Extent) -> Declaration:
        days = whole_year(self._year)
        coordinates = self._layout.coordinates(extent, days)
        if isinstance(extent, Places) and self._has_year_without("spatial_ref"):
            coordinates.pop("spatial_ref", None)
        constants = [x for x in self._layout.constants if not self._has_year_without(x)]
        arrays = {}
        for name in (*self._layout.variables, *constants):
            variable = self._layout.variable(name)
            dims = variable.dims(extent)[1:] if name in constants else variable.dims(extent)
            shape = tuple(len(coordinates[dim][1]) for dim in dims)
            beside = [
                other
                for other, (own_dims, *_) in coordinates.items()
                if other not in own_dims and set(own_dims) <= set(dims)
            ]
            attributes = variable.attributes
            if beside:
                attributes["coordinates"] = " ".join(beside)
            if "spatial_ref" in coordinates:
                attributes |= MAPPED
            # A constant is one chunk, so that it is either whole or absent.
            chunks, shards = (
                (shape, None) if name in constants else _chunks(self._layout, extent, shape)
            )
            arrays[name] = ArraySpec(
                dims, shape, variable.dtype, variable.fill, attributes, chunks, shards
            )
        tile = {"tile": str(self._tile)} if self._tile else {}
        return Declaration(self._layout.dataset_attributes | tile, coordinates, arrays)

    def _has_year_without(self, array: str) -> bool:
        """xarray cannot join years with a timeless array to years without, so all keep to one."""
        for year in self._store.years_in(self._layout.folder(self._tile), ".zarr"):
            names = self._store.names_in(self._layout.year_path(self._tile, year))
            if "zarr.json" in names and array not in names:
                return True
        return False


def _chunks(
    layout: Layout, extent: Extent, shape: tuple[int, ...]
) -> tuple[tuple[int, ...], tuple[int, ...] | None]:
    """Return the shapes of an array's chunks and of its shards."""
    if isinstance(extent, Box):
        _, *inner, rows, columns = shape
        chunk, counts = chunking((rows, columns))
        plane = (size * count for size, count in zip(chunk, counts, strict=True))
        return (1, *[1] * len(inner), *chunk), (1, *inner, *plane)
    days, *inner = shape[: -len(extent.shape)]
    length, *across = layout.chunk_on(extent)
    return (min(length, days), *inner, *across), None
