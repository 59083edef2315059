"""The STAC catalogue: a collection for each product, and an item for each Zarr or report."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any, Self

import numpy as np

from vadose.config import Execution
from vadose.grid.lattice import wrapped
from vadose.grid.places import Places
from vadose.ownership import CATALOG
from vadose.registry import PRODUCTS
from vadose.selection import Selection
from vadose.store.claims import Scope, claimed
from vadose.store.contents import opens_as
from vadose.store.credits import Credits, stored_credits, with_credits
from vadose.store.root import Store

log = logging.getLogger(__name__)

_STAC = {"stac_version": "1.1.0"}
_PROVISIONAL = "vadose:provisional_days"
_ESTIMATES = "vadose:estimates"
_DESCRIPTIONS = {
    **{name: product.description for name, product in PRODUCTS.items()},
    "validation": "Scores against ground stations, with a report.",
}
_MEDIA = {
    "zarr": ("application/vnd.zarr; version=3", "data"),
    "parquet": ("application/vnd.apache.parquet", "data"),
    "csv": ("text/csv", "data"),
    "json": ("application/json", "metadata"),
    "html": ("text/html", "overview"),
}


@dataclass(frozen=True)
class Item:
    name: str
    bounds: Sequence[float]
    """West, south, east and north. West is beyond east across the antimeridian."""
    first: date
    last: date
    assets: Mapping[str, str]
    """Paths within the store."""
    provisional: frozenset[date] = frozenset()
    estimates: frozenset[str] = frozenset()
    """Which of the surface's `sm` and `sm_best` its days were made with."""

    def joined(self, earlier: Self | None, revisited: Selection) -> Self:
        """Add what earlier runs stored on days that this one did not look at."""
        if earlier is None:
            return self
        return replace(
            self,
            bounds=_hull([self.bounds, earlier.bounds]),
            first=min(self.first, earlier.first),
            last=max(self.last, earlier.last),
            estimates=self.estimates | earlier.estimates,
            provisional=self.provisional
            | {day for day in earlier.provisional if not revisited.has_day(day)},
        )


def bounds_of(places: Places) -> list[float]:
    lon = min(wrapped(places.lon), places.lon % 360, key=lambda x: round(float(np.ptp(x)), 6))
    west, east = (float(x - 360 * (x > 180)) for x in (lon.min(), lon.max()))
    return [round(x, 6) for x in (west, float(places.lat.min()), east, float(places.lat.max()))]


def stored_items(store: Store, collection: str, names: list[str]) -> dict[str, Item]:
    """Return those that exist. A damaged one is made again by the next run that selects it."""
    paths, items = {_path(collection, name): name for name in names}, {}
    for path, content in store.read_files(paths).items():
        try:
            item = _as_item(json.loads(content))
        except (ValueError, KeyError, TypeError, AttributeError):
            continue
        if item.name == paths[path]:  # Or it is someone's copy.
            items[item.name] = item
    return items


def update_catalog(
    store: Store,
    collection: str,
    items: list[Item],
    execution: Execution,
    credits: Credits,
    only: bool = False,
) -> None:
    """Add or replace items; with `only`, drop the others. The caller has a claim on them.

    Sources stay credited, unless all of the product's days are listed after `--overwrite`.
    """
    known = stored_items(store, collection, [item.name for item in items])
    changed = [
        x
        for x in items
        if x.name not in known or _feature(known[x.name], collection) != _feature(x, collection)
    ]
    features = {_path(collection, item.name): _feature(item, collection) for item in changed}
    _write_own(store, features)
    is_remade = only and execution.overwrite
    changes = partial(_index_changes, store, collection, items, only, credits, is_remade)
    if items and changes():
        with claimed(store, Scope(part="the catalogue"), execution):
            _write_own(store, changes())
    if only:
        others = set(_item_names(store, collection)) - {item.name for item in items}
        for name in stored_items(store, collection, sorted(others)):
            store.delete_file(_path(collection, name))


def _write_own(store: Store, files: Mapping[str, dict[str, Any]]) -> None:
    """Write the catalogue's files, except where someone else's has the name."""
    present = store.read_files(files)
    for path, content in files.items():
        store.require_own(path)
        if path not in present or _is_own(present[path], content):
            store.write_json(path, content)
        else:
            log.warning(
                "%s/%s is not Vadose's, so the catalogue is not up to date; move that file",
                store.url,
                path,
            )


def _is_own(present: bytes, wanted: dict[str, Any]) -> bool:
    try:
        found = json.loads(present)
    except ValueError:
        return opens_as(present, b'{\n "stac_version"')
    if not isinstance(found, dict) or found.get("id") != wanted["id"]:
        return False
    if wanted["type"] == "Feature":
        return _PROVISIONAL in str(found)
    return bool(found.get("description") == wanted["description"]) or found["id"] == "vadose"


