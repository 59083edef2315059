"""The cells that count for each place, and weighted sums over them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from vadose.arrays import Array, Floats, Integers
from vadose.compiled import compiled
from vadose.summaries.areas import ranges

_SAME_WEIGHT = 1e-9


class Weights(NamedTuple):
    """Runs of cells along a row, each of one place and one weight, as inside a polygon."""

    place: Integers
    row: Integers
    column: Integers
    length: Integers
    weight: Floats

    @classmethod
    def of_cells(
        cls, place: Integers, row: Integers, column: Integers, weight: Floats | float = 1.0
    ) -> "Weights":
        return cls(place, row, column, np.ones_like(place), np.full(place.shape, weight))

    @classmethod
    def of_window(cls, place: int, top: int, left: int, weights: Floats) -> "Weights":
        is_start = np.ones(weights.shape, dtype=bool)
        is_start[:, 1:] = np.abs(np.diff(weights)) > _SAME_WEIGHT * weights[:, 1:]
        starts = np.flatnonzero(is_start)
        length, weight = np.diff(starts, append=weights.size), weights.ravel()[starts]
        row, column = np.nonzero(is_start)
        runs = cls(np.full(starts.size, place), row + top, column + left, length, weight)
        return runs.take(weight > 0)

    @classmethod
    def joined(cls, parts: Iterable["Weights"]) -> "Weights":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, index: Array) -> "Weights":
        return Weights._make(field[index] for field in self)

    def totals(self, places: int) -> Floats:
        return np.bincount(self.place, self.weight * self.length, places).astype(float)

    def cut_every(self, columns: int, offset: int = 0) -> "Weights":
        """Cut the runs where `column + offset` is a multiple of `columns`."""
        start, end = self.column + offset, self.column + offset + self.length
        count = (end - 1) // columns - start // columns + 1
        run = np.repeat(np.arange(count.size), count)
        block_start = ranges(start // columns, count) * columns
        start, end = (
            np.maximum(start[run], block_start),
            np.minimum(end[run], block_start + columns),
        )
        return self.take(run)._replace(column=start - offset, length=end - start)

    def by_chunk(self, shape: tuple[int, int]) -> Iterator[tuple[tuple[int, int], "Weights"]]:
        """Yield each chunk that has some weight, and its runs, counted from its own corner."""
        runs = self.cut_every(shape[1])
        (down, row), (across, column) = (
            np.divmod(runs.row, shape[0]),
            np.divmod(runs.column, shape[1]),
        )
        runs = runs._replace(row=row, column=column)
        order = np.lexsort((column, row, across, down))
        ends = np.flatnonzero(np.diff(down[order]) | np.diff(across[order])) + 1
        for own in np.split(order, ends) if order.size else ():
            yield (int(down[own[0]]), int(across[own[0]])), runs.take(own)

    def gathered(self) -> tuple[tuple[Integers, Integers], "Weights"]:
        """Return the rows and columns of the cells that count, and the runs in one row of those."""
        width = int((self.column + self.length).max())
        starts = self.row * width + self.column
        cells = np.unique(ranges(starts, self.length))
        runs = self._replace(row=np.zeros_like(self.row), column=np.searchsorted(cells, starts))
        return np.divmod(cells, width), runs

    def add_up(self, values: Array, fill: float, sums: Floats, areas: Floats) -> None:
        """Add Σ w x and Σ w, over the cells that have a value, to arrays of (plane, place)."""
        zero = 0.0 if values.dtype.kind == "f" else 0
        _add_up(values, values.dtype.type(fill), zero, *self, sums, areas)


@compiled
def _add_up(
    values: Array,
    fill: float,
    zero: float,
    place: Integers,
    row: Integers,
    column: Integers,
    length: Integers,
    weight: Floats,
    sums: Floats,
    areas: Floats,
) -> None:
    for plane in range(values.shape[0]):
        for run in range(place.size):
            # Unsigned indices need no check for a sign, so the loop runs in vector registers.
            line, first = np.uint64(row[run]), np.uint64(column[run])
            total, count = zero, 0  # Packed values are summed as integers.
            for index in range(first, first + np.uint64(length[run])):
                value = values[plane, line, index]
                if value == value and value != fill:
                    total += value
                    count += 1
            sums[plane, place[run]] += weight[run] * total
            areas[plane, place[run]] += weight[run] * count
