"""MODIS from Microsoft's Planetary Computer, a copy of NASA's archive that needs no account."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from vadose.clock import days_from, spans_of
from vadose.grid.tiles import Tile
from vadose.providers.contract import FileError, Item, Offer, Request, SourceError
from vadose.providers.granules import AT_NASA, NEEDS_PYHDF, STACK, Collection, Need, Slot
from vadose.providers.missions import life_of
from vadose.providers.planetary_computer_bands import LAYERS, Layer, stack
from vadose.providers.remote_raster import using_gdal
from vadose.providers.secrecy import muted
from vadose.providers.web import Session
from vadose.quantities import DAILY_DELAY, NDVI_DELAY
from vadose.settings.fetch import Source

_WELL_COVERED = date(2020, 7, 1), date(2020, 7, 16)
"""A tile that has no granule in these days is open sea."""
_INSET = 0.05
"""Degrees that keep a tile's box off the rows of tiles above and below."""


@dataclass(frozen=True)
class _Product:
    days: int
    """Those that one granule serves."""
    delay: timedelta
    hdf_bytes: int
    geotiff_bytes: int
    """Both are rough, since the catalogue states no sizes."""


_PRODUCTS = {
    "lst": _Product(1, DAILY_DELAY, 4_000_000, 2_000_000),
    "ndvi": _Product(16, NDVI_DELAY, 60_000_000, 15_000_000),
}


@dataclass(frozen=True)
class _Granule:
    name: str
    """With no ending."""
    hrefs: Mapping[str, str]


_Search = Callable[..., Iterator[dict[str, Any]]]
_Download = Callable[[str, str, Path], Path]


@contextmanager
def offer(collection: Collection, request: Request) -> Iterator[Offer]:
    from vadose.providers import planetary_computer_api as api  # Its clients are slow to import.

    need, url = Need.of(collection, request), request.settings.planetary_computer_url
    with Session() as session, muted("pystac_client", "rasterio"):
        find = partial(_find, partial(api.search, session, url), collection)
        found: dict[Slot, _Granule] = {}
        # The region's own tiles come first, since a check stops at the first that has land.
        for tile in sorted(request.region.granules, key=lambda x: x not in request.region.tiles):
            unheld = [
                x for x in days_from(need.earliest, need.last) if (str(tile), x) not in need.held
            ]
            if unheld and not (request.is_check and found):
                found |= find(tile, unheld[0], unheld[-1])
        present = found.keys() | set(filter(need.has, need.held))
        download = api.Assets(session, url).download
        items = [_item(collection, found[x], x[1], download) for x in need.lacking(present)]
        notes = []
        if not (request.is_check and items):
            notes = _gaps(collection, request, present, lambda x: bool(find(x, *_WELL_COVERED)))
        if any(item.name.endswith(".hdf") for item in items) and not find_spec("pyhdf"):
            notes.append(NEEDS_PYHDF)
        yield Offer(items, notes, at_once=4)


def _find(
    search: _Search, collection: Collection, tile: Tile, first: date, last: date
) -> dict[Slot, _Granule]:
    """Return the newest granule of each day of a tile."""
    kind = collection.short_name[3:]
    west, south, east, north = tile.box.bounds
    if west <= -180 or east >= 180:  # An outline that reaches 180° may go the wrong way round.
        west, east = -180, 180
    items = search(
        collections=[f"modis-{kind}-{collection.version}"],
        datetime=f"{first}T00:00:00Z/{last}T23:59:59Z",
        # An item's outline is rough, so a box of only the region could miss it.
        bbox=[west, south + _INSET, east, north - _INSET],
        query={"modis:horizontal-tile": {"eq": tile.h}, "modis:vertical-tile": {"eq": tile.v}},
    )
    # Terra and Aqua share a collection, and only an item's id is sure to tell them apart.
    either = Collection(f"M[OY]D{kind}", collection.version, collection.variable)
    found, strange, known = {}, [], 0
    for name, hrefs in sorted(((x["id"], _hrefs(x)) for x in items), key=lambda x: x[0]):
        if not either.slot(f"{name}.hdf"):
            strange.append(name)
            continue
        known += 1
        slot = collection.slot(f"{name}.hdf")
        if slot and slot[0] == str(tile) and first <= slot[1] <= last:
            found[slot] = _Granule(name, hrefs)
    if strange and not known:
        raise SourceError(
            f"the catalogue's items are not named as NASA's granules are ({strange[0][:60]!r}); "
            f"please report that it has changed, and see if {_in_its_place(collection)} serves"
        )
    return found