def _index_changes(
    store: Store, collection: str, items: list[Item], only: bool, credits: Credits, is_remade: bool
) -> dict[str, Any]:
    """Return the collection and then the catalogue, where they differ from what is stored."""
    others = set() if only else set(_item_names(store, collection)) - {x.name for x in items}
    everything = [*items, *stored_items(store, collection, sorted(others)).values()]
    if not is_remade:
        credits = {**stored_credits(store, collection), **credits}
    present = (
        x
        for x in _DESCRIPTIONS
        if x == collection or "collection.json" in store.names_in(f"stac/{x}")
    )
    wanted = {
        f"stac/{collection}/collection.json": with_credits(
            _collection(collection, everything), credits
        ),
        CATALOG: _STAC
        | {
            "type": "Catalog",
            "id": "vadose",
            "description": "Soil moisture made by Vadose.",
            "links": [
                _link("root", f"./{CATALOG}"),
                *(_link("child", f"./stac/{x}/collection.json") for x in present),
            ],
        },
    }
    return {path: content for path, content in wanted.items() if store.read_json(path) != content}


def _collection(name: str, items: list[Item]) -> dict[str, Any]:
    period = _instants(min(x.first for x in items), max(x.last for x in items))
    links = [_link("item", f"./items/{x}.json", "geo+json") for x in sorted(x.name for x in items)]
    return _STAC | {
        "type": "Collection",
        "id": name,
        "description": _DESCRIPTIONS[name],
        "license": "other",  # The terms of the inputs decide.
        "extent": {
            "spatial": {"bbox": [_hull([x.bounds for x in items])]},
            "temporal": {"interval": [period]},
        },
        "links": [*(_link(x, f"../../{CATALOG}") for x in ("root", "parent")), *links],
    }


def _feature(item: Item, collection: str) -> dict[str, Any]:
    start, end = _instants(item.first, item.last)
    assets = {}
    for key, path in item.assets.items():
        media, role = _MEDIA[path.rpartition(".")[2]]
        assets[key] = {"href": f"../../../{path}", "type": media, "roles": [role]}
    return _STAC | {
        "type": "Feature",
        "id": item.name,
        "collection": collection,
        "bbox": list(item.bounds),
        "geometry": _geometry(*item.bounds),
        "properties": {"datetime": None, "start_datetime": start, "end_datetime": end}
        | {_PROVISIONAL: sorted(map(str, item.provisional))}
        | ({_ESTIMATES: sorted(item.estimates)} if item.estimates else {}),
        "assets": assets,
        "links": [
            _link("root", f"../../../{CATALOG}"),
            *(_link(x, "../collection.json") for x in ("parent", "collection")),
        ],
    }


def _as_item(feature: dict[str, Any]) -> Item:
    about = feature["properties"]
    first, last = (date.fromisoformat(about[f"{x}_datetime"][:10]) for x in ("start", "end"))
    assets = {key: x["href"].removeprefix("../../../") for key, x in feature["assets"].items()}
    provisional = frozenset(map(date.fromisoformat, about[_PROVISIONAL]))
    before_sm_best = ["sm"] if feature.get("collection") == "surface" else []
    estimates = frozenset(about.get(_ESTIMATES, before_sm_best))
    return Item(feature["id"], feature["bbox"], first, last, assets, provisional, estimates)


def _geometry(west: float, south: float, east: float, north: float) -> dict[str, Any]:
    if (west, south) == (east, north):
        return {"type": "Point", "coordinates": [west, south]}
    spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
    polygons = [[[[w, south], [e, south], [e, north], [w, north], [w, south]]] for w, e in spans]
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    return {"type": "MultiPolygon", "coordinates": polygons}


def _hull(boxes: list[Sequence[float]]) -> list[float]:
    west, south, east, north = np.array(boxes).T
    if (west > east).any() and np.ptp(west) + np.ptp(east):
        west, east = np.array([-180.0]), np.array([180.0])
    return [float(x) for x in (west.min(), south.min(), east.max(), north.max())]


def _instants(first: date, last: date) -> list[str]:
    return [f"{first}T00:00:00Z", f"{last}T23:59:59Z"]


def _link(relation: str, href: str, media: str = "json") -> dict[str, str]:
    return {"rel": relation, "href": href, "type": f"application/{media}"}


def _path(collection: str, name: str) -> str:
    return f"stac/{collection}/items/{name}.json"


def _item_names(store: Store, collection: str) -> list[str]:
    names = store.names_in(f"stac/{collection}/items")
    return [name.removesuffix(".json") for name in names if name.endswith(".json")]
