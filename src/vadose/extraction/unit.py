"""A unit of work: the weighted sums at many places, for one tile on some days of one year."""

from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from vadose.arrays import Array, Floats, Integers
from vadose.execution.pool import WorkUnit
from vadose.extraction import weighing
from vadose.extraction.axes import counted_layers
from vadose.extraction.chunks import Block, blocks_of
from vadose.extraction.request import Request
from vadose.grid.lattice import Box
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.store.days import Records, records_of
from vadose.store.layout import SEEN, Extent
from vadose.store.root import Store
from vadose.store.view import read_constants
from vadose.summaries.depths import SOURCES, over_layers
from vadose.summaries.weights import Weights

PER_PIXEL = ("available_water", "available_fraction")
"""No layer counts below zero, so these cannot be had from a polygon's mean moisture."""


class Sums(NamedTuple):
    """Σ w x and Σ w over the cells that have a value, on (day, level, place)."""

    weighted: Floats
    weights: Floats

    @classmethod
    def zeros(cls, days: int, levels: int, places: int) -> "Sums":
        return cls(*np.zeros((2, days, levels, places)))

    def add(self, days: slice, weights: Weights, values: Array, fill: float = np.nan) -> None:
        """Add values on (day, level, row, column)."""
        planes, places = (-1, *values.shape[-2:]), (-1, self.weights.shape[-1])
        weights.add_up(values.reshape(planes), fill, *(x[days].reshape(places) for x in self))


@dataclass(frozen=True, eq=False)
class Extract(WorkUnit):
    store: Store
    request: Request
    names: list[str]
    """Stored variables, constants, and any of `PER_PIXEL`."""
    tile: Tile | None
    extent: Extent
    days: list[date]
    shapes: list[Any]
    points: Places
    """The name of each shape, and a point in it."""

    def __str__(self) -> str:
        return f"{self.tile or self.request.product} {self.days[0]} to {self.days[-1]}"

    def run(self) -> tuple[dict[str, Sums], Floats]:
        """Return each variable's sums, and each place's weight on all the cells that are stored."""
        assert self.request.product
        records, weights = records_of(self.store, self.request.product), self._weights()
        layout, count = records.layout, len(self.shapes)
        water = [name for name in self.names if name in PER_PIXEL]
        needed = [*self.names, *(source for name in water for source in SOURCES[name])]
        limits = self._limits(records, [x for x in needed if x in layout.constants])
        sums = {name: Sums.zeros(len(self.days), 1, count) for name in water}
        for name in dict.fromkeys(x for x in needed if x not in water):
            if name in limits:
                sums[name] = Sums.zeros(1, 1, count)
                sums[name].add(slice(1), weights, limits[name])
            elif name == SEEN:
                sums[name] = self._times(records)
            elif self.tile and layout.variables[name].on_nodes:
                sums[name] = self._sums(records, name, weighing.on_nodes(weights, self.tile), count)
            elif name == "sm" and water:
                available = _Water(self.request, limits, {x: sums[x] for x in water})
                sums[name] = self._sums(records, name, weights, count, available)
            else:
                sums[name] = self._sums(records, name, weights, count)
        return {name: sums[name] for name in self.names}, weights.totals(count)

    def _weights(self) -> Weights:
        if isinstance(self.extent, Places):
            return weighing.on_model(self.shapes, self.points, self.extent)
        assert self.tile
        return weighing.on_tile(self.shapes, self.tile, self.extent)

    def _limits(self, records: Records, names: list[str]) -> dict[str, Array]:
        """Return constants on (1, 1, row, column)."""
        box = self.tile.box if self.tile else self.extent
        shape = box.shape if isinstance(box, Box) or box.gridded else (1, len(box))
        found = read_constants(records, self.tile, self.days[0].year, names)
        return {
            name: np.ascontiguousarray(found.get(name, np.full(shape, np.nan)), np.float32).reshape(
                1, 1, *shape
            )
            for name in names
        }

    def _sums(
        self,
        records: Records,
        name: str,
        weights: Weights,
        count: int,
        water: "_Water | None" = None,
    ) -> Sums:
        variable, levels = records.layout.variables[name], levels_of(name, self.request)
        sums = Sums.zeros(len(self.days), levels.size, count)
        for block in blocks_of(records, name, self.tile, self.days, levels, weights):
            sums.add(block.days, block.weights, block.packed, variable.fill)
            if water:
                water.add(block)
        sums.weighted[...] *= variable.encoding.get("scale_factor", 1)
        return sums

    def _times(self, records: Records) -> Sums:
        """Take the time of the nearest node that has one, as `store.overpass_times` does."""
        assert self.tile
        nodes = weighing.on_corner_nodes(self.points, self.tile)
        sums = self._sums(records, SEEN, nodes, weighing.CORNERS * len(self.shapes))
        times, is_known = (x.reshape(*x.shape[:2], -1, weighing.CORNERS) for x in sums)
        nearest = is_known.argmax(axis=-1, keepdims=True)
        return Sums(*(np.take_along_axis(x, nearest, -1)[..., 0] for x in (times, is_known)))


class _Water:
    """Adds up available water from the blocks of `sm` as they pass."""

    def __init__(self, request: Request, limits: dict[str, Array], sums: dict[str, Sums]) -> None:
        self._limits, self._sums = limits, sums
        self._sm = request.layout.variables["sm"]
        self._thickness = counted_layers(request)[1]
        self._gathered: dict[tuple[int, int], Any] = {}

    def add(self, block: Block) -> None:
        if block.corner not in self._gathered:
            (rows, columns), weights = block.weights.gathered()
            top, left = block.corner
            limits = {x: v[0, 0, rows + top, columns + left] for x, v in self._limits.items()}
            self._gathered[block.corner] = rows * block.packed.shape[-1] + columns, weights, limits
        cells, weights, limits = self._gathered[block.corner]
        packed = block.packed.reshape(*block.packed.shape[:2], -1).take(cells, axis=-1)
        fields = {"sm": self._sm.unpack(packed, np.float32).swapaxes(0, 1), **limits}
        for name, sums in self._sums.items():
            sums.add(block.days, weights, over_layers(name, fields, self._thickness)[:, None, None])


def levels_of(name: str, request: Request) -> Integers:
    """Return those of a variable's layers, overpasses or depths that are to be read."""
    layout = request.layout
    if name not in layout.variables or not layout.variables[name].inner:
        return np.arange(1)
    (axis,) = layout.variables[name].inner
    if axis == "layer" and request.depth_range:
        return counted_layers(request)[0]
    labels = layout.inner_axes[axis][1]
    return np.flatnonzero(labels == request.labels.get(axis, labels))
