"""Any product as one lazy Dataset across its tiles and years."""

import json
import logging
import uuid
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from vadose.arrays import Array
from vadose.errors import VadoseError
from vadose.grid.lattice import TURNS, Box, hull
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.selection import Selection
from vadose.storage import reaching
from vadose.store.days import ProductDay, Records, chosen_product, records_of
from vadose.store.layout import CHUNK, MAPPED, Extent, Layout, day_index
from vadose.store.root import Store
from vadose.store.year_group import YearGroup

log = logging.getLogger(__name__)

_BLOCK = 4 * CHUNK
_CHUNK_VALUES = 4_000_000
NEAR = 50.0
"""Kilometres within which a site stands for a point."""


@dataclass(frozen=True)
class _Part:
    """A Zarr's whole days, and where they go in the view."""

    tile: Tile | None
    year: int
    turn: int
    day_indices: dict[int, int]
    """Place in the year, by place on the view's time axis."""


def open_packed(store: Store, product: str | None, selection: Selection) -> xr.Dataset:
    """Return a product's whole days as stored, read only when indexed."""
    records = records_of(store, chosen_product(store, product))
    return view_of(records, selection)


def view_of(
    records: Records, selection: Selection, days: Iterable[ProductDay] | None = None
) -> xr.Dataset:
    """As `open_packed`. A caller who has read the selection's days may give them."""
    store, layout = records.store, records.layout
    if layout.tiled and selection.site is not None:
        raise VadoseError("--site is for a product analysed at sites; use --lat and --lon")
    placed: dict[tuple[Tile | None, int, int], list[date]] = defaultdict(list)
    shown, extents = [], set()
    if days is None:
        days = records.days(selection)
    for day in days:
        for turn, extent in _placements(day.extent, selection.box).items():
            placed[day.tile, day.day.year, turn].append(day.day)
            extents.add(extent)
            shown.append(day)
    if not shown:
        raise nothing_selected(records)
    boxes = [extent for extent in extents if isinstance(extent, Box)]
    whole = hull(boxes) if boxes else extents.pop()
    dates = sorted({day.day for day in shown})
    place = {day: index for index, day in enumerate(dates)}
    parts = [
        _Part(*key, {place[day]: day_index(day) for day in own}) for key, own in placed.items()
    ]
    coordinates = layout.coordinates(whole, dates)
    variables = {}
    for name, stored in layout.variables.items():
        dims = stored.dims(whole)
        shape = tuple(len(coordinates[dim][1]) for dim in dims)
        data = indexing.LazilyIndexedArray(_LazyArray(store, layout, name, whole, shape, parts))
        attributes = stored.dataset_attributes | (MAPPED if "spatial_ref" in coordinates else {})
        chunks = dict(zip(dims, _preferred_chunks(whole, shape), strict=True))
        variables[name] = xr.Variable(dims, data, attributes, {"preferred_chunks": chunks})
    for name, about in layout.constants.items():
        dims = layout.variable(name).dims(whole)[1:]
        shape = tuple(len(coordinates[dim][1]) for dim in dims)
        data = indexing.LazilyIndexedArray(_LazyConstant(records, name, whole, shape, parts))
        attributes = dict(about) | (MAPPED if "spatial_ref" in coordinates else {})
        chunks = dict(zip(dims, _preferred_chunks(whole, (1, *shape))[1:], strict=True))
        variables[name] = xr.Variable(dims, data, attributes, {"preferred_chunks": chunks})
    dataset = xr.Dataset(variables, coordinates, view_attributes(records, shown))
    if isinstance(whole, Places):
        return dataset.isel(_selected(whole, selection, records))
    return dataset


def with_dask(decoded: xr.Dataset) -> xr.Dataset:
    """Back a view with Dask, in chunks that suit how it is stored."""
    chunks = {
        dim: size
        for variable in decoded.data_vars.values()
        for dim, size in variable.encoding["preferred_chunks"].items()
        if dim in decoded.dims
    }
    # A fresh token, since a cluster may still hold chunks from before the store changed.
    return decoded.chunk(chunks, token=uuid.uuid4().hex).assign_coords(decoded.coords)


def read_constants(
    records: Records, tile: Tile | None, year: int, names: Iterable[str]
) -> dict[str, Array]:
    """Return arrays that have no time axis, over a tile's whole box or a model's places."""
    group = YearGroup(records.store, records.layout, year, tile)
    with reaching(records.store.url):
        arrays = {name: group.array(name) for name in names}
        found = {name: np.asarray(x[...]) for name, x in arrays.items() if x is not None}
    if len(found) < len(arrays):  # The Zarr predates them.
        return {name: x for name, x in records.constants(tile).items() if name in arrays} | found
    return found


def days_in_view(days: Iterable[ProductDay], selection: Selection) -> list[ProductDay]:
    """Return the days that are stored whole, and reach into the selection's box."""
    return [day for day in days if _placements(day.extent, selection.box)]


def _placements(extent: Extent | None, wanted: Box | None) -> dict[int, Extent]:
    """Return the wanted part of an extent, by the turn of the globe that brings it there."""
    if extent is None:
        return {}
    if wanted is None or isinstance(extent, Places):
        return {0: extent}
    return {turn: box for turn in TURNS if (box := extent.shifted(turn) & wanted)}


