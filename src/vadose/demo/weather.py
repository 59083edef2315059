"""Invented weather in ERA5's form, and a scatterometer that sees the rain that it gets wrong."""

from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter

from vadose.arrays import Floats, Integers, Mask
from vadose.clock import HOUR, hour_at
from vadose.demo.landscape import AREA, DAYS, STORM_DAY, Landscape, storm_shape
from vadose.demo.provider_formats import NOTE
from vadose.land.sun import cosine_of_zenith

FIRST_DAY, LAST_DAY = date(2021, 7, 1), DAYS[-1]
SHOWER_HOURS = 3
_STEP = 0.25
_DIMS = ("valid_time", "latitude", "longitude")
_PASS_HOURS = (1, 13)  # UTC; about 09:30 and 21:30 local time.


def weather_axes() -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes of ERA5's cells in the scene."""
    lat = np.arange(np.floor(AREA.lat[0] / _STEP), AREA.lat[-1] / _STEP, -1) * _STEP
    lon = np.arange(np.ceil(AREA.lon[0] / _STEP), AREA.lon[-1] / _STEP) * _STEP
    return lat, lon


def as_era5(
    hours: Integers,
    air: Floats,
    dewpoint: Floats,
    wind: tuple[Floats, Floats],
    sun: Floats,
    is_overcast: Mask,
    rain: Floats,
) -> xr.Dataset:
    """Name (hour, lat, lon) weather as ERA5 does. It is in K, m/s and mm an hour."""
    fields = {
        "t2m": (air, "K"),
        "d2m": (np.minimum(dewpoint, air), "K"),
        "sp": (0 * air + 100000, "Pa"),
        "u10": (wind[0], "m s**-1"),
        "v10": (wind[1], "m s**-1"),
        "ssrd": (HOUR * 1000 * sun * np.where(is_overcast, 0.3, 1), "J m**-2"),
        "strd": (HOUR * 0.76 * 5.67e-8 * air**4, "J m**-2"),
        "tp": (rain / 1000, "m"),
    }
    axes = hours.astype("M8[h]").astype("M8[ns]"), *weather_axes()
    shape = [axis.size for axis in axes]
    variables = {
        name: (_DIMS, np.broadcast_to(values.astype("f4"), shape), {"units": units})
        for name, (values, units) in fields.items()
    }
    return xr.Dataset(variables, dict(zip(_DIMS, axes, strict=True)), {"comment": NOTE})


def write_weather(folder: Path, landscape: Landscape, random: np.random.Generator) -> None:
    """Write `forcing` and `scatterometer` folders."""
    lat, lon = weather_axes()
    east, north = np.meshgrid(lon, lat)
    land = xr.DataArray(landscape.land, {"lat": AREA.lat, "lon": AREA.lon})
    is_land = land.sel(lat=lat, lon=lon, method="nearest").to_numpy()
    hours = np.arange(hour_at(FIRST_DAY), hour_at(LAST_DAY) + 1)
    day = (hours - hours[0]) // 24

    def by_day(spread: float) -> Floats:
        noise: Floats = gaussian_filter(
            random.standard_normal((day[-1] + 1, *east.shape)), (0, 3, 3), mode="wrap"
        )
        hourly: Floats = spread * noise[day] / float(noise.std())
        return hourly

    rain = np.maximum(by_day(1) - 1.1, 0) * 18
    rain[day == (DAYS[STORM_DAY] - FIRST_DAY).days] = 30 * storm_shape(east, north)
    rain *= (hours % 24 < SHOWER_HOURS)[:, None, None] / SHOWER_HOURS
    sun = cosine_of_zenith(hours, north.ravel(), east.ravel()).reshape(rain.shape)
    air = 283 + 10 * (day / day[-1])[:, None, None] + 11 * np.roll(sun, 2, axis=0) + by_day(2)
    dewpoint, wind = 279 + by_day(2), (3 + by_day(1.5), by_day(1.5))
    era5 = as_era5(hours, air, dewpoint, wind, sun, rain > 0, rain * np.exp(by_day(0.6)))
    fixed = {"lsm": is_land, "slt": 2 * is_land, "tvl": 17, "cvl": 0.8, "al": 0.22, "sdor": 15}
    for name, values in fixed.items():
        era5[name] = _DIMS[1:], (0 * east + values).astype("f4")
    (folder / "forcing").mkdir(parents=True, exist_ok=True)
    era5.to_netcdf(folder / "forcing" / "era5.nc")

    # An antecedent precipitation index of the true rain stands in for the surface's wetness.
    wetness = np.zeros_like(rain)
    for hour in range(1, len(hours)):
        wetness[hour] = wetness[hour - 1] * np.exp(-1 / 96) + rain[hour]
    passes = np.isin(hours % 24, _PASS_HOURS)
    seen = 12 + 75 * (1 - np.exp(-wetness[passes][:, is_land].T / 15))
    seen = np.clip(seen + random.normal(0, 5, seen.shape), 0, 100)
    _write_ascat(folder / "scatterometer", north[is_land], east[is_land], hours[passes], seen)


def _write_ascat(folder: Path, lat: Floats, lon: Floats, hours: Integers, percent: Floats) -> None:
    """Write (location, time) saturation as one of H SAF's cell files."""
    series = {
        "row_size": ("locations", np.full(lat.size, hours.size), {"sample_dimension": "obs"}),
        "lat": ("locations", lat, {"units": "degrees_north"}),
        "lon": ("locations", lon, {"units": "degrees_east"}),
        "time": ("obs", np.tile(hours / 24 + 25567, lat.size), {"units": "days since 1900-01-01"}),
        "sm": ("obs", np.rint(percent).ravel().astype("i1"), {"units": "%", "missing_value": 127}),
    }
    folder.mkdir(parents=True, exist_ok=True)
    xr.Dataset(series, attrs={"featureType": "timeSeries", "comment": NOTE}).to_netcdf(
        folder / "H119_2207.nc"
    )
