"""Bring a geometry, however it was drawn, to a valid one within ±180° of longitude."""

import math
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from vadose.arrays import Floats
from vadose.grid.lattice import wrapped
from vadose.summaries.areas import polygons_of

_LONGEST_EDGE = 1000  # m
_MOST_CUTS = 2000
_LEAST_AREA = 1e-14  # Square degrees; about a square centimetre.
_WORLD = shapely.box(-180, -90, 180, 90)


class GeometryError(ValueError):
    """Its message follows the place's name."""


def in_degrees(geometries: list[Any], crs: Any) -> list[Any]:
    """Reproject to WGS 84. An edge that is straight on the map curves in degrees, so it is cut."""
    source = pyproj.CRS.from_user_input(crs)
    if source.equals("EPSG:4326", ignore_axis_order=True):
        return geometries
    transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    if source.is_projected:
        step = _LONGEST_EDGE / source.axis_info[0].unit_conversion_factor
        geometries = [_with_short_edges(geometry, step) for geometry in geometries]
    return list(shapely.transform(geometries, transformer.transform, interleaved=False))


def _with_short_edges(geometry: Any, step: float) -> Any:
    if geometry is None or not 0 < geometry.length < math.inf:
        return geometry
    step = max(step, geometry.length / _MOST_CUTS)
    # GEOS would mend an invalid polygon, without a word, as it cuts it.
    parts = [
        shapely.Polygon(
            part.exterior.segmentize(step), [x.segmentize(step) for x in part.interiors]
        )
        for part in polygons_of(geometry).geoms
    ]
    return shapely.MultiPolygon(parts) if parts else geometry


def sound_geometry(geometry: Any) -> tuple[Any, str | None]:
    """Return a point or a valid polygon, and what was mended in it."""
    if geometry is None or geometry.is_empty:
        raise GeometryError("has an empty geometry; draw it")
    _require_degrees(*shapely.get_coordinates(geometry).T)
    parts = shapely.get_parts(shapely.get_parts(geometry))
    if len(parts) == 1 and parts[0].geom_type == "Point":
        return shapely.Point(float(wrapped(np.array(parts[0].x))), parts[0].y), None
    polygons = [_unwrapped(part) for part in polygons_of(geometry).geoms]
    if not polygons:
        raise GeometryError(f"is a {geometry.geom_type}; give one point or a polygon")
    faults = [shapely.is_valid_reason(x) for x in polygons if not x.is_valid]
    pieces = [piece for polygon in polygons for piece in _cut_at_180(_valid(polygon))]
    whole = polygons_of(shapely.union_all(pieces)) if len(pieces) > 1 else pieces[0]
    if whole.area < _LEAST_AREA:
        raise GeometryError("has an invalid geometry (it encloses nothing); mend it in a GIS")
    return whole, next(iter(faults), None)


def _require_degrees(lon: Floats, lat: Floats) -> None:
    if not np.isfinite(lon + lat).all():
        raise GeometryError("has a coordinate that is not a number; mend it, or its projection")
    if np.abs(lat).max() <= 90 and np.abs(lon).max() <= 360:
        return
    worst = np.argmax(np.maximum(np.abs(lat) - 90, np.abs(lon) - 360))
    place = f"latitude {lat[worst]:g}, longitude {lon[worst]:g}"
    if np.abs(lon).max() <= 90 and np.abs(lat).max() <= 360:
        raise GeometryError(f"is at {place}, so the two seem swapped; swap them")
    raise GeometryError(
        f"is at {place}, which are not degrees; state the file's projection, or save it in WGS 84"
    )


def _unwrapped(polygon: Any) -> Any:
    """An edge from 179° to -179° is meant to go the short way."""
    west, _, east, _ = polygon.bounds
    if east - west <= 180:
        return polygon
    shell, *holes = (shapely.get_coordinates(x) for x in shapely.get_rings(polygon))
    lon = np.unwrap(shell[:, 0], period=360)
    if abs(lon[-1] - lon[0]) > 180 or np.ptp(lon) == 0:
        return polygon  # It goes round the globe.
    shell[:, 0] = lon
    for hole in holes:
        hole[:, 0] = lon.min() + (hole[:, 0] - lon.min()) % 360
    return shapely.Polygon(shell, holes)


def _valid(polygon: Any) -> Any:
    """Mend only what leaves no doubt, such as an outline of pixels that touches itself."""
    if polygon.is_valid:
        return polygon
    mended = polygons_of(shapely.make_valid(polygon))
    if mended.is_empty or not math.isclose(mended.area, polygon.area, rel_tol=1e-4):
        reason = shapely.is_valid_reason(polygon)
        raise GeometryError(f"has an invalid geometry ({reason}); mend it in a GIS")
    return mended


def _cut_at_180(polygon: Any) -> list[Any]:
    if _WORLD.contains(polygon.envelope):
        return [polygon]
    pieces = (polygons_of(translate(polygon, turn) & _WORLD) for turn in (-360, 0, 360))
    return [piece for piece in pieces if not piece.is_empty]
