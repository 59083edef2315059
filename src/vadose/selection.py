"""The tiles, box and days that a user asks for."""

from calendar import monthrange
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from vadose.arrays import Mask
from vadose.errors import VadoseError
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import COLUMNS, PIXELS_PER_DEGREE, Box, wrapped
from vadose.grid.places import Places, spacing
from vadose.grid.tiles import Tile, tiles_under

Day = str | date
Bounds = str | Sequence[float]

_EDGE = 0.01
"""Pixels; single precision can put a point on an edge this far outside it."""


@dataclass(frozen=True)
class Selection:
    """Whatever is not given is not limited. `end` is inclusive."""

    tiles: tuple[Tile, ...] = ()
    box: Box | None = None
    start: date | None = None
    end: date | None = None
    point: tuple[float, float] | None = None
    """Latitude and longitude, when `box` is the pixel that holds them."""
    site: str | None = None
    clip: bool = False
    """Whether a run makes only `box`, and not the whole of the tiles that it touches."""

    @classmethod
    def parse(
        cls,
        tiles: str | Iterable[str] | None = None,
        bbox: Bounds | None = None,
        start: Day | None = None,
        end: Day | None = None,
    ) -> "Selection":
        single = isinstance(tiles, str) or not isinstance(tiles, Iterable)
        given = [] if tiles is None else [tiles] if single else tiles
        named = {Tile.parse(name) for names in given for name in str(names).split(",")}
        first, last = parse_day(start, "--start"), parse_day(end, "--end")
        if first and last and first > last:
            raise VadoseError(f"--start {first} is after --end {last}; swap them")
        return cls(tuple(sorted(named)), None if bbox is None else _parse_box(bbox), first, last)

    @classmethod
    def of_month(cls, year: int, month: int) -> "Selection":
        return cls(start=date(year, month, 1), end=date(year, month, monthrange(year, month)[1]))

    @property
    def named_tiles(self) -> list[Tile]:
        """The tiles that are asked for, by name or by the box; none if neither is given."""
        found = self.tiles or (tiles_under(Footprint.of_box(self.box)) if self.box else ())
        return list(filter(self.has_tile, found))

    def has_tile(self, tile: Tile) -> bool:
        if self.tiles and tile not in self.tiles:
            return False
        return self.box is None or bool(tile.footprint.overlap(Footprint.of_box(self.box)))

    def holds(self, points: Places, reach: tuple[float, float] = (0, 0)) -> Mask:
        """Return which points lie in the box, its edges included, and in the tiles.

        A point may be outside by `reach`, in degrees of latitude and of longitude.
        """
        inside = np.ones(len(points), dtype=bool)
        if self.box:
            down, across = (_EDGE + x * PIXELS_PER_DEGREE for x in reach)
            row = (90 - points.lat) * PIXELS_PER_DEGREE
            east = ((points.lon + 180) * PIXELS_PER_DEGREE - self.box.left + across) % COLUMNS
            inside &= (row > self.box.top - down) & (row < self.box.bottom + down)
            inside &= east < self.box.shape[1] + 2 * across
        if self.tiles:
            inside &= np.any([_reaches(tile, points, *reach) for tile in self.tiles], axis=0)
        return inside

    def touches(self, grid: Places) -> Mask:
        """Return which of a grid's cells share some area with the selection."""
        down, across = (
            spacing(x) / 2 - 2 * _EDGE / PIXELS_PER_DEGREE for x in (grid.lat, grid.lon)
        )
        return self.holds(grid.take(np.arange(len(grid))), (down, across))

    def has_day(self, day: date) -> bool:
        return (self.start or day) <= day <= (self.end or day)

    def has_year(self, year: int) -> bool:
        return (self.start or date.min).year <= year <= (self.end or date.max).year


def _reaches(tile: Tile, points: Places, down: float, across: float) -> Mask:
    west, south, east, north = tile.bounds
    # Each side is wrapped by itself, since a cell may lie across 180 degrees.
    corners = [
        wrapped(points.lon + dx) * np.cos(np.radians(np.clip(points.lat + dy, south, north)))
        for dy in (-down, down)
        for dx in (-across, across)
    ]
    left, right = np.minimum(corners[0], corners[2]), np.maximum(corners[1], corners[3])
    meets = (west <= right), (left <= east)
    along: Mask = np.where(left > right, meets[0] | meets[1], meets[0] & meets[1])
    return along & (south <= points.lat + down) & (points.lat - down <= north)


def parse_day(day: Day | None, option: str) -> date | None:
    """Read a date, a datetime, a NumPy date or ISO text."""
    if day is None:
        return None
    try:
        parsed = datetime.fromisoformat(str(day).strip()).date()
    except ValueError:
        raise VadoseError(f"{option} {day!r} is not a date; write it as YYYY-MM-DD") from None
    if not 1850 <= parsed.year <= 2200:
        raise VadoseError(
            f"{option} {parsed} is not between 1850 and 2200; leave it out for no limit"
        )
    return parsed


def _parse_box(bbox: Bounds) -> Box:
    try:
        parts = bbox.strip("[]() ").split(",") if isinstance(bbox, str) else bbox
        west, south, east, north = (float(part) for part in parts)
    except (TypeError, ValueError):
        raise VadoseError(f"--bbox {bbox!r} is not four numbers; write --bbox=W,S,E,N") from None
    if -90 <= north < south <= 90:
        raise VadoseError(f"--bbox {bbox!r} has its south edge north of its north edge; swap them")
    if not (-90 <= south <= north <= 90 and -180 <= west <= 360 and -180 <= east <= 360):
        raise VadoseError(
            f"--bbox {bbox!r} is not a box on the globe; give west, south, east, north in degrees"
        )
    if 0 < west - east < 180 and west * east > 0:
        raise VadoseError(f"--bbox {bbox!r} has its west edge east of its east edge; swap them")
    if west >= 180:
        west, east = west - 360, east - 360 if east >= west else east
    return Box.from_bounds(west, south, east, north)
