"""Read `--sites` or `--polygons`, in whatever form they come."""

import logging
import os
import posixpath
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd
import pyproj
import shapely

from vadose.errors import UnreadableFileError, VadoseError, one_line
from vadose.readers.access.workspace import Workspace
from vadose.readers.shapes import gis
from vadose.readers.shapes.features import Feature, Features
from vadose.readers.shapes.geojson import features_of, is_json, read_geojson
from vadose.readers.shapes.geometry import GeometryError, in_degrees, sound_geometry
from vadose.readers.shapes.names import names_of, told_apart
from vadose.readers.shapes.point_tables import read_points
from vadose.storage import absolute, filesystem, reaching

log = logging.getLogger(__name__)


class LeftOut(NamedTuple):
    name: str
    why: str
    """It follows the name, and ends with the cure."""


def read_places(
    given: Any, option: str, name_from: str | None
) -> tuple[dict[str, Any], list[LeftOut]]:
    """Return each sound place's geometry by its name, and what is wrong with each of the others."""
    if isinstance(given, str | os.PathLike):
        source = absolute(given)
        features = _read_file(source, option, name_from)
    else:
        source = option.lstrip("-")
        features = _of_object(given, source, name_from)
    if not features.items:
        raise VadoseError(f"{source} holds no place; add some")
    first_field = "site" if option == "--sites" else "name"
    names = names_of(features.items, source, name_from, first_field)
    places, faults = [], []
    for name, feature in zip(names, _in_degrees(features, source), strict=True):
        try:
            if feature.fault:
                raise GeometryError(feature.fault)
            geometry, mended = sound_geometry(feature.geometry)
        except GeometryError as error:
            faults.append(LeftOut(name, str(error)))
            continue
        if mended:
            log.warning(
                "%r has an invalid outline (%s); it is mended, at the same area", name, mended
            )
        places.append((name, geometry))
    return told_apart(places, source), faults


def _read_file(url: str, option: str, name_from: str | None) -> Features:
    folder, last = posixpath.split(url)
    for file, layer in ((url, None), (folder, last)):
        if file.lower().endswith(gis.ENDINGS):
            system, path = filesystem(file)
            with reaching(file):
                is_folder = file.lower().endswith(gis.GEODATABASE)
                is_there = system.isdir(path) if is_folder else system.isfile(path)
            if is_there:
                return gis.read_gis(file, layer)
    if url.lower().endswith(".json"):  # Among other inputs, such a file is only a side note.
        system, path = filesystem(url)
        with reaching(url):
            content = system.cat_file(path)
        return read_geojson(content, url)
    with Workspace() as workspace:
        table = workspace.one_table([url], option)
    assert table
    if is_json(table[0]):
        return read_geojson(*table)
    if option == "--polygons":
        raise UnreadableFileError(
            f"{url} is not GeoJSON, a .gpkg or a .shp; give one of those, or a table to --sites"
        )
    return read_points(*table, name_from)


def _of_object(given: Any, source: str, name_from: str | None) -> Features:
    if isinstance(given, pd.DataFrame) and not hasattr(given, "__geo_interface__"):
        table = given.to_csv(index=given.index.name is not None)
        return read_points(table.encode(), source, name_from)
    is_geojson = isinstance(given, Mapping) and isinstance(given.get("type"), str)
    if isinstance(given, Mapping) and not is_geojson:
        return Features([_named(name, place) for name, place in given.items()])
    features = features_of(given, source)
    return replace(features, crs=getattr(given, "crs", features.crs))  # GeoPandas keeps it aside.


def _named(name: Any, place: Any) -> Feature:
    is_pair = isinstance(place, list | tuple) and len(place) == 2
    if is_pair and all(isinstance(x, Real) for x in place):
        lat, lon = place
        return Feature(shapely.Point(lon, lat), {"name": name})
    (feature,) = features_of([place], "").items
    return replace(feature, properties={"name": name})


def _in_degrees(features: Features, source: str) -> list[Feature]:
    if features.crs is None:
        return features.items
    try:
        geometries = in_degrees([x.geometry for x in features.items], features.crs)
    except pyproj.exceptions.ProjError as error:
        raise UnreadableFileError(
            f"{source} has a projection that cannot be used ({one_line(error)}); save it in WGS 84"
        ) from None
    return [replace(x, geometry=own) for x, own in zip(features.items, geometries, strict=True)]
