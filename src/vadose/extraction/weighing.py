"""Which of a product's pixels, nodes, cells or sites stand for each place."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from vadose.arrays import Floats, Integers
from vadose.grid.lattice import NODE_STEP, Box, latitude, longitude, pixels_at, wrapped
from vadose.grid.places import Places, spacing
from vadose.grid.tiles import Tile
from vadose.store.view import NEAR
from vadose.summaries.areas import covered_areas
from vadose.summaries.weights import Weights

CORNERS = 4


def on_tile(shapes: Sequence[Any], tile: Tile, extent: Box) -> Weights:
    """Return weights on the tile's own pixels within an extent, counted from its box's corner."""
    points, at = _points(shapes)
    rows, columns = pixels_at(at.lat, at.lon)
    parts = [Weights.of_cells(points, rows - extent.top, columns - extent.left)]
    lon_edges = longitude(np.arange(extent.left, extent.right + 1.0))
    lat_edges = latitude(np.arange(extent.top, extent.bottom + 1.0))
    for place, polygon in _polygons(shapes):
        parts.append(Weights.of_window(place, *covered_areas(polygon, lon_edges, lat_edges)))
    runs = Weights.joined(parts)
    runs = runs.take((runs.row >= 0) & (runs.row < extent.shape[0]))
    # Tiles' boxes overlap, and a pixel belongs to only one.
    owned, row, column = tile.footprint, runs.row + extent.top, runs.column + extent.left
    left = np.maximum(column, owned.left[row - owned.top].clip(min=extent.left))
    right = np.minimum(column + runs.length, owned.right[row - owned.top].clip(max=extent.right))
    runs = runs._replace(row=row - tile.box.top, column=left - tile.box.left, length=right - left)
    return runs.take(right > left)


def on_nodes(pixels: Weights, tile: Tile) -> Weights:
    """Give each pixel's weight to its nearest node."""
    box, half = tile.box, NODE_STEP // 2
    runs = pixels.cut_every(NODE_STEP, box.left + half)
    row = (runs.row + box.top + half) // NODE_STEP - box.nodes.top
    column = (runs.column + box.left + half) // NODE_STEP - box.nodes.left
    return Weights.of_cells(runs.place, row, column, runs.weight * runs.length)


def on_corner_nodes(points: Places, tile: Tile) -> Weights:
    """Return the nodes around each point in a tile as places of their own, the nearest first."""
    rows, columns = pixels_at(points.lat, points.lon)
    owned = tile.footprint
    band = np.clip(rows - owned.top, 0, owned.left.size - 1)
    is_own = (
        (band == rows - owned.top) & (owned.left[band] <= columns) & (columns < owned.right[band])
    )
    node_rows = rows[:, None] // NODE_STEP + np.array([0, 0, 1, 1])
    node_columns = columns[:, None] // NODE_STEP + np.array([0, 1, 0, 1])
    distance = np.hypot(
        NODE_STEP * node_rows - rows[:, None] - 0.5,
        NODE_STEP * node_columns - columns[:, None] - 0.5,
    )
    order = np.argsort(distance, kind="stable")
    row = np.take_along_axis(node_rows, order, 1).ravel() - tile.box.nodes.top
    column = np.take_along_axis(node_columns, order, 1).ravel() - tile.box.nodes.left
    return Weights.of_cells(np.arange(row.size), row, column).take(np.repeat(is_own, CORNERS))


def on_model(shapes: Sequence[Any], centres: Places, model: Places) -> Weights:
    """Return weights on a model's grid, or on its sites as if they were one row.

    `centres` has each place's name and a point in it.
    """
    points = taken_as_points(shapes, model)
    found = model.find(centres.take(points), NEAR)[0] if points.size else points
    parts = [Weights.of_cells(points[found >= 0], *np.divmod(found[found >= 0], model.lon.size))]
    for place, polygon in _polygons(shapes):
        if not model.gridded:
            inside = _sites_in(polygon, model)
            parts.append(Weights.of_cells(np.full_like(inside, place), 0 * inside, inside))
            continue
        lon_edges, lat_edges = _edges(model.lon), _edges(model.lat[::-1])[::-1].clip(-90, 90)
        for turn in (-360, 0, 360):  # A grid across 180 degrees has longitudes beyond it.
            west, _, east, _ = polygon.bounds
            if west + turn < lon_edges[-1] and east + turn > lon_edges[0]:
                window = covered_areas(translate(polygon, turn), lon_edges, lat_edges)
                parts.append(Weights.of_window(place, *window))
    return Weights.joined(parts)


def taken_as_points(shapes: Sequence[Any], model: Places) -> Integers:
    """Return the points, and any polygon that holds none of a model's sites.

    A farm's weather station seldom stands in the field.
    """
    is_point = shapely.get_dimensions(shapes) == 0
    if not model.gridded:
        for place, polygon in _polygons(shapes):
            is_point[place] = not _sites_in(polygon, model).size
    return np.flatnonzero(is_point)


def _sites_in(polygon: Any, model: Places) -> Integers:
    return np.flatnonzero(shapely.intersects_xy(polygon, wrapped(model.lon), model.lat))


def _edges(centres: Floats) -> Floats:
    half = spacing(centres) / 2
    between = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[centres[0] - half], between, [centres[-1] + half]])


def _points(shapes: Sequence[Any]) -> tuple[Integers, Places]:
    points = np.flatnonzero(shapely.get_dimensions(shapes) == 0)
    lon, lat = shapely.get_coordinates([shapes[point] for point in points.tolist()]).T
    return points, Places(lat, lon)


def _polygons(shapes: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    return ((place, x) for place, x in enumerate(shapes) if x.geom_type != "Point")
