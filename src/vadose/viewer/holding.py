"""A product as the viewer asks for it: one day on screen, or one place through some days."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import xarray as xr

from vadose.arrays import Floats
from vadose.selection import Selection
from vadose.store.days import Records
from vadose.viewer.choices import Choice, levels_of, usual_level
from vadose.viewer.screen import Window

MOST_DOTS = 800
"""Values along a side of a map. A wider one shows every second pixel, or third."""
ZOOM_IN = "Move or zoom in to see beyond the dashed line."
ELSEWHERE = "The store has nothing here. The toolbar's reset leads back to it."
_BESIDE, _NAMESAKE = 0.01, 0.5  # degrees


class Period(NamedTuple):
    first: date
    last: date

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.last

    def nearest_to(self, day: date) -> date:
        return min(max(day, self.first), self.last)

    def joined(self, other: "Period | None") -> "Period":
        return Period(min(self.first, other.first), max(self.last, other.last)) if other else self


@dataclass(frozen=True)
class Opening:
    """What is shown first."""

    window: Window
    period: Period
    day: date
    choice: Choice


@dataclass(frozen=True)
class Frame:
    """A day's values: a raster from north to south over `covered`, or else one for each site."""

    values: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    covered: Window | None = None
    read_within: Window | None = None
    """Given if that is less than is on screen."""
    period: Period | None = None
    """The days that are stored of what is on screen."""
    note: str = ""


@dataclass(frozen=True)
class Place:
    """A pixel, a cell or a site."""

    lon: float
    lat: float
    cell: Window | None = None
    name: str = ""
    index: tuple[int, ...] = ()
    """Where it is among a model's places."""

    def has(self, name: str, lon: float, lat: float) -> bool:
        """Say whether a station is in the cell; or beside the site, or near it under its name."""
        lon = self.lon + (lon - self.lon + 180) % 360 - 180
        if self.cell:
            west, east, south, north = self.cell
            return west <= lon < east and south < lat <= north
        apart = math.hypot(lon - self.lon, lat - self.lat)
        return apart <= (_NAMESAKE if name == self.name else _BESIDE)


class Sites(NamedTuple):
    names: list[str]
    lon: Floats
    lat: Floats


class Holding(ABC):
    """What a store holds of a product. Making one reads nothing, and each record is read once."""

    def __init__(self, records: Records, selection: Selection) -> None:
        self.records, self.selection = records, selection
        self.layout = records.layout

    @abstractmethod
    def opening(self) -> Opening:
        """Raise VadoseError if the selection holds nothing."""

    @abstractmethod
    def frame(self, choice: Choice, day: date, window: Window) -> Frame: ...

    @abstractmethod
    def place_at(self, lon: float, lat: float, reach: float) -> Place | None:
        """Return the place that holds a position, or the nearest site within `reach` degrees."""

    @abstractmethod
    def period_at(self, place: Place) -> Period | None: ...

    @abstractmethod
    def column(self, place: Place, period: Period) -> xr.Dataset | None:
        """Return the unread view of a place's stored days; None if there are none."""

    def days_in_a_chunk(self) -> int:
        return 1

    def sites(self) -> Sites | None:
        return None

    def outlines(self) -> list[Window]:
        """Return where there may be values, for a map that is too wide to be read."""
        return []

    def usual_choice(self) -> Choice:
        variable = self.layout.main_variable
        return Choice(variable, usual_level(levels_of(self.layout, variable)))
