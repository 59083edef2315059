"""A product on a model's grid, or at its sites."""

import math
from datetime import date
from functools import cached_property

import numpy as np
import xarray as xr

from vadose.arrays import Floats, Integers
from vadose.clock import EPOCH
from vadose.errors import VadoseError
from vadose.grid.places import Places, cell_size, cells_along, spacing
from vadose.report.axes import around
from vadose.store.layout import CHUNK
from vadose.store.view import view_of
from vadose.store.year_group import YearGroup
from vadose.viewer.choices import Choice, read
from vadose.viewer.holding import (
    ELSEWHERE,
    MOST_DOTS,
    ZOOM_IN,
    Frame,
    Holding,
    Opening,
    Period,
    Place,
    Sites,
)
from vadose.viewer.screen import Window, affordable, side_by_side, turned_towards

MOST_CHUNKS = 24
"""For one map. Each holds several days of every layer, and the globe at 0.25 degree has 18."""
_LEAST_MAP = 2.0  # degrees


class OnPlaces(Holding):
    def opening(self) -> Opening:
        window = self._whole
        if self._places.gridded:
            window = affordable(window, window.centre, self._chunks, MOST_CHUNKS)
        return Opening(window, self.period, self.period.last, self.usual_choice())

    def frame(self, choice: Choice, day: date, window: Window) -> Frame:
        if not self.period.holds(day):
            return Frame(period=self.period, note="This day is not stored.")
        view = self._days_of(Period(day, day))
        if not self._places.gridded:
            values = read(view, choice)[choice.variable].to_numpy()[0]
            note = "" if np.isfinite(values).any() else "No site has a value on this day."
            return Frame(values, period=self.period, note=note)
        within = affordable(
            window, self._whole.nearest_to(*window.centre), self._chunks, MOST_CHUNKS
        )
        covered, rows, columns = self._raster(within)
        if not ((rows >= 0).any() and (columns >= 0).any()):
            return Frame(period=self.period, note=ELSEWHERE)
        part = view.isel(lat=rows[rows >= 0], lon=columns[columns >= 0])
        values = np.full((rows.size, columns.size), np.nan)
        values[np.ix_(rows >= 0, columns >= 0)] = read(part, choice)[choice.variable][0]
        if within != window:
            return Frame(values, covered, within, self.period, ZOOM_IN)
        note = "" if np.isfinite(values).any() else "There is no value here on this day."
        return Frame(values, covered, None, self.period, note)

    def place_at(self, lon: float, lat: float, reach: float) -> Place | None:
        places = self._places
        if not places.gridded:
            east = (turned_towards(places.lon, lon) - lon) * math.cos(math.radians(lat))
            distance = np.nan_to_num(np.hypot(east, places.lat - lat), nan=np.inf)
            n = int(distance.argmin())
            return self.site(places.names[n]) if distance[n] <= reach else None
        (row,), (column,) = self._cells(np.array([lat]), np.array([lon]))
        if min(row, column) < 0:
            return None
        x, y, (height, width) = float(places.lon[column]), float(places.lat[row]), self._cell
        cell = Window(x - width / 2, x + width / 2, y - height / 2, y + height / 2)
        return Place(x, y, cell, index=(int(row), int(column)))

    def site(self, name: str) -> Place | None:
        if name not in self._places.names:
            return None
        n = self._places.names.index(name)
        return Place(float(self._places.lon[n]), float(self._places.lat[n]), name=name, index=(n,))

    def period_at(self, place: Place) -> Period:
        return self.period

    def column(self, place: Place, period: Period) -> xr.Dataset | None:
        dims = ("lat", "lon") if self._places.gridded else ("site",)
        view = self._days_of(period).isel(dict(zip(dims, place.index, strict=True)))
        return view if view.sizes["time"] else None

    def days_in_a_chunk(self) -> int:
        return self._days_in_a_chunk

    def sites(self) -> Sites | None:
        places = self._places
        return None if places.gridded else Sites(list(places.names), places.lon, places.lat)

    def outlines(self) -> list[Window]:
        return [self._whole] if self._places.gridded else []

    @cached_property
    def period(self) -> Period:
        first, last = self._view["time"].to_numpy()[[0, -1]].astype("datetime64[D]").tolist()
        return Period(first, last)

    @cached_property
    def _days_in_a_chunk(self) -> int:
        group = YearGroup(self.records.store, self.layout, self.period.last.year)
        array = group.array(self.layout.main_variable)
        return array.chunks[0] if array is not None else 1

    @cached_property
    def _view(self) -> xr.Dataset:
        return view_of(self.records, self.selection)

    @cached_property
    def _places(self) -> Places:
        lat, lon = self._view["lat"].to_numpy(), self._view["lon"].to_numpy()
        if "site" in self._view.dims:
            return Places(lat, side_by_side(lon), names=tuple(self._view["site"].to_numpy()))
        # A box across 180 degrees selects both ends of a global grid.
        return Places(lat, side_by_side(lon), gridded=True)

    @cached_property
    def _cell(self) -> tuple[float, float]:
        return cell_size(self._places) or (spacing(self._places.lat),) * 2

    @cached_property
    def _whole(self) -> Window:
        lon, lat = self._places.lon, self._places.lat
        if self._places.gridded:
            down, across = (x / 2 for x in self._cell)
            edges = lon.min() - across, lon.max() + across, lat.min() - down, lat.max() + down
            return Window(*map(float, edges))
        placed = np.isfinite(lon + lat)
        if not placed.any():
            raise VadoseError(
                f"the sites of {self.records.store.url} have no positions to map; "
                "draw one with `vadose plot --site`"
            )
        return Window(*map(float, around(lon[placed], lat[placed], _LEAST_MAP)))

    def _days_of(self, period: Period) -> xr.Dataset:
        first, last = ((day - EPOCH).days for day in period)
        return self._view.sel(time=slice(first, last))

    def _cells(self, lat: Floats, lon: Floats) -> tuple[Integers, Integers]:
        """Return the grid's row at each latitude and its column at each longitude, or -1."""
        grid, (height, width) = self._places, self._cell
        lon = turned_towards(lon, self._whole.centre[0])
        return cells_along(grid.lat, lat, height), cells_along(grid.lon, lon, width)

    def _raster(self, window: Window) -> tuple[Window, Integers, Integers]:
        """Return an even raster over a window's cells: its limits, and the cells that it shows."""
        whole, (height, width) = self._whole, self._cell
        down = _steps(
            whole.north - window.north, whole.north - max(window.south, whole.south), height
        )
        across = _steps(window.west - whole.west, min(window.east, whole.east) - whole.west, width)
        stride = max(math.ceil(max(len(down), len(across)) / MOST_DOTS), 1)
        down, across = down[::stride], across[::stride]
        rows, columns = self._cells(
            whole.north - (np.array(down) + 0.5) * height,
            whole.west + (np.array(across) + 0.5) * width,
        )
        west, north = whole.west + across.start * width, whole.north - down.start * height
        east, south = west + len(across) * stride * width, north - len(down) * stride * height
        return Window(west, east, south, north), rows, columns

    def _chunks(self, window: Window) -> int:
        """Count smaller chunks by their share of the usual size."""
        side, (_, *axes) = self.layout.chunk_side, self._raster(window)
        count = math.prod(np.unique(index[index >= 0] // side).size for index in axes)
        return count * side**2 // CHUNK**2


def _steps(first: float, last: float, step: float) -> range:
    """Return the cells between two distances from a grid's edge."""
    return range(max(math.floor(round(first / step, 3)), 0), math.ceil(round(last / step, 3)))
