"""GeoJSON, from a file or from any object that can give itself as such."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import shapely
from shapely.geometry import shape

from vadose.errors import UnreadableFileError, one_line
from vadose.readers.shapes.features import Feature, Features
from vadose.text import WESTERN, decoded

_BETWEEN_DOCUMENTS = " \t\n\x1e\x1a\x00"


def is_json(content: bytes) -> bool:
    return decoded(content[:400], "ignore").lstrip(_BETWEEN_DOCUMENTS).startswith(("{", "["))


def read_geojson(content: bytes, source: str) -> Features:
    try:
        documents = list(_documents(decoded(content, WESTERN)))
    except (ValueError, RecursionError) as error:
        raise UnreadableFileError(
            f"{source} is not whole GeoJSON ({one_line(error)}); save it again"
        ) from None
    return features_of(documents[0] if len(documents) == 1 else documents, source)


def features_of(document: Any, source: str) -> Features:
    """Take a collection, a feature, a geometry, or a list of features or geometries."""
    document = getattr(document, "__geo_interface__", document)
    if isinstance(document, list | tuple):
        return Features([_feature(item) for item in document])
    kind = document.get("type") if isinstance(document, Mapping) else None
    if kind == "FeatureCollection" and isinstance(document.get("features"), list | tuple):
        return Features([_feature(item) for item in document["features"]], _crs(document))
    if kind == "Feature" or (kind and document.keys() & {"coordinates", "geometries"}):
        return Features([_feature(document)], _crs(document))
    raise UnreadableFileError(f"{source} holds no GeoJSON feature; save the places as GeoJSON")


def _documents(text: str) -> Iterator[Any]:
    """Some programs write one feature on each line."""
    decoder, position = json.JSONDecoder(), 0
    while position < len(text):
        if text[position] in _BETWEEN_DOCUMENTS:
            position += 1
        else:
            document, position = decoder.raw_decode(text, position)
            yield document


def _crs(document: Mapping[str, Any]) -> Any:
    """The standard has dropped this member, but GDAL writes it for a projection."""
    crs = document.get("crs")
    if not isinstance(crs, Mapping):
        return crs
    stated = crs.get("properties") or {}
    return stated.get("name") or stated.get("code") or str(crs)


def _feature(item: Any) -> Feature:
    item = getattr(item, "__geo_interface__", item)
    if not isinstance(item, Mapping):
        return Feature(None, fault="is not a GeoJSON feature; remove it")
    is_feature = item.get("type") == "Feature" or "geometry" in item
    geometry, stated = (item.get("geometry"), item.get("properties")) if is_feature else (item, {})
    properties = dict(stated) if isinstance(stated, Mapping) else {}
    properties = {key: item[key] for key in ("name", "id") if key in item} | properties
    if not geometry:
        return Feature(None, properties)
    try:
        return Feature(shape(geometry), properties)
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError) as why:
        fault = f"has an invalid geometry ({one_line(why)}); mend its coordinates"
        return Feature(None, properties, fault)
