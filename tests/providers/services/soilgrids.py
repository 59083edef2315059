"""ISRIC's files of SoilGrids at 1 km: global, in interrupted Homolosine, and in g/kg."""

import numpy as np
from pyproj import Proj
from rasterio import Affine
from rasterio.io import MemoryFile

DEPTHS = ("0-5cm", "5-15cm", "15-30cm", "30-60cm", "60-100cm", "100-200cm")
FILL = -32768
_PROJECTION = "+proj=igh +lat_0=0 +lon_0=0 +datum=WGS84 +units=m +no_defs"
_WEST, _NORTH, _SHAPE, _BLOCK = -19949750, 8361000, (14509, 39812), 128


def loam(lon, lat, depth):
    """Return sand and clay in percent."""
    return 40 + 8 * np.sin(9 * lon) * np.cos(7 * lat), 22 + depth + 4 * np.sin(5 * lon + 6 * lat)


class SoilGrids:
    """It has soil in and near each (west, south, east, north), except where `texture` gives NaN."""

    def __init__(self, server, *boxes, texture=loam, fill=FILL):
        project, corners = Proj(_PROJECTION), set()
        for west, south, east, north in boxes:
            x, y = project(*np.meshgrid(np.linspace(west, east, 99), np.linspace(south, north, 99)))
            blocks = np.column_stack([(_NORTH - y).ravel(), (x - _WEST).ravel()]) // (1000 * _BLOCK)
            corners |= set(map(tuple, np.unique(blocks, axis=0).astype(int) * _BLOCK))
        self._centres = {}
        for top, left in sorted(corners):
            if 0 <= top < _SHAPE[0] and 0 <= left < _SHAPE[1]:
                bottom, right = np.minimum([top + _BLOCK, left + _BLOCK], _SHAPE)
                rows, columns = np.mgrid[top:bottom, left:right] + 0.5
                place = project(_WEST + 1000 * columns, _NORTH - 1000 * rows, inverse=True)
                window = (top, bottom), (left, right)
                self._centres[window] = np.where(np.isfinite(place), place, np.nan)
        for level, depth in enumerate(DEPTHS):
            percent = {x: texture(lon, lat, level) for x, (lon, lat) in self._centres.items()}
            for n, name in enumerate(("sand", "clay")):
                path = f"/soilgrids/data_aggregated/1000m/{name}/{name}_{depth}_mean_1000.tif"
                server.files[path] = _file({x: both[n] for x, both in percent.items()}, fill)


def _file(percent, fill):
    form = {"height": _SHAPE[0], "width": _SHAPE[1], "count": 1, "dtype": "int16", "nodata": fill}
    place = {"crs": _PROJECTION, "transform": Affine(1000, 0, _WEST, 0, -1000, _NORTH)}
    layout = {"tiled": True, "blockxsize": _BLOCK, "blockysize": _BLOCK, "sparse_ok": True}
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", **form, **place, **layout) as raster:
            for window, values in percent.items():
                stored = np.nan_to_num(np.rint(10 * values), nan=fill).astype("i2")
                raster.write(stored, 1, window=window)
        return memory.read()
