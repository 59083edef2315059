"""Read a file's time axes, with their bounds, and put each variable on UTC."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from vadose import limits
from vadose.arrays import Integers
from vadose.clock import DAY, seconds_at
from vadose.corrections import SITE_FORCING, Corrections
from vadose.errors import UnreadableFileError
from vadose.grid.places import Places
from vadose.quantities import WEATHER
from vadose.readers.containers.cf_grid import Variable
from vadose.readers.containers.cf_time import CalendarError, bounds_of, seconds_of
from vadose.weather.description import WeatherSource
from vadose.weather.timing import (
    BY_SETTING,
    Timing,
    Zone,
    bounded_timing,
    daily_timing,
    described_timing,
    may_be_daily,
    method_over_time,
    with_stamps_seen,
    zone_of_days,
    zone_of_site,
)

_OFFSET = r"(?P<hours>1[0-4]|0?\d(?:\.\d+)?)(?::?(?P<minutes>[0-5]\d))?"
_ZONE = re.compile(rf"(?:UTC|GMT)? ?(?:(?P<sign>[-+])?{_OFFSET}(?:\.0)?)?")
_ZONE_OF_ORIGIN = re.compile(rf":\d\d(?:\.\d+)? ?(?P<sign>[-+]){_OFFSET}\s*$")


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """A time coordinate, which a file's variables share."""

    file: object
    coordinate: Variable
    variables: Mapping[str, Variable]
    file_attributes: Mapping[str, Any]
    corrections: Corrections

    @cached_property
    def stamps(self) -> Integers:
        count = math.prod(self.coordinate.shape)
        limits.require_within(self.file, count, limits.TIMES, "times", limits.CUT)
        try:
            return seconds_of(self.coordinate)
        except CalendarError as error:
            raise UnreadableFileError(f"{self.file}: {error}") from None

    @property
    def calendar(self) -> str:
        """Its name, if it lacks some of the real calendar's days."""
        name = str(self.coordinate.attributes.get("calendar", "")).lower()
        return name if name in ("noleap", "365_day", "360_day") else ""

    @cached_property
    def bounds(self) -> Integers | None:
        return bounds_of(self.coordinate, self.variables)

    @cached_property
    def kept(self) -> Integers:
        """The indices of the times that hold data. ARCO's axis runs far beyond them."""
        first, last = (self.file_attributes.get(f"valid_time_{end}") for end in ("start", "stop"))
        if len(self.coordinate.dims) == 2:
            return self._without_repeats()
        if not (first and last):
            return np.arange(self.stamps.size)
        start, stop = (seconds_at(date.fromisoformat(str(x)[:10])) for x in (first, last))
        return np.flatnonzero((self.stamps >= start) & (self.stamps < stop + DAY))

    def _without_repeats(self) -> Integers:
        """A forecast may begin at the last step of the one before, which has the amounts."""
        _, kept = np.unique(self.stamps, return_index=True)
        if self.stamps.size - kept.size >= self.coordinate.shape[0]:
            start, step = self.coordinate.dims
            raise UnreadableFileError(
                f"{self.file} holds forecasts that overlap; of `{step}`, keep those up to the "
                f"next `{start}`"
            )
        return np.sort(kept)

    @cached_property
    def may_be_daily(self) -> bool:
        return may_be_daily(self.stamps[self.kept])

    def timing_by_day(
        self, source: WeatherSource, places: Places | None, utc_offset: float | None
    ) -> Timing:
        """Return the dates that a variable's values would stand for, if they are daily."""
        zone = zone_of_days(source, places.lon if places else np.zeros(0), utc_offset)
        return daily_timing(self.stamps, self.bounds, zone)

    def timing_of(
        self,
        variable: Variable,
        quantity: str | None,
        source: WeatherSource,
        places: Places | None,
        utc_offset: float | None,
    ) -> Timing:
        """Return the UTC times that a variable's values stand for."""
        zone, caveat = Zone(0, "it is on a grid"), ""
        if places is not None and self._is_at_sites(places, source, utc_offset):
            zone = zone_of_site(source, places.lon, utc_offset)
        elif source.local_time and not self._names_utc:
            caveat = f"is on a grid, so its times are taken as UTC and not as {source.name}'s"
            source = WeatherSource(source.name, source.variables)
        stamps, zone = self.stamps, self._stated_zone(zone) or zone

        is_flux = quantity in WEATHER and WEATHER[quantity].is_flux
        if quantity in WEATHER and self.bounds is not None:
            methods = variable.attributes.get("cell_methods", "")
            method = method_over_time(methods, self.coordinate.path)
            timing = bounded_timing(stamps, self.bounds, method, source, is_flux)
        else:
            timing = described_timing(stamps, with_stamps_seen(source, stamps, zone), is_flux)
        return replace(timing.in_zone(zone), caveat=timing.caveat or caveat)

    @property
    def _names_utc(self) -> bool:
        return self.coordinate.attributes.get("time_zone") == "UTC"

    def _is_at_sites(self, places: Places, source: WeatherSource, utc_offset: float | None) -> bool:
        """A site is often saved as a grid of one cell."""
        if not places.gridded:
            return True
        is_local = len(places) == 1 and bool(utc_offset or source.local_time)
        return is_local and not self._is_as_before("is one site, which keeps local time")

    def _stated_zone(self, assumed: Zone) -> Zone | None:
        """Return the zone that the axis states, where that changes anything."""
        about, stated = self.coordinate.attributes, None
        if _hours_ahead(_ZONE_OF_ORIGIN.search(str(about["units"]))):
            stated = Zone(0, "the units of its times give their zone")  # They are decoded to UTC.
        elif assumed.reason != BY_SETTING:
            for name in ("time_zone", "timezone", "utc_offset"):
                if zone := _ZONE.fullmatch(str(about.get(name, "")).strip() or "?"):
                    stated = Zone(_hours_ahead(zone), f"its times' `{name}` says so")
        differs = stated and stated.hours_ahead != assumed.hours_ahead
        return None if differs and self._is_as_before("states its time zone") else stated

    def _is_as_before(self, finding: str) -> bool:
        """An older store keeps its clock, so that no hour is counted twice."""
        self.corrections.report(SITE_FORCING, f"{self.file} {finding}")
        return self.corrections.predates(SITE_FORCING)


def _hours_ahead(zone: re.Match[str] | None) -> float:
    if zone is None or not zone["hours"]:
        return 0.0
    hours = float(zone["hours"]) + int(zone["minutes"] or 0) / 60
    return -hours if zone["sign"] == "-" else hours