def _hrefs(item: Mapping[str, Any]) -> dict[str, str]:
    assets = item.get("assets") or {}
    return {name: str(asset["href"]) for name, asset in assets.items() if "href" in asset}


def _item(collection: Collection, granule: _Granule, day: date, download: _Download) -> Item:
    product, layers = _PRODUCTS[collection.variable], LAYERS[collection.variable]
    has_geotiffs = all(layer.asset in granule.hrefs for layer in layers)
    if "hdf" in granule.hrefs and (find_spec("pyhdf") or not has_geotiffs):
        make = partial(download, granule.hrefs["hdf"], "modis-061")
        return Item(f"{day.year}/{granule.name}.hdf", make, product.hdf_bytes, estimated=True)
    make = partial(_from_geotiffs, layers, granule.hrefs, download)
    return Item(f"{day.year}/{granule.name}{STACK}", make, product.geotiff_bytes, estimated=True)


def _from_geotiffs(
    layers: tuple[Layer, ...], hrefs: Mapping[str, str], download: _Download, folder: Path
) -> Path:
    if absent := [layer.asset for layer in layers if layer.asset not in hrefs]:
        raise FileError(
            f"the catalogue lists neither its hdf nor its {' and '.join(absent)}; "
            "run again later, and if it lasts, please report that the catalogue has changed"
        )
    paths = []
    for layer in layers:
        (own := folder / layer.asset).mkdir(exist_ok=True)
        paths.append(download(hrefs[layer.asset], "modis-061-cogs", own))
    with using_gdal():
        return stack(layers, paths, folder / "stack.tif")


def _gaps(
    collection: Collection, request: Request, present: set[Slot], has_land: Callable[[Tile], bool]
) -> list[str]:
    """Tell of the days that should have been published, and that no granule serves."""
    product, name = _PRODUCTS[collection.variable], collection.short_name
    began, ends = life_of(_at_nasa(collection))
    latest = min(request.end, ends, request.today - product.delay)
    due = days_from(max(request.start, began), latest)
    if not due or _at_nasa(collection) in request.settings.sources:
        return []
    served: dict[str, set[date]] = defaultdict(set)
    for tile, day in present:
        served[tile].update(days_from(day, day + timedelta(product.days - 1)))
    tiles = request.region.granules
    land = [str(tile) for tile in tiles if str(tile) in served or has_land(tile)]
    if not land:
        return [
            f"the Planetary Computer has no {name} here for {spans_of(due)}, as is so of the open "
            f"sea; if the region has land, {_in_its_place(collection)} would fill those days"
        ]
    absent = [day for day in due if any(day not in served[tile] for tile in land)]
    if not absent:
        return []
    short = [tile for tile in land if not served[tile].issuperset(due)]
    where = f" in {', '.join(short[:6])}" if short != land else ""
    return [
        f"the Planetary Computer lacks {name}{where} for {spans_of(absent)}; "
        f"{_in_its_place(collection)} would fill those days"
    ]


def _at_nasa(collection: Collection) -> Source:
    return AT_NASA[f"{collection.short_name.lower()}-pc"]


def _in_its_place(collection: Collection) -> str:
    return f"the source {_at_nasa(collection)}, with an Earthdata account,"
