"""Stored values at points. Each call reads a chunk at most once, for all the points in it."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

import numpy as np

from vadose.arrays import Floats
from vadose.clock import seconds_at
from vadose.grid.lattice import NODE_STEP, latitude, longitude, pixels_at
from vadose.grid.places import Places
from vadose.grid.tiles import TILE_DEGREES, Tile
from vadose.storage import reaching
from vadose.store.layout import Layout, day_index
from vadose.store.root import Store
from vadose.store.year_group import YearGroup
from vadose.validation.stations import ProductSeries


def group_by_tile(points: Places) -> dict[Tile | None, list[int]]:
    """Group points by the tile that owns their pixel."""
    groups: dict[Tile | None, list[int]] = defaultdict(list)
    rows, columns = pixels_at(points.lat, points.lon)
    centres = zip(latitude(rows + 0.5), longitude(columns + 0.5), strict=True)
    for index, (lat, lon) in enumerate(centres):
        across = (lon * np.cos(np.radians(lat)) + 180) // TILE_DEGREES
        groups[Tile(int(across), int((90 - lat) // TILE_DEGREES))].append(index)
    return groups


def read_at_points(
    store: Store,
    layout: Layout,
    name: str,
    where: Tile | Places,
    days: list[date],
    points: Places,
    radius: float,
) -> Floats:
    """Return (day, ..., point) on days of one year, at each point's pixel, node, cell or site.

    It is NaN for a point that is off a model's grid, or over `radius` km from any site.
    """
    variable = layout.variables[name]
    if isinstance(where, Tile):
        found = np.arange(len(points))
        rows, columns = pixels_at(points.lat, points.lon)
        cells, step = variable.cells(where.box), NODE_STEP if variable.on_nodes else 1
        place = [(rows + step // 2) // step - cells.top, (columns + step // 2) // step - cells.left]
    else:
        nearest = where.find(points, radius)[0]
        found = np.flatnonzero(nearest >= 0)
        place = list(np.unravel_index(nearest[found], where.shape))
    inner = layout.inner_shape(name)
    values = np.full((len(days), *inner, len(points)), np.nan)
    leading = np.ix_(np.array([day_index(day) for day in days]), *map(np.arange, inner))
    group = YearGroup(store, layout, days[0].year, where if isinstance(where, Tile) else None)
    with reaching(store.url):
        if found.size and (array := group.array(name)) is not None:
            packed = array.vindex[*(index[..., None] for index in leading), *place]
            values[..., found] = variable.unpack(np.asarray(packed))
    return values


def daily_series(days: list[date], fields: Mapping[str, Floats]) -> list[ProductSeries]:
    """Split (day, ..., point) fields, keeping the days on which a point has moisture."""
    seconds = np.array([seconds_at(day) for day in days], dtype=np.int64)
    series = []
    for point in range(fields["sm"].shape[-1]):
        own = {name: values[..., point] for name, values in fields.items()}
        top = own["sm"] if own["sm"].ndim == 1 else own["sm"][:, 0]
        series.append(ProductSeries(seconds, own).take(np.isfinite(top)))
    return series
