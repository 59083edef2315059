"""Every service that needs no account, around a box in Spain."""

import numpy as np
import rasterio
from rasterio.transform import from_origin

from tests.providers.services.catds import CatdsWeb
from tests.providers.services.planetary_computer import PlanetaryComputer
from tests.providers.services.power import Power
from tests.providers.services.soilgrids import SoilGrids
from tests.providers.services.web import as_file
from tests.providers.services.worldcover import WorldCover, farmland

_SQUARE = "Copernicus_DSM_COG_30_N{}_00_W{:03d}_00_DEM"


def serve_open_data(server):
    CatdsWeb(server)
    PlanetaryComputer(server)
    Power(server)
    SoilGrids(server, (-6, 36, -2, 40))
    WorldCover(server, _with_a_lake)
    names = (_SQUARE.format(south, west) for south in range(36, 40) for west in range(2, 7))
    server.files["/dem/tileList.txt"] = "\n".join(names).encode()
    server.routes[r"/dem/\w+/\w+_N(\d+)_00_W(\d+)_00_DEM\.tif"] = _elevation


def _with_a_lake(lon, lat):
    return np.where((abs(lon + 3.8) < 0.02) & (abs(lat - 38.2) < 0.02), 80, farmland(lon, lat))


def _elevation(call, south, west):
    side = 1200
    corner = -int(west) - 0.5 / side, int(south) + 1 + 0.5 / side
    form = {"width": side, "height": side, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.MemoryFile() as file:
        place = from_origin(*corner, 1 / side, 1 / side)
        with file.open(driver="GTiff", compress="deflate", transform=place, **form) as raster:
            raster.write(np.full((1, side, side), 600, "float32"))
        return as_file(call, file.read())
