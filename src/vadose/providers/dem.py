"""Elevation: the Copernicus DEM GLO-90 from its open bucket, at a quarter of its resolution."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.transform import from_bounds

from vadose.grid.footprint import Footprint
from vadose.grid.lattice import PIXELS_PER_DEGREE
from vadose.providers.contract import FileError, Item, Offer, Request, SourceError
from vadose.providers.download import Download
from vadose.providers.secrecy import muted
from vadose.providers.web import Session, checked

_PREFIX = "Copernicus_DSM_COG_30_"
_REDUCTION = 4
"""That of the smallest overview, which still has three cells to a pixel's side."""
_HEAD_BYTES = 400 * 1024
"""A cloud-optimised file starts with its smallest overview, here of 360 kB uncompressed."""


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    url = request.settings.dem_url
    names = {name for area in request.region.terrain for name in _squares(area)}
    lacking = {name for name in names if f"{name}.tif" not in request.held}
    with Session() as session, muted("rasterio"):  # It warns of each file that ends early.
        items = [
            Item(f"{name}.tif", partial(_make, session, url, name), _HEAD_BYTES, estimated=True)
            for name in sorted(lacking and lacking & _land(session, url))
        ]
        yield Offer(items, at_once=4)


def _squares(reach: Footprint) -> Iterator[str]:
    """Name the squares of one degree that an area reaches, by their south-west corners."""
    degrees = (reach.top + np.arange(reach.left.size)) // PIXELS_PER_DEGREE
    filled = reach.right > reach.left
    for degree in np.unique(degrees[filled]):
        rows, south = filled & (degrees == degree), 89 - int(degree)
        first, last = reach.left[rows].min(), reach.right[rows].max() - 1
        for column in range(first // PIXELS_PER_DEGREE, last // PIXELS_PER_DEGREE + 1):
            west = column % 360 - 180
            lat, lon = f"{'NS'[south < 0]}{abs(south):02d}", f"{'EW'[west < 0]}{abs(west):03d}"
            yield f"{_PREFIX}{lat}_00_{lon}_00_DEM"


def _land(session: Session, url: str) -> set[str]:
    """Return the squares that exist. The open sea has none."""
    listing = checked(session.get(f"{url}/tileList.txt")).text
    if not listing.startswith(_PREFIX):
        raise SourceError(f"{url}/tileList.txt is not a list of tiles; run again later")
    return {name.rstrip("/") for name in listing.split()}


def _make(session: Session, url: str, name: str, folder: Path) -> Path:
    download, target = Download(session, f"{url}/{name}/{name}.tif"), folder / "reduced.tif"
    (head := folder / "head.tif").write_bytes(download.head(_HEAD_BYTES))
    with suppress(RasterioError):  # A block that is cut short fails to decompress.
        return _reduce(head, target)
    try:
        return _reduce(download.into(folder), target)
    except RasterioError:
        raise FileError("it is not a sound GeoTIFF; run again later") from None


def _reduce(path: Path, target: Path) -> Path:
    with rasterio.open(path, driver="GTiff") as source:
        height, width = (size // _REDUCTION for size in source.shape)
        metres = source.read(1, out_shape=(height, width), resampling=Resampling.average)
        transform = from_bounds(*source.bounds, width, height)
        place = {"crs": source.crs, "transform": transform, "nodata": source.nodata}
    form = {"height": height, "width": width, "count": 1, "dtype": metres.dtype}
    with rasterio.open(target, "w", driver="GTiff", compress="deflate", **form, **place) as reduced:
        reduced.write(metres, 1)
        reduced.set_band_description(1, "elevation")
    return target
