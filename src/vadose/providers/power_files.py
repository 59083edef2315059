"""The files in which POWER's weather is kept, whichever route it came by."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

import xarray as xr

from vadose.clock import days_from
from vadose.providers.cut import Cut
from vadose.providers.power_cells import Fields, Grid, hours_of, quantity_of
from vadose.quantities import WEATHER


def name_of(group: str, days: Sequence[date], cut: Cut) -> str:
    return f"{days[0].year}/power_{group}_{days[0]:%Y%m%d}_{days[-1]:%Y%m%d}_{cut}.nc"


def days_held(group: str, names: Iterable[str]) -> set[date]:
    pattern = re.compile(rf"power_{group}_(\d{{8}})_(\d{{8}})_.*\.nc")
    spans = (match.groups() for name in names if (match := pattern.fullmatch(name)))
    return {day for span in spans for day in days_from(*map(date.fromisoformat, span))}


def write(fields: Fields, days: Sequence[date], grid: Grid, folder: Path) -> Path:
    about_time = {"long_name": "start of the hour", "time_zone": "UTC"}
    data = xr.Dataset(
        coords={
            "time": ("time", hours_of(days), about_time),
            "lat": ("lat", grid.lat, {"units": "degrees_north"}),
            "lon": ("lon", grid.lon, {"units": "degrees_east"}),
        },
        attrs={"title": "NASA/POWER hourly means", "source": "NASA Langley Research Center"},
    )
    for name, values in fields.items():
        quantity = quantity_of(name)
        about = {"long_name": quantity.replace("_", " "), "units": WEATHER[quantity].units}
        data[name] = ("time", "lat", "lon"), values.reshape(-1, grid.lat.size, grid.lon.size), about
    packing = {name: {"zlib": True, "complevel": 1} for name in fields}
    data.to_netcdf(target := folder / "power.nc", engine="netcdf4", encoding=packing)
    return target
