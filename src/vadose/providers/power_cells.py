"""What is asked of NASA POWER, by either route: its variables, its cells and its hours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from vadose.arrays import Floats
from vadose.clock import HOUR
from vadose.errors import VadoseError
from vadose.grid.lattice import wrapped
from vadose.providers.contract import SourceError
from vadose.providers.cut import Cut
from vadose.quantities import QUANTITIES, convert, states_unit
from vadose.weather.sources.power import SOURCE

WEATHER, RADIATION = "weather", "radiation"
GROUPS = {
    WEATHER: ("T2M", "T2MDEW", "PS", "WS10M", "PRECTOTCORR"),
    RADIATION: ("ALLSKY_SFC_SW_DWN", "ALLSKY_SFC_LW_DWN"),
}
"""The variables that are published together: MERRA-2's, and CERES's."""
AT_ONCE = 4
"""Requests. POWER allows five."""
_HEIGHT, _WIDTH = 0.5, 0.625  # Degrees
_OFF_CENTRE = 0.01
"""Degrees. Many centres lie on an edge between two of the 1° cells of radiation."""

Fields = dict[str, Floats]
"""(hour, cell) by POWER's names, in the model's units; NaN where missing."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Some of MERRA-2's cells, which count row by row. Longitude may go beyond 180."""

    lat: Floats
    lon: Floats

    @classmethod
    def over(cls, cut: Cut) -> "Grid":
        lat = _centres(cut.south, cut.north, _HEIGHT)
        lon = _centres(cut.west, cut.east, _WIDTH)
        return cls(lat[np.abs(lat) <= 90], lon[: round(360 / _WIDTH)])

    def __len__(self) -> int:
        return self.lat.size * self.lon.size

    @property
    def first_cell(self) -> "Grid":
        return Grid(self.lat[:1], self.lon[:1])

    @property
    def points(self) -> tuple[Floats, Floats]:
        """The latitude and the longitude at which each cell is asked for."""
        lat = np.minimum(self.lat + _OFF_CENTRE, 90)
        lon = wrapped(self.lon + _OFF_CENTRE)
        return np.repeat(lat, lon.size).round(3), np.tile(lon, lat.size).round(3)


def _centres(low: float, high: float, size: float) -> Floats:
    """Return the cells that a span touches: at least two, since one does not show its size."""
    first, last = math.floor(low / size + 0.5), math.ceil(high / size - 0.5)
    if first >= last:
        is_nearer_above = (low + high) / 2 > first * size
        first, last = (first, first + 1) if is_nearer_above else (first - 1, first)
    return size * np.arange(first, last + 1, dtype=float)


def hours_of(days: Sequence[date]) -> pd.DatetimeIndex:
    """Return the start of each hour of consecutive days, which is how POWER stamps them."""
    return pd.date_range(days[0], periods=24 * len(days), freq="h")


def quantity_of(name: str) -> str:
    return SOURCE.by_name[name.lower()].quantity


def in_model_units(name: str, values: Floats, units: object) -> Floats:
    """Convert by the units that POWER states, which differ between its API and its Zarr.

    Whatever is impossible is missing, since its fill has not always been -999.
    """
    quantity = quantity_of(name)
    low, high = QUANTITIES[quantity].limits
    try:
        if states_unit(units, quantity):
            given = convert(values.astype(np.float32), str(units), quantity, seconds=HOUR)
            return np.where((low <= given) & (given <= high), given, np.nan).astype(np.float32)
    except VadoseError:
        pass
    raise SourceError(
        f"POWER gives {name} in {units or 'no unit'}, which Vadose cannot convert; "
        "please report it, and use era5 meanwhile"
    )
