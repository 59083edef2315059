"""Which files of ERA5 a folder lacks, and their form, whichever service they come from."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from vadose.clock import days_from
from vadose.providers.contract import FileError, Item, NotPublishedError, Request
from vadose.providers.cut import Cut

HOURLY = {
    "t2m": "2m_temperature",
    "d2m": "2m_dewpoint_temperature",
    "sp": "surface_pressure",
    "u10": "10m_u_component_of_wind",
    "v10": "10m_v_component_of_wind",
    "ssrd": "surface_solar_radiation_downwards",
    "strd": "surface_thermal_radiation_downwards",
    "tp": "total_precipitation",
    "sf": "snowfall",
    "cp": "convective_precipitation",
}
_FIXED = {
    "lsm": "land_sea_mask",
    "slt": "soil_type",
    "tvl": "type_of_low_vegetation",
    "tvh": "type_of_high_vegetation",
    "cvl": "low_vegetation_cover",
    "cvh": "high_vegetation_cover",
    "sdor": "standard_deviation_of_orography",
}
INVARIANT = _FIXED | {
    "lai_lv": "leaf_area_index_low_vegetation",
    "lai_hv": "leaf_area_index_high_vegetation",
}
_MID_MONTHS = pd.DatetimeIndex([date(2019, month, 15) for month in range(1, 13)])
"""ERA5's leaf area is the same in every year."""
_RECENT = timedelta(10)
"""Later days may be incomplete, so each is a file of its own."""
_FILE_BYTES = 2**30
"""A file is put together in memory."""
_SPAN = re.compile(r"era5_(\d{8})_(\d{8})_.*\.nc")


@dataclass(frozen=True, eq=False)
class Order:
    variables: Mapping[str, str]
    """The long name of each short one."""
    times: pd.DatetimeIndex
    cut: Cut

    @property
    def fields(self) -> int:
        return len(self.variables) * len(self.times)


Obtain = Callable[[Order, Path], xr.Dataset]
"""Returns what there is of an order, by short names on `time`, `latitude` and `longitude`."""


def lacking_items(
    request: Request, last_day: date, obtain: Obtain, field_bytes: int | None = None
) -> list[Item]:
    """`field_bytes` is what one variable at one time costs, if that is more than the region's."""
    cut = Cut.around(request.region.box).or_that_of(request.held)
    cut_bytes = 4 * cut.lat.size * cut.lon.size

    def item(name: str, order: Order, recent: bool = False, essential: bool = False) -> Item:
        size = order.fields * (field_bytes or cut_bytes)
        return Item(name, partial(_make, obtain, order, recent), size, True, essential=essential)

    if request.is_check:
        day = min(request.start, last_day)
        # Where each hour is a download of the whole globe, one is enough.
        hours = pd.date_range(day, periods=1 if field_bytes else 24, freq="h")
        return [item(f"era5_{day:%Y%m%d}_{day:%Y%m%d}_{cut}.nc", Order(HOURLY, hours, cut))]

    items = []
    if (name := f"era5_invariants_{cut}.nc") not in request.held:
        # An analysis that began with the default soil would refuse the real one later.
        items.append(item(name, Order(INVARIANT, _MID_MONTHS, cut), essential=True))
    spans = (match.groups() for name in request.held if (match := _SPAN.fullmatch(name)))
    held = {day for span in spans for day in days_from(*map(date.fromisoformat, span))}
    days = [x for x in days_from(request.start, min(request.end, last_day)) if x not in held]
    recent = request.today - _RECENT
    for run in _runs(days, recent, _FILE_BYTES // (24 * len(HOURLY) * cut_bytes)):
        order = Order(HOURLY, pd.date_range(run[0], periods=24 * len(run), freq="h"), cut)
        name = f"{run[0].year}/era5_{run[0]:%Y%m%d}_{run[-1]:%Y%m%d}_{cut}.nc"
        items.append(item(name, order, recent=run[0] >= recent))
    return items


def on_cut(data: xr.Dataset, cut: Cut) -> xr.Dataset:
    """Select a cut's points, whichever way a service counts longitude."""
    columns = {float(lon) % 360: index for index, lon in enumerate(data["longitude"].values)}
    try:
        data = data.sel(latitude=cut.lat).isel(longitude=[columns[x % 360] for x in cut.lon])
    except KeyError:
        raise FileError("it is not on ERA5's grid over the region; please report it") from None
    return data.assign_coords(latitude=cut.lat, longitude=cut.lon)


def _runs(days: list[date], recent: date, longest: int) -> Iterator[list[date]]:
    """Group days that follow one another within a month."""
    run: list[date] = []
    for day in days:
        if run and (
            (day - run[-1]).days > 1 or day.day == 1 or day >= recent or len(run) >= longest
        ):
            yield run
            run = []
        run.append(day)
    if run:
        yield run


def _make(obtain: Obtain, order: Order, recent: bool, folder: Path) -> Path:
    found = obtain(order, folder).reindex(time=order.times)
    data = xr.Dataset(attrs={"source": "ERA5, Copernicus Climate Change Service"})
    for name, long_name in order.variables.items():
        if name not in found or not np.isfinite(found[name].values).all():
            if recent:
                raise NotPublishedError
            raise FileError(f"the provider lacks some of its {long_name}; run again later")
        field = found[name].isel(time=0, drop=True) if name in _FIXED else found[name]
        data[name] = field.astype("f4").drop_attrs().assign_attrs(long_name=long_name)
        if "units" in field.attrs:
            data[name].attrs["units"] = field.attrs["units"]
    data["latitude"].attrs["units"] = "degrees_north"
    data["longitude"].attrs["units"] = "degrees_east"
    packing = {name: {"zlib": True, "complevel": 1} for name in order.variables}
    data.drop_encoding().to_netcdf(target := folder / "era5.nc", engine="netcdf4", encoding=packing)
    return target
