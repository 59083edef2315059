"""Observe the invented landscape as Terra, Aqua and SMOS would."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from vadose.arrays import Floats
from vadose.demo.energy_balance import surface_temperature
from vadose.demo.history import write_history
from vadose.demo.landscape import (
    AREA,
    DAYS,
    TOWN,
    WATER,
    Landscape,
    cloud,
    create_landscape,
    texture,
)
from vadose.demo.provider_formats import (
    write_geotiff,
    write_gtopo30,
    write_lst,
    write_ndvi,
    write_smos,
)
from vadose.demo.stations import write_stations
from vadose.demo.weather import write_weather
from vadose.grid.axes import EASE_GRIDS
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import PIXELS_PER_DEGREE, Box
from vadose.grid.raster import LONLAT, RasterGrid
from vadose.grid.tiles import tiles_under

_MODIS = {"MOD11A1": (10.5, 850.0, 297.0), "MYD11A1": (13.5, 930.0, 301.0)}
"""Local hour, sunlight (W m-2) and air temperature (K) of each pass."""
_ABOVE_AIR = {WATER: -4.0, TOWN: 24.0}
"""K by which a surface with no soil is warmer than the air."""
_LST_NOISE = 0.5  # K
_SMOS_NOISE = 0.008  # m3 m-3
_SMOS_BLUR = 15  # Pixels; about 40 km across at half height.
_COMPOSITE_START = date(2021, 11, 1)
_DOUBTFUL = 65


def write_inputs(folder: Path, seed: int = 1) -> Landscape:
    """Write a folder for each input, and return the truth behind them."""
    random = np.random.default_rng(seed)
    landscape = create_landscape(random)
    granules = {
        tile: part_over(RasterGrid.of_tile(tile), AREA)
        for tile in tiles_under(Footprint.of_box(AREA))
    }

    def on_land(field: Floats) -> Floats:
        return np.where(landscape.land, field, np.nan)

    corner = AREA.lon[0] - 0.5 / PIXELS_PER_DEGREE, AREA.lat[0] + 0.5 / PIXELS_PER_DEGREE
    shape = AREA.shape[0] * 6 // 5, AREA.shape[1] * 6 // 5
    dem = RasterGrid(LONLAT, (1 / 120, 0, corner[0], 0, -1 / 120, corner[1]), shape)
    write_gtopo30(folder / "dem", "E100S10", dem, _seen_on(dem, on_land(landscape.elevation)))
    pixels = RasterGrid(LONLAT, (0.01, 0, corner[0], 0, -0.01, corner[1]), AREA.shape)
    for name, percent in (("sand", landscape.sand), ("clay", landscape.clay)):
        known = np.where(landscape.has_soil, percent, np.nan)
        write_geotiff(folder / "soil" / f"{name}_percent.tif", pixels, known)
    write_geotiff(folder / "land-cover" / "land_cover_igbp.tif", pixels, landscape.land_cover)
    for tile, grid in granules.items():
        write_ndvi(
            folder / "ndvi", _COMPOSITE_START, tile, grid, _seen_on(grid, on_land(landscape.ndvi))
        )

    for day in DAYS:
        weather = random.normal(0, 1.5)
        for product, (hour, sunlight, air) in _MODIS.items():
            kelvin = surface_temperature(
                landscape.moisture[day],
                landscape.ndvi,
                landscape.elevation,
                sunlight,
                air + weather,
            )
            for kind, above_air in _ABOVE_AIR.items():
                kelvin[landscape.land_cover == kind] = air + weather + above_air
            kelvin += random.normal(0, _LST_NOISE, AREA.shape) + 0.4 * texture(random, 20)
            cloudiness = cloud(random, day)
            fringe = cloudiness > -0.1
            kelvin = np.where(cloudiness > 0, np.nan, on_land(kelvin - 3 * fringe))
            for tile, grid in granules.items():
                quality = np.nan_to_num(_seen_on(grid, fringe * float(_DOUBTFUL)))
                write_lst(
                    folder / "lst", product, day, tile, grid, _seen_on(grid, kelvin), quality, hour
                )
    for day in DAYS[1:-1]:
        for overpass in ("am", "pm"):
            _observe_smos(folder / "coarse", landscape, day, overpass, random)
    write_weather(folder, landscape, random)
    write_stations(folder / "stations", landscape, random)
    write_history(folder / "history", random)
    return landscape


def part_over(grid: RasterGrid, box: Box) -> RasterGrid:
    """Return the smallest part of a north-up grid that covers what it can of a box."""
    _, rows, columns = grid.cells(*(axis.ravel() for axis in np.meshgrid(box.lon, box.lat)))
    top, left = int(rows.min()), int(columns.min())
    a, _, c, _, e, f = grid.transform
    shape = int(rows.max()) - top + 1, int(columns.max()) - left + 1
    return RasterGrid(grid.crs, (a, 0, c + a * left, 0, e, f + e * top), shape)


def _observe_smos(
    folder: Path, landscape: Landscape, day: date, overpass: str, random: np.random.Generator
) -> None:
    grid = part_over(EASE_GRIDS["EASE-2 25 km"], AREA)
    land = gaussian_filter(landscape.land.astype(float), _SMOS_BLUR)
    water = gaussian_filter(landscape.moisture[day] * landscape.land, _SMOS_BLUR)
    blurred = np.where(land > 0.6, water / np.maximum(land, 0.6), np.nan)
    days, hours = divmod((6 if overpass == "am" else 18) - AREA.lon.mean() / 15, 24)
    fields = {
        "moisture": _seen_on(grid, blurred) + random.normal(0, _SMOS_NOISE, grid.shape),
        "rfi": np.full(grid.shape, 0.01),
        "seconds": np.full(grid.shape, hours * 3600),
    }
    # Here a morning pass is on the UTC day before.
    write_smos(folder, day + timedelta(days), overpass, grid, fields)


def _seen_on(grid: RasterGrid, field: Floats) -> Floats:
    """Return a field of the landscape at a grid's cell centres."""
    lon, lat = grid.centres(*np.indices(grid.shape))
    rows = np.rint((AREA.lat[0] - lat) * PIXELS_PER_DEGREE).astype(int)
    columns = np.rint((lon - AREA.lon[0]) * PIXELS_PER_DEGREE).astype(int)
    inside = (rows >= 0) & (rows < AREA.shape[0]) & (columns >= 0) & (columns < AREA.shape[1])
    return np.where(inside, field[rows * inside, columns * inside], np.nan)
