"""Elevation: the Copernicus DEM GLO-90 from its open bucket, at a quarter of its resolution."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import rasterio
from rasterio.enums import Resampling
from rasterio.transform import from_bounds

from vadose.providers.contract import Item, Offer, Request, SourceError
from vadose.providers.remote_raster import RemoteRaster, using_gdal
from vadose.providers.squares import Square, nearest_first, squares_under
from vadose.providers.web import Session, checked

_PREFIX = "Copernicus_DSM_COG_30_"
_REDUCTION = 4
"""That of the smallest overview, which still has three cells to a pixel's side."""
_OVERVIEW_BYTES = 400 * 1024
_CURE = "check dem_url, and run again later"
_NO_LAND = "the Copernicus DEM has no land in or near the region"


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    url, region = request.settings.dem_url, request.region
    names = [_name(square) for square in nearest_first(squares_under(region.terrain), region)]
    lacking = [name for name in names if f"{name}.tif" not in request.held]
    with Session() as session:
        land = _land(session, url) if lacking else set()
        items = [
            Item(f"{name}.tif", partial(_make, session, url, name), _OVERVIEW_BYTES, estimated=True)
            for name in lacking
            if name in land
        ]
        notes = [_NO_LAND] if lacking == names and not items else []
        yield Offer(items[:1] if request.is_check else items, notes=notes, at_once=4)


def _name(square: Square) -> str:
    lat, lon = square.corner
    return f"{_PREFIX}{lat}_00_{lon}_00_DEM"


def _land(session: Session, url: str) -> set[str]:
    """Return the squares that exist. The open sea has none."""
    response = session.get(f"{url}/tileList.txt")
    listing = "" if response.status_code == 404 else checked(response, _CURE).text
    if not listing.startswith(_PREFIX):
        raise SourceError(f"{url}/tileList.txt is not a list of tiles; {_CURE}")
    return {name.rstrip("/") for name in listing.split()}


def _make(session: Session, url: str, name: str, folder: Path) -> Path:
    with RemoteRaster(session, f"{url}/{name}/{name}.tif", _CURE).open() as source:
        height, width = (size // _REDUCTION for size in source.shape)
        metres = source.read(1, out_shape=(height, width), resampling=Resampling.average)
        transform = from_bounds(*source.bounds, width, height)
        place = {"crs": source.crs, "transform": transform, "nodata": source.nodata}
    form = {"height": height, "width": width, "count": 1, "dtype": metres.dtype}
    target = folder / "reduced.tif"
    with (
        using_gdal(),
        rasterio.open(target, "w", driver="GTiff", compress="deflate", **form, **place) as reduced,
    ):
        reduced.write(metres, 1)
        reduced.set_band_description(1, "elevation")
    return target
