"""Areas of the lattice that need not be rectangles, such as a sinusoidal tile's."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vadose.arrays import Integers, Mask
from vadose.grid.lattice import COLUMNS, PIXELS_PER_DEGREE, ROWS, TURNS, Box, hull

_FAR = 10 * COLUMNS


@dataclass(frozen=True, eq=False)
class Footprint:
    """One half-open run of columns in each row from `top` down. A run may be empty."""

    top: int
    left: Integers
    right: Integers

    @classmethod
    def of_box(cls, box: Box) -> "Footprint":
        rows = box.shape[0]
        return cls(box.top, np.full(rows, box.left), np.full(rows, box.right))

    @classmethod
    def of_sinusoidal(cls, west: float, south: float, east: float, north: float) -> "Footprint":
        """Return the pixels centred in a rectangle of the sinusoidal plane, in degrees of arc."""
        rows = Box.from_bounds(0, south, 0, north)
        stretch = PIXELS_PER_DEGREE / np.cos(np.radians(rows.lat))
        left, right = (
            np.clip(np.ceil(x * stretch + COLUMNS / 2 - 0.5), 0, COLUMNS).astype(int)
            for x in (west, east)
        )
        return cls(rows.top, left, right)

    @cached_property
    def box(self) -> Box:
        """The bounding box."""
        rows = np.flatnonzero(self.right > self.left)
        if not rows.size:
            return Box(0, 0, 0, 0)
        return Box(
            self.top + int(rows[0]),
            self.top + int(rows[-1]) + 1,
            int(self.left[rows].min()),
            int(self.right[rows].max()),
        )

    @property
    def size(self) -> int:
        return int(np.maximum(self.right - self.left, 0).sum())

    def grown(self, pixels: int) -> "Footprint":
        """Return the area widened on every side, as far as the poles."""
        empty = self.right <= self.left

        def spread(edge: Integers) -> Integers:
            padded = np.pad(np.where(empty, _FAR, edge), 2 * pixels, constant_values=_FAR)
            least: Integers = sliding_window_view(padded, 2 * pixels + 1).min(axis=1)
            return least - pixels

        top = self.top - pixels
        kept = slice(max(-top, 0), ROWS - top)
        return Footprint(max(top, 0), spread(self.left)[kept], -spread(-self.right)[kept])

    def overlap(self, other: "Footprint") -> Box:
        """Return the bounding box of what the two share, in this footprint's columns."""
        return hull([part.box for part in self.shared(other)])

    def strips(self, box: Box, rows: int) -> list[Box]:
        """Cut what lies in a box into strips, each no wider than it has to be."""
        tops = range(box.top, box.bottom, rows)
        bands = (box & Box(top, top + rows, box.left, box.right) for top in tops)
        return [strip for band in bands if (strip := Footprint.of_box(band).overlap(self))]

    def mask(self, box: Box) -> Mask:
        """Return which pixels of a box lie inside, whichever way round the globe."""
        inside = np.zeros(box.shape, dtype=bool)
        for part in Footprint.of_box(box).shared(self):
            runs = zip(part.left - box.left, part.right - box.left, strict=True)
            for row, (left, right) in enumerate(runs, start=part.top - box.top):
                if right > left:
                    inside[row, left:right] = True
        return inside

    def shared(self, other: "Footprint") -> Iterator["Footprint"]:
        """Yield what the two share, in this footprint's columns, for each turn of the globe."""
        for turn in TURNS:
            if common := self.box & other.box.shifted(turn):
                mine = slice(common.top - self.top, common.bottom - self.top)
                theirs = slice(common.top - other.top, common.bottom - other.top)
                yield Footprint(
                    common.top,
                    np.maximum(self.left[mine], other.left[theirs] + turn),
                    np.minimum(self.right[mine], other.right[theirs] + turn),
                )
