"""Which of a store's tiles and days bear on some places, and why a place is not served."""

import logging
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from vadose.arrays import Floats, Integers
from vadose.extraction import weighing
from vadose.grid.lattice import Box, hull
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.readers.shapes.places import LeftOut
from vadose.selection import Selection
from vadose.store.days import ProductDay, Records
from vadose.store.layout import Extent
from vadose.store.view import NEAR, nothing_selected
from vadose.summaries.areas import area_of
from vadose.text import in_brief

log = logging.getLogger(__name__)

_ELSEWHERE = 1.0  # km


@dataclass(frozen=True, eq=False)
class Shapes:
    geometries: list[Any]
    points: Places
    """Their names, and a point in each: a polygon's centroid, unless that lies outside it."""

    @classmethod
    def of(cls, places: dict[str, Any]) -> "Shapes":
        geometries = list(places.values())
        centres = shapely.centroid(geometries)
        is_inside = shapely.intersects(geometries, centres)
        points = np.where(is_inside, centres, shapely.point_on_surface(geometries))
        lon, lat = shapely.get_coordinates(points).T
        return cls(geometries, Places(lat, lon, names=tuple(places)))

    def take(self, index: Integers) -> "Shapes":
        return Shapes([self.geometries[x] for x in index], self.points.take(index))

    def __len__(self) -> int:
        return len(self.geometries)

    @cached_property
    def is_polygon(self) -> Any:
        return shapely.get_dimensions(self.geometries) == 2

    @cached_property
    def areas(self) -> Floats:
        """What each one's weights would add up to on a grid that held it all."""
        return np.array([1.0 if x.geom_type == "Point" else area_of(x) for x in self.geometries])

    def near(self, box: Box) -> Integers:
        west, south, east, north = box.grown(1).bounds
        low_x, low_y, high_x, high_y = shapely.bounds(self.geometries).T
        meets = (low_x <= east) & (high_x >= west) & (low_y <= north) & (high_y >= south)
        index = np.flatnonzero(meets)
        frame = shapely.box(west, south, east, north)
        touching: Integers = index[shapely.intersects(frame, [self.geometries[x] for x in index])]
        return touching


@dataclass(frozen=True)
class Holding:
    """What one tile, or a model, holds near some of the places."""

    tile: Tile | None
    extent: Extent
    days: list[ProductDay]
    places: Integers


def holdings(records: Records, period: Selection, shapes: Shapes) -> list[Holding]:
    """Read the records of only those tiles that some place touches."""
    found = []
    for tile in records.tiles(period):
        if tile and not shapes.near(tile.box).size:
            continue
        if not (days := [day for day in records.days_of(tile, period) if day.extent]):
            continue
        extent = hull([x.extent for x in days if isinstance(x.extent, Box)]) or days[0].extent
        assert extent
        near = shapes.near(extent) if isinstance(extent, Box) else np.arange(len(shapes))
        if near.size:
            found.append(Holding(tile, extent, days, near))
    return found


def why_outside(records: Records, period: Selection, shapes: Shapes) -> list[LeftOut]:
    """Say of each of these places that the store lacks it, and if it has the place swapped."""
    swapped = [shapely.transform(x, lambda xy: xy[:, ::-1]) for x in shapes.geometries]
    is_swapped = _is_held(
        records, period, Shapes.of(dict(zip(shapes.points.names, swapped, strict=True)))
    )
    where = f"the store's {records.layout.product}"
    if period.start or period.end:
        where += " on these days"
    left_out, points = [], shapes.points
    for name, lat, lon, swap in zip(points.names, points.lat, points.lon, is_swapped, strict=True):
        cure = "with the two swapped it is inside, so swap them" if swap else "check its position"
        why = f"is at latitude {lat:g}, longitude {lon:g}, outside {where}; {cure}"
        left_out.append(LeftOut(name, why))
    return left_out


def require_days(records: Records, period: Selection) -> None:
    if not any(day.extent for day in records.days(period)):
        raise nothing_selected(records)


def warn_of_stand_ins(model: Places, shapes: Shapes) -> None:
    """A product that was analysed at sites has nothing between them."""
    as_points = weighing.taken_as_points(shapes.geometries, model)
    if as_points.size < len(shapes):
        log.warning("the product is at sites, so a polygon's value is the mean of the sites in it")
    points = shapes.points.take(as_points)
    nearest, distance = model.find(points, NEAR) if len(points) else ((), ())
    pairs = [
        f"{name!r} gets {model.names[site]!r}, {km:.{0 if km > _ELSEWHERE else 1}f} km away"
        for name, site, km, is_polygon in zip(
            points.names, nearest, distance, shapes.is_polygon[as_points], strict=True
        )
        if site >= 0 and (km > _ELSEWHERE or (is_polygon and km > 0))
    ]
    if pairs:
        log.warning("the product is at sites, so %s", in_brief(pairs, 5))


def _is_held(records: Records, period: Selection, shapes: Shapes) -> Any:
    is_held = np.zeros(len(shapes), dtype=bool)
    on_globe = np.flatnonzero(np.abs(shapely.bounds(shapes.geometries)[:, 1::2]).max(axis=1) <= 90)
    possible = shapes.take(on_globe)
    for holding in holdings(records, period, possible) if on_globe.size else ():
        near = holding.places
        if isinstance(holding.extent, Places):
            near = weighing.on_model(possible.geometries, possible.points, holding.extent).place
        is_held[on_globe[near]] = True
    return is_held
