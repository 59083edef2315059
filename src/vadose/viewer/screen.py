"""The part of the globe that is on screen, and how much of it may be read."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vadose.arrays import Floats
from vadose.grid.lattice import Box, wrapped

_SHRINK = 0.9
_NARROWEST = 0.02  # degrees


class Window(NamedTuple):
    """Limits in degrees. Across the antimeridian, longitudes run past 180."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def of_box(cls, box: Box) -> "Window":
        west, south, east, north = box.bounds
        return cls(west, east, south, north)

    @property
    def box(self) -> Box:
        return Box.from_bounds(self.west, self.south, self.east, self.north)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    def nearest_to(self, lon: float, lat: float) -> tuple[float, float]:
        return min(max(lon, self.west), self.east), min(max(lat, self.south), self.north)

    def distance_to(self, lon: float, lat: float) -> float:
        return math.dist(self.nearest_to(lon, lat), (lon, lat))

    def scaled(self, factor: float, lon: float, lat: float) -> "Window":
        """Return the window zoomed about a place."""
        west, east = (lon + factor * (x - lon) for x in (self.west, self.east))
        south, north = (lat + factor * (y - lat) for y in (self.south, self.north))
        return Window(west, east, south, north)

    def filling(self, width: int, height: int) -> "Window":
        """Widen the window to fill a frame, with a kilometre as long across as it is down."""
        lon, lat = self.centre
        squeeze = max(math.cos(math.radians(lat)), 0.1)
        dot = max((self.east - self.west) * squeeze / width, (self.north - self.south) / height)
        across, down = dot * width / squeeze / 2, dot * height / 2
        return Window(lon - across, lon + across, lat - down, lat + down)


def affordable(
    window: Window, anchor: tuple[float, float], chunks: Callable[[Window], int], most: int
) -> Window:
    """Shrink a window towards a place until reading it takes no more than so many chunks."""
    while chunks(window) > most and window.east - window.west > _NARROWEST:
        window = window.scaled(_SHRINK, *anchor)
    return window


def side_by_side(lon: Floats) -> Floats:
    """Return longitudes turned so that the widest gap between them is behind the map."""
    lon = wrapped(lon)
    ordered = np.unique(lon[np.isfinite(lon)])
    gaps = np.diff(ordered)
    if not gaps.size or gaps.max() <= max(360 - np.ptp(ordered), 90):
        return lon
    return np.where(lon <= ordered[gaps.argmax()], lon + 360, lon)


def turned_towards(lon: Floats, meridian: float) -> Floats:
    """Return longitudes within half a turn of a meridian."""
    turned: Floats = lon - 360 * np.round((lon - meridian) / 360)
    return turned
