"""Where columns, forcing and observations are: named sites, loose points or a regular grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vadose.arrays import Floats, Integers
from vadose.grid.lattice import wrapped

EARTH_RADIUS = 6371.0  # km
SAME_PLACE = 0.1
"""Kilometres by which rounding may move one position between files."""
_LONE_CELL = 0.25
"""Degrees taken as the size of a grid that has one cell along an axis."""


@dataclass(frozen=True, eq=False)
class Places:
    """`lat` and `lon` are axes if `gridded`, whose cells count row by row."""

    lat: Floats
    lon: Floats
    gridded: bool = False
    names: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.lat.size, self.lon.size) if self.gridded else (self.lat.size,)

    def __len__(self) -> int:
        return int(np.prod(self.shape))

    def take(self, index: Integers) -> "Places":
        """Return some of the places, as points."""
        rows, columns = np.divmod(index, self.lon.size) if self.gridded else (index, index)
        names = tuple(self.names[i] for i in index) if self.names else ()
        return Places(self.lat[rows], self.lon[columns], names=names)

    def label(self, index: int) -> str:
        point = self.take(np.array([index]))
        return point.names[0] if self.names else f"{point.lat[0]:g}, {point.lon[0]:g}"

    def same_as(self, other: "Places") -> bool:
        if (self.shape, self.names) != (other.shape, other.names):
            return False
        return np.allclose(self.lat, other.lat, atol=1e-4) and np.allclose(
            self.lon, other.lon, atol=1e-4
        )

    def find(self, points: "Places", radius: float) -> tuple[Integers, Floats]:
        """Return for each point its place here, or -1, and the distance to it in km.

        That is the cell that holds it or, within `radius`, the site of its name or else the
        nearest. A site of its own name counts as no distance away.
        """
        if self.gridded:
            index = self.cells_at(points.lat, points.lon)
        else:
            index = self._nearest(points, radius)
        distance = self._distance(index, points)
        if self.names and points.names:
            named = {name: i for i, name in enumerate(self.names)}
            namesake = np.array([named.get(name, -1) for name in points.names], dtype=int)
            own = ~(self._distance(namesake, points) > radius)
            index[own], distance[own] = namesake[own], 0
        return index, distance

    def cells_at(self, lat: Floats, lon: Floats) -> Integers:
        """Return the cell of a grid that holds each position, or -1. The two arrays broadcast."""
        rows = cells_along(self.lat, lat, spacing(self.lat))
        west = self.lon.min() - spacing(self.lon) / 2
        columns = cells_along(self.lon, west + (lon - west) % 360, spacing(self.lon))
        return np.where((rows < 0) | (columns < 0), -1, rows * self.lon.size + columns)

    def _distance(self, index: Integers, points: "Places") -> Floats:
        distance, found = np.full(len(points), np.inf), index >= 0
        apart = _vectors(self.take(index[found])) - _vectors(points)[found]
        distance[found] = np.linalg.norm(apart, axis=1)
        return distance

    def _nearest(self, points: "Places", radius: float) -> Integers:
        from scipy.spatial import KDTree

        known = np.flatnonzero(np.isfinite(self.lat + self.lon))
        tree = KDTree(_vectors(self)[known])
        _, nearest = tree.query(_vectors(points), distance_upper_bound=radius)
        index: Integers = np.append(known, -1)[nearest]
        return index


def find_among(
    sources: Sequence[tuple[object, Places]], points: Places, radius: float
) -> list[Integers]:
    """Do `find` in several files at once, each given as what it holds and where.

    A point keeps to one named site, whatever it holds, so that a tower never borrows from its
    neighbour. Of unnamed points it takes the nearest that holds each thing.
    """
    found = {places: places.find(points, radius) for places in {places for _, places in sources}}
    own = np.array(points.names or [""] * len(points))
    names = {p: np.array([*p.names, ""])[index] for p, (index, _) in found.items() if p.names}
    has_own = np.any([(x == own) & (own != "") for x in names.values()], axis=0)
    nearest: dict[object, Floats] = {}
    rivals = [("sites" if places.names else ("points", held), places) for held, places in sources]
    for group, places in rivals:
        if not places.gridded:
            nearest[group] = np.minimum(nearest.get(group, np.inf), found[places][1])
    chosen = {}
    for group, places in set(rivals):
        index, distance = found[places]
        if not places.gridded:
            index = np.where(distance > nearest[group] + SAME_PLACE, -1, index)
        if places.names:
            index[has_own & (names[places] != own) & np.isin(names[places], own)] = -1
        chosen[group, places] = index
    return [chosen[rival] for rival in rivals]


def in_order(places: Places, west: float = -180) -> Places:
    """Return a grid from north to south, and eastwards from a meridian."""
    lon = np.unique(np.round(wrapped(places.lon - west - 180) + west + 180, 6))
    return Places(np.sort(places.lat)[::-1], lon, gridded=True)


def _vectors(points: Places) -> Floats:
    lat, lon = np.radians(points.lat), np.radians(points.lon)
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    vectors: Floats = EARTH_RADIUS * np.stack(unit, axis=1)
    return vectors


def spacing(axis: Floats) -> float:
    return float(np.median(np.diff(np.sort(axis)))) if axis.size > 1 else _LONE_CELL


def cell_size(grid: Places) -> tuple[float, float] | None:
    """Return the height and the width of cells, in degrees; None for points and for a lone cell."""
    if not grid.gridded or len(grid) < 2:
        return None
    # The cells of a single row or column are taken to be square.
    height = spacing(grid.lat if grid.lat.size > 1 else grid.lon)
    return height, spacing(grid.lon) if grid.lon.size > 1 else height


def cells_along(axis: Floats, positions: Floats, step: float) -> Integers:
    """Return the cell of an axis that holds each position, or -1."""
    order = np.argsort(axis)
    centres = axis[order]
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, positions)
    return np.where(np.abs(centres[nearest] - positions) <= 0.51 * step, order[nearest], -1)