def _preferred_chunks(extent: Extent, shape: tuple[int, ...]) -> tuple[int, ...]:
    if isinstance(extent, Box):
        return (1, *shape[1:-2], _BLOCK, _BLOCK)
    return (max(_CHUNK_VALUES // len(extent), 1), *shape[1:])


def view_attributes(records: Records, days: list[ProductDay]) -> dict[str, Any]:
    versions = ", ".join(sorted({day.version for day in days}))
    attributes = records.layout.dataset_attributes | {"history": f"Written by Vadose {versions}"}
    attributes |= records.attributes()
    if settings := {json.dumps(day.settings, sort_keys=True) for day in days if day.settings}:
        attributes["settings"] = "\n".join(sorted(settings))
    if len(settings) > 1:
        log.warning(
            "%s mixes tile-days made with different settings; run those that "
            "`vadose status` lists as missing",
            records.store.url,
        )
    if provisional := sorted({str(day.day) for day in days if day.provisional}):
        attributes["provisional_days"] = " ".join(provisional)
    return attributes


def _selected(places: Places, selection: Selection, records: Records) -> dict[str, Array]:
    if selection.site is not None:
        if selection.site not in places.names:
            some = ", ".join(places.names[:5]) or "none, being a grid"
            raise VadoseError(
                f"--site {selection.site!r} is not in {records.store.url}, which has {some}"
            )
        inside = np.array(places.names) == selection.site
    elif selection.point:
        point = Places(*np.array(selection.point)[:, None])
        inside = np.arange(len(places)) == places.find(point, NEAR)[0]
    else:
        inside = selection.holds(places.take(np.arange(len(places))))
        if places.gridded and not inside.any():  # A box may be smaller than a cell.
            inside = selection.touches(places)
    if not inside.any():
        raise nothing_selected(records)
    dims = ("lat", "lon") if places.gridded else ("site",)
    found = np.nonzero(inside.reshape(places.shape))
    return {dim: np.unique(index) for dim, index in zip(dims, found, strict=True)}


def nothing_selected(records: Records) -> VadoseError:
    return VadoseError(
        f"{records.store.url} holds no {records.layout.product} values in this selection; "
        "`vadose status` says what it has"
    )


class _LazyArray(BackendArray):
    def __init__(
        self,
        store: Store,
        layout: Layout,
        name: str,
        extent: Extent,
        shape: tuple[int, ...],
        parts: list[_Part],
    ) -> None:
        self._store, self._layout, self._name, self._parts = store, layout, name, parts
        self._variable = layout.variable(name)
        self._cells = self._variable.cells(extent) if isinstance(extent, Box) else None
        self.shape = shape
        self.dtype = np.dtype(self._variable.dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._read
        )

    def _read(self, key: tuple[Any, ...]) -> Array:
        return self._read_within(self.shape, key)

    def _read_within(self, shape: tuple[int, ...], key: tuple[Any, ...]) -> Array:
        picked = [np.arange(size)[part] for size, part in zip(shape, key, strict=True)]
        days, *others = (np.atleast_1d(axis) for axis in picked)
        result = np.full([axis.size for axis in picked], self._variable.fill, dtype=self.dtype)
        if result.size:
            for part in self._parts:
                these = np.flatnonzero([day in part.day_indices for day in days])
                if these.size:
                    in_year = np.array([part.day_indices[day] for day in days[these]])
                    self._fill(result, these, part, [in_year, *others])
        return result.reshape([axis.size for axis in picked if axis.ndim])

    def _fill(self, result: Array, days: Array, part: _Part, indices: list[Array]) -> None:
        if part.tile is None or self._cells is None:
            if (block := self._fetch(part, indices)) is not None:
                result[days] = block
            return
        cells = self._variable.cells(part.tile.box.shifted(part.turn))
        *leading, rows, columns = indices
        rows, columns = rows + self._cells.top - cells.top, columns + self._cells.left - cells.left
        down = np.flatnonzero((rows >= 0) & (rows < cells.shape[0]))
        across = np.flatnonzero((columns >= 0) & (columns < cells.shape[1]))
        if not (down.size and across.size):
            return
        if (block := self._fetch(part, [*leading, rows[down], columns[across]])) is not None:
            # Tiles' boxes overlap, and each is missing where the other owns the pixel.
            where = np.ix_(days, *(np.arange(axis.size) for axis in leading[1:]), down, across)
            result[where] = np.where(self._variable.missing(block), result[where], block)

    def _fetch(self, part: _Part, indices: list[Array]) -> Array | None:
        """Return None if the Zarr predates the variable."""
        with reaching(self._store.url):
            array = YearGroup(self._store, self._layout, part.year, part.tile).array(self._name)
            if array is None:
                return None
            if part.tile is None:
                return np.asarray(array.oindex[tuple(indices)])
            # zarr is quick in a shard only by slices.
            spans = (slice(int(axis.min()), int(axis.max()) + 1) for axis in indices[1:])
            block = np.asarray(array.oindex[(indices[0], *spans)])
        for axis, index in enumerate(indices[1:], start=1):
            block = block.take(index - index.min(), axis=axis)
        return block


class _LazyConstant(_LazyArray):
    """An array with no time axis, read as the one day of each tile's last year."""

    def __init__(
        self,
        records: Records,
        name: str,
        extent: Extent,
        shape: tuple[int, ...],
        parts: list[_Part],
    ) -> None:
        in_order = sorted(parts, key=lambda part: part.year)
        last = {(x.tile, x.turn): replace(x, day_indices={0: 0}) for x in in_order}
        super().__init__(records.store, records.layout, name, extent, shape, list(last.values()))
        self._records = records

    def _read(self, key: tuple[Any, ...]) -> Array:
        return self._read_within((1, *self.shape), (0, *key))

    def _fetch(self, part: _Part, indices: list[Array]) -> Array | None:
        whole = read_constants(self._records, part.tile, part.year, [self._name]).get(self._name)
        return None if whole is None else whole[np.ix_(*indices[1:])][None]
