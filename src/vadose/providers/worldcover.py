"""Land cover: ESA WorldCover 2021, at an eighth of its resolution."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import numpy as np
from rasterio.enums import Resampling
from rasterio.windows import Window

from vadose.arrays import Array
from vadose.providers.contract import FileError, Item, Offer, Request, SourceError
from vadose.providers.remote_raster import RemoteRaster
from vadose.providers.squares import (
    Sheet,
    Square,
    as_sheets,
    ground_squares,
    held_squares,
    nearest_first,
)
from vadose.providers.web import Session, checked, host

_CELLS_PER_DEGREE = 1500
"""Those of the overview of 8, which has 15 by 15 to a pixel."""
_GLANCE = 100
"""Cells in a degree that show whether it has land, from the smallest overview."""
_FILL = 0
_CODES = (_FILL, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100)
_LATITUDES = range(-60, 84)
_INLAND = Square(30, -102)
_SQUARE_BYTES = 400_000
_CURE = "check worldcover_url"
_NO_LAND = "WorldCover has no tile in or near the region, as on the open sea or near the poles"


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    url, held = request.settings.worldcover_url, held_squares(request, "worldcover")
    wanted = [x for x in ground_squares(request.region) - held if x.south in _LATITUDES]
    with Session() as session:
        exists = cache(partial(_exists, session, url))
        if request.is_check:
            lacking = _one_on_land(session, url, nearest_first(wanted, request.region), exists)
        else:
            lacking = [square for square in wanted if exists(square.block)]
        if not (lacking or held):
            if not exists(_INLAND):
                raise SourceError(
                    f"{host(url)} has no tile for the region, as if it had no land, nor for "
                    f"{_INLAND}, which is land; {_CURE}"
                )
            yield Offer([], notes=[_NO_LAND])
            return
        items = [
            Item(
                sheet.name("worldcover"),
                partial(_make, session, url, sheet),
                _SQUARE_BYTES * len(sheet.squares),
                estimated=True,
            )
            for sheet in as_sheets(lacking)
        ]
        yield Offer(items, at_once=2, is_one_map=True)


def _address(url: str, tile: Square) -> str:
    return f"{url}/v200/2021/map/ESA_WorldCover_10m_2021_v200_{tile}_Map.tif"


def _exists(session: Session, url: str, tile: Square) -> bool:
    answer = session.head(_address(url, tile), allow_redirects=True)
    return answer.status_code != 404 and checked(answer, _CURE).ok


def _one_on_land(
    session: Session, url: str, squares: list[Square], exists: Callable[[Square], bool]
) -> list[Square]:
    """Return the first that has any class. A coastal tile has none far from the shore."""
    for square in squares:
        if exists(square.block) and _read(session, url, Sheet.around([square]), _GLANCE).any():
            return [square]
    return []


def _make(session: Session, url: str, sheet: Sheet, folder: Path) -> Path:
    codes = _read(session, url, sheet, _CELLS_PER_DEGREE)
    return sheet.write(folder / "sheet.tif", {"land_cover": codes}, _FILL)


def _read(session: Session, url: str, sheet: Sheet, cells_per_degree: int) -> Array:
    tile = sheet.squares[0].block
    with RemoteRaster(session, _address(url, tile), cure=_CURE).open() as raster:
        expected = tile.west, tile.south, tile.west + 3, tile.south + 3
        if not np.allclose(raster.bounds, expected, rtol=0, atol=1e-3):
            raise FileError(f"the tile {tile} does not lie where its name says; {_CURE}")
        # GDAL takes the overview of this size. Classes are picked, and never averaged.
        codes: Array = raster.read(
            1,
            window=Window(*map(round, raster.window(*sheet.bounds).flatten())),
            out_shape=sheet.shape(cells_per_degree),
            resampling=Resampling.nearest,
        )
    is_stray = np.ones(codes.shape, dtype=bool)
    for code in _CODES:  # `np.isin` would take many times the sheet's memory.
        is_stray &= codes != code
    if (strays := codes[is_stray]).size:
        raise FileError(
            f"the tile {tile} has the code {strays[0]}, which is no class of WorldCover; "
            "a mirror must keep the provider's overviews, and never average them"
        )
    return codes.astype(np.uint8, copy=False)
