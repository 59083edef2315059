"""Invented years of weather before the scene, in whose last months the east has no rain."""

from datetime import date
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from vadose.arrays import Floats
from vadose.clock import hour_at
from vadose.demo.weather import FIRST_DAY, SHOWER_HOURS, as_era5, weather_axes
from vadose.land.sun import cosine_of_zenith

_FIRST_DAY, _DROUGHT_BEGINS = date(2016, 1, 1), date(2020, 12, 1)
_WARMEST = 20  # Day of the year.


def write_history(folder: Path, random: np.random.Generator) -> None:
    """Write a file a year in ERA5's form, on the forcing's grid and up to its first hour.

    Only the rain differs from cell to cell, which keeps the files small.
    """
    lat, lon = weather_axes()
    days = np.arange((FIRST_DAY - _FIRST_DAY).days)
    summer = np.cos(2 * np.pi * (days - _WARMEST) / 365.25)[:, None, None]

    def noise(lasting_days: float = 0, cells: tuple[int, int] = (1, 1)) -> Floats:
        rough = random.standard_normal((days.size, *cells))
        smooth: Floats = gaussian_filter(rough, (lasting_days, 3, 3), mode="wrap")
        return smooth / float(smooth.std())

    eastward = (lon - lon[0]) / (lon[-1] - lon[0])
    storminess = noise(cells=(lat.size, lon.size)) + 0.15 * noise(40) - 0.15 * summer
    rain = np.maximum(storminess - 1.1, 0) * (10 + 24 * eastward)
    rain[(_DROUGHT_BEGINS - _FIRST_DAY).days :] *= np.clip(2.6 - 3 * eastward, 0, 1)
    night, dewpoint = 287 + 5 * summer + 2 * noise(1), 279 + 2 * noise()
    east_wind, north_wind = 3 + 1.5 * noise(), 1.5 * noise()

    folder.mkdir(parents=True, exist_ok=True)
    for year in range(_FIRST_DAY.year, FIRST_DAY.year + 1):
        hours = np.arange(hour_at(date(year, 1, 1)), hour_at(min(date(year + 1, 1, 1), FIRST_DAY)))
        day = (hours - hour_at(_FIRST_DAY)) // 24
        sun = cosine_of_zenith(hours, lat.mean(keepdims=True), lon.mean(keepdims=True))[..., None]
        air = night[day] + 11 * np.roll(sun, 2, axis=0)
        showers = rain[day] * (hours % 24 < SHOWER_HOURS)[:, None, None] / SHOWER_HOURS
        is_overcast = showers.any(axis=(1, 2), keepdims=True)
        wind = east_wind[day], north_wind[day]
        era5 = as_era5(hours, air, dewpoint[day], wind, sun, is_overcast, showers)
        chunks = 240, lat.size, lon.size
        packing = {"zlib": True, "complevel": 1, "shuffle": False, "chunksizes": chunks}
        era5.to_netcdf(folder / f"era5-{year}.nc", encoding=dict.fromkeys(era5, packing))
