"""How much of each cell of a grid a polygon covers, exactly, on the sphere.

By Green's theorem the area within a ring, on the unit sphere, is -∮ sin φ dλ. So the outline is cut
at the cells' edges. Each piece adds to its own cell the area beneath it, and to every cell south of
it a strip of its width. The cost grows with the outline and the cells, and not with their product.
"""

from typing import Any

import numpy as np
import shapely

from vadose.arrays import Floats, Integers

_ROUNDING = 1e-7
"""A share of the largest weight, under which a cell is only touched."""


def area_of(polygon: Any) -> float:
    """Return the area in steradians of a polygon whose edges are straight in degrees."""
    start, end = _edges(polygon)
    south = np.sin(start[:, 1].min())
    return float(np.sum((start[:, 0] - end[:, 0]) * (_mean_sine(start[:, 1], end[:, 1]) - south)))


def covered_areas(polygon: Any, lon_edges: Floats, lat_edges: Floats) -> tuple[int, int, Floats]:
    """Return a first row and column, and from there each cell's steradians within a polygon.

    Longitudes rise and latitudes fall, both in degrees.
    """
    grid = shapely.box(lon_edges[0], lat_edges[-1], lon_edges[-1], lat_edges[0])
    inside = polygon if grid.contains(polygon.envelope) else polygons_of(polygon & grid)
    if inside.is_empty:
        return 0, 0, np.zeros((0, 0))
    west, south, east, north = inside.bounds
    top, bottom = _cells_between(-lat_edges, -north, -south)
    left, right = _cells_between(lon_edges, west, east)
    lon, lat = np.radians(lon_edges[left : right + 1]), np.radians(lat_edges[top : bottom + 1])

    start, end = _cut(*_edges(inside), lon, lat[::-1])
    middle = (start + end) / 2
    row, column = _cell_of(-lat, -middle[:, 1]), _cell_of(lon, middle[:, 0])
    westward = start[:, 0] - end[:, 0]
    beneath = westward * (_mean_sine(start[:, 1], end[:, 1]) - np.sin(lat[row + 1]))

    shape = bottom - top, right - left
    cell = row * shape[1] + column
    areas, widths = (
        np.bincount(cell, part, shape[0] * shape[1]).astype(float, copy=False).reshape(shape)
        for part in (beneath, westward)
    )
    row_heights = -np.diff(np.sin(lat))
    areas[1:] += np.cumsum(widths[:-1], axis=0) * row_heights[1:, None]
    areas[areas < _ROUNDING * min(areas.max(), row_heights.min() * np.diff(lon).min())] = 0
    return top, left, areas


def polygons_of(geometry: Any) -> Any:
    """Drop the lines and points that cutting a polygon may leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([x for x in parts if x.geom_type == "Polygon" and not x.is_empty])


def _edges(polygon: Any) -> tuple[Floats, Floats]:
    """Return each edge's ends in radians, with the inside on its left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(polygon)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring[:-1] == ring[1:]
    return np.radians(corners[:-1][is_edge]), np.radians(corners[1:][is_edge])


def _cut(start: Floats, end: Floats, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Cut edges wherever they cross one of these rising meridians or parallels."""
    every = np.arange(len(start))
    edges, fractions = [every, every], [np.zeros(every.size), np.ones(every.size)]
    for lines, here, there in zip((lon, lat), start.T, end.T, strict=True):
        first = np.searchsorted(lines, np.minimum(here, there), "right")
        count = np.maximum(np.searchsorted(lines, np.maximum(here, there)) - first, 0)
        edge = np.repeat(every, count)
        crossed = lines[ranges(first, count)]
        edges.append(edge)
        fractions.append((crossed - here[edge]) / (there - here)[edge])
    edge, fraction = np.concatenate(edges), np.concatenate(fractions)
    order = np.lexsort((fraction, edge))
    edge, fraction = edge[order], fraction[order]
    corners = start[edge] + fraction[:, None] * (end - start)[edge]
    is_piece = edge[:-1] == edge[1:]
    return corners[:-1][is_piece], corners[1:][is_piece]


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """Join `range(start, start + length)` for each pair."""
    before = np.cumsum(lengths) - lengths
    joined: Integers = np.repeat(starts - before, lengths) + np.arange(lengths.sum())
    return joined


def _mean_sine(first: Floats, last: Floats) -> Floats:
    """Return the mean of sin φ as φ goes evenly from one latitude to another."""
    mean: Floats = np.sin((first + last) / 2) * np.sinc((last - first) / (2 * np.pi))
    return mean


def _cell_of(edges: Floats, positions: Floats) -> Integers:
    return np.clip(np.searchsorted(edges, positions, "right") - 1, 0, edges.size - 2)


def _cells_between(edges: Floats, low: float, high: float) -> tuple[int, int]:
    first, last = _cell_of(edges, np.array([low, high])).tolist()
    return first, last + 1
