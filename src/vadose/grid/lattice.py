"""The global lattice of 0.01 degree pixels, and of the 0.2 degree nodes that carry coarse values.

Rows count from 90 N and columns from 180 W. Columns may run below 0 or past `COLUMNS`, so that a
box across the antimeridian is still one range.
"""

import math
from dataclasses import dataclass

import numpy as np

from vadose.arrays import Floats, Integers

PIXELS_PER_DEGREE = 100
ROWS = 180 * PIXELS_PER_DEGREE
COLUMNS = 360 * PIXELS_PER_DEGREE
NODE_STEP = 20
WINDOW = 2 * NODE_STEP
TURNS = (-COLUMNS, 0, COLUMNS)
"""Column shifts that bring a range onto the same meridians."""


def latitude(row: Floats) -> Floats:
    """Degrees north of a fractional row; a pixel's centre is at its row + 0.5."""
    return (ROWS / 2 - row) / PIXELS_PER_DEGREE


def longitude(column: Floats) -> Floats:
    """Degrees east of a fractional column, not wrapped."""
    return (column - COLUMNS / 2) / PIXELS_PER_DEGREE


def wrapped(lon: Floats) -> Floats:
    """Longitudes brought into [-180, 180), leaving those already there untouched."""
    turns: Floats = np.floor((lon + 180) / 360)
    return lon - 360 * turns


def pixels_at(lat: Floats, lon: Floats) -> tuple[Integers, Integers]:
    """Return the row and column of points. One on an edge takes the pixel to its south and east."""
    rows, columns = (
        np.floor(np.round(degrees * PIXELS_PER_DEGREE, 3)).astype(int)
        for degrees in (90 - lat, wrapped(lon) + 180)
    )
    return np.clip(rows, 0, ROWS - 1), columns % COLUMNS


@dataclass(frozen=True)
class Box:
    """Half-open ranges of rows and columns."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def from_bounds(cls, west: float, south: float, east: float, north: float) -> "Box":
        """Return the pixels that a box in degrees touches. West beyond east crosses 180."""
        if east < west:
            east += 360
        top, bottom = _pixels_between(90 - north, 90 - south)
        left, right = _pixels_between(west + 180, east + 180)
        return cls(min(max(top, 0), ROWS - 1), min(bottom, ROWS), left, right)

    @property
    def bounds(self) -> list[float]:
        """West, south, east and north."""
        west, east = longitude(np.array([self.left, self.right], dtype=float)).tolist()
        south, north = latitude(np.array([self.bottom, self.top], dtype=float)).tolist()
        return [west, south, east, north]

    @property
    def as_option(self) -> str:
        """The bounds, as `--bbox` takes them."""
        return ",".join(f"{degrees:g}" for degrees in self.bounds)

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def lat(self) -> Floats:
        return latitude(np.arange(self.top, self.bottom) + 0.5)

    @property
    def lon(self) -> Floats:
        return longitude(np.arange(self.left, self.right) + 0.5)

    @property
    def nodes(self) -> "Box":
        """The nodes whose windows touch the box, counted in nodes and not in pixels."""
        return Box(
            self.top // NODE_STEP,
            math.ceil(self.bottom / NODE_STEP) + 1,
            self.left // NODE_STEP,
            math.ceil(self.right / NODE_STEP) + 1,
        )

    @property
    def node_lat(self) -> Floats:
        return latitude(np.arange(self.nodes.top, self.nodes.bottom) * float(NODE_STEP))

    @property
    def node_lon(self) -> Floats:
        return longitude(np.arange(self.nodes.left, self.nodes.right) * float(NODE_STEP))

    @property
    def windows(self) -> "Box":
        """The pixels in the windows of `nodes`. Node (i, j)'s window starts at (20 i, 20 j)."""
        nodes = self.nodes
        return Box(
            (nodes.top - 1) * NODE_STEP,
            nodes.bottom * NODE_STEP,
            (nodes.left - 1) * NODE_STEP,
            nodes.right * NODE_STEP,
        )

    def shifted(self, columns: int) -> "Box":
        return Box(self.top, self.bottom, self.left + columns, self.right + columns)

    def grown(self, pixels: int) -> "Box":
        """Return the box widened on every side. An empty one stays empty."""
        if not self:
            return self
        return Box(self.top - pixels, self.bottom + pixels, self.left - pixels, self.right + pixels)

    def within(self, outer: "Box") -> tuple[slice, slice]:
        """Return the slices that cut this box from an array that covers `outer`."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )

    def holds(self, other: "Box") -> bool:
        """Say whether every pixel of another box is in this one."""
        return not other or self & other == other

    def __and__(self, other: "Box") -> "Box":
        return Box(
            max(self.top, other.top),
            min(self.bottom, other.bottom),
            max(self.left, other.left),
            min(self.right, other.right),
        )

    def __bool__(self) -> bool:
        return self.size > 0


def hull(boxes: list[Box]) -> Box:
    """Return the smallest box around those that are not empty; empty if they all are."""
    filled = [box for box in boxes if box] or [Box(0, 0, 0, 0)]
    return Box(
        min(box.top for box in filled),
        max(box.bottom for box in filled),
        min(box.left for box in filled),
        max(box.right for box in filled),
    )


def _pixels_between(first: float, last: float) -> tuple[int, int]:
    # Rounding keeps a bound that is meant to lie on an edge from spilling into the next pixel.
    start = math.floor(round(first * PIXELS_PER_DEGREE, 3))
    return start, max(math.ceil(round(last * PIXELS_PER_DEGREE, 3)), start + 1)
