"""Sand and clay: SoilGrids 2.0 at 1 km, from Homolosine onto the lattice's pixels."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from rasterio.io import DatasetReader

from vadose.arrays import Array, Integers, Mask
from vadose.grid.lattice import PIXELS_PER_DEGREE, Box
from vadose.grid.raster import RasterGrid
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
from vadose.providers.web import Session

_DEPTHS = ("0-5cm", "5-15cm", "15-30cm", "30-60cm", "60-100cm")
"""The top metre, which is all that the readers use."""
_LAYERS = [f"{name}_{depth}_mean" for name in ("sand", "clay") for depth in _DEPTHS]
_HOMOLOSINE = "+proj=igh +datum=WGS84 +units=m +no_defs"
_FILL = -32768
_WHOLE = 1000  # g/kg
_SQUARE_BYTES = 400_000
_NO_SOIL = "SoilGrids has no soil in or near the region, as on the sea or an ice sheet"


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    held = held_squares(request, "soilgrids")
    lacking = ground_squares(request.region) - held
    with Session() as session:
        layers = {name: _Layer(session, request.settings.soilgrids_url, name) for name in _LAYERS}
        if not held:
            nearest = nearest_first(lacking, request.region)
            on_land = next(filter(layers[_LAYERS[0]].has_soil, nearest), None)
            if on_land is None:
                yield Offer([], notes=[_NO_SOIL])
                return
            if request.is_check:
                lacking = {on_land}
        items = [
            Item(
                sheet.name("soilgrids"),
                partial(_make, layers, sheet),
                _SQUARE_BYTES * len(sheet.squares),
                estimated=True,
            )
            for sheet in as_sheets(lacking)
        ]
        # One at a time and row by row, so that neighbours share the blocks that are kept.
        yield Offer(items, is_one_map=True)


def _make(layers: dict[str, "_Layer"], sheet: Sheet, folder: Path) -> Path:
    bands = {name: layer.read(sheet) for name, layer in layers.items()}
    return sheet.write(folder / "sheet.tif", bands, _FILL, unit="g/kg")


class _Layer:
    """The global file of sand or clay at one depth."""

    def __init__(self, session: Session, url: str, name: str) -> None:
        self._name = f"{name}_1000.tif"
        folder = f"{url}/data_aggregated/1000m/{name.partition('_')[0]}"
        self._remote = RemoteRaster(session, f"{folder}/{self._name}", cure="check soilgrids_url")

    def has_soil(self, square: Square) -> bool:
        return bool((self.read(Sheet.around([square])) > 0).any())

    def read(self, sheet: Sheet) -> Array:
        """Return g/kg at each pixel, from the cell that holds its centre."""
        values = np.full(sheet.shape(PIXELS_PER_DEGREE), _FILL, dtype=np.int16)
        whole = Box.from_bounds(*sheet.bounds)
        try:
            with self._remote.open() as raster:
                # The interruptions lie on whole degrees, so no square's window spans one.
                for square in sheet.squares:
                    box = Box.from_bounds(*Sheet.around([square]).bounds)
                    values[box.within(whole)] = self._at_pixels(raster, box)
        except FileError as error:  # Every sheet needs this file.
            raise SourceError(f"{self._name}: {error}, or check soilgrids_url") from None
        return values

    def _at_pixels(self, raster: DatasetReader, box: Box) -> Array:
        # GeoTIFF has no code for Homolosine, so not every build of GDAL reads it from the file.
        is_known = raster.crs and (raster.crs.is_projected or raster.crs.is_geographic)
        crs = raster.crs.to_wkt() if is_known else _HOMOLOSINE
        inside, rows, columns = _cells(RasterGrid(crs, raster.transform[:6], raster.shape), box)
        values = np.full(box.size, _FILL, dtype=np.int16)
        if rows.size:
            top, left = int(rows.min()), int(columns.min())
            window = (top, int(rows.max()) + 1), (left, int(columns.max()) + 1)
            found = raster.read(1, window=window)[rows - top, columns - left]
            fill = _FILL if raster.nodata is None else raster.nodata
            has_value = np.isfinite(found) & (found != fill)
            if (wrong := found[has_value & ((found < 0) | (found > _WHOLE))]).size:
                raise FileError(f"it holds {wrong[0]:g}, which is not g/kg; please report it")
            values[inside] = np.where(has_value, np.rint(found), np.int16(_FILL))
        return values.reshape(box.shape)


@lru_cache(maxsize=9)
def _cells(grid: RasterGrid, box: Box) -> tuple[Mask, Integers, Integers]:
    """Project a square's pixels once for all the layers."""
    lon, lat = np.meshgrid(box.lon, box.lat)
    return grid.cells(lon.ravel(), lat.ravel())
