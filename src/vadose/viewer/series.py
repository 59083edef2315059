"""A place's series, its error band and its normal range, each with what it is or why it lacks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from vadose.arrays import Array, Floats
from vadose.dryness import calendar_days, normal_range
from vadose.dryness.seasons import HALF_WINDOW, whole_years
from vadose.settings.drought import FEWEST_YEARS, NORMAL_YEARS
from vadose.viewer.choices import Choice, levels_of, read
from vadose.viewer.holding import Holding, Period, Place
from vadose.viewer.on_places import OnPlaces

SPANS = {92: "3 months", 366: "1 year", 3653: "10 years"}
"""The lengths of series on offer, in days."""
_USUAL_CHUNKS, _MOST_CHUNKS = 92, 366
"""Of each variable and layer, for a series. At 1 km a day takes one."""
_NORMAL_CHUNKS = 240
_HAS_NORMAL = ("sm", "swi", "soil_temperature", "available_water", "available_fraction")


@dataclass(frozen=True)
class Series:
    period: Period
    days: Array
    """Every day of the period, so that a gap breaks the line."""
    values: Floats
    error: Floats | None
    about_error: str


@dataclass(frozen=True)
class Normal:
    about: str
    percentiles: Floats | None = None
    """The 10th, 50th and 90th, as (day, 3)."""


def spans_for(holding: Holding) -> tuple[list[int], int]:
    """Return the lengths of series that can be afforded, and the usual one."""
    length = holding.days_in_a_chunk()
    allowed = [days for days in SPANS if days <= _MOST_CHUNKS * length]
    return allowed, 366 if _USUAL_CHUNKS * length >= 366 else min(allowed)


def period_around(day: date, span: int, record: Period) -> Period:
    """Return so many days around one, moved to lie within the record."""
    length = timedelta(span - 1)
    last = min(max(day + length // 2, record.first + length), record.last)
    return Period(max(last - length, record.first), last)


def read_series(
    holding: Holding, choice: Choice, place: Place, day: date, span: int
) -> Series | None:
    """Return None if the place is not stored."""
    if (record := holding.period_at(place)) is None:
        return None
    period = period_around(day, span, record)
    if (column := holding.column(place, period)) is None:
        return None
    # The `h27` method's `sm_std` is far below the real error, and a band would mislead.
    is_h27 = column.attrs.get("method") == "h27"
    days = np.arange(np.datetime64(period.first), np.datetime64(period.last) + 1)
    found = read(column, choice, with_error=not is_h27).reindex(time=days.astype("M8[ns]"))
    error = found[choice.error].to_numpy() if choice.error in found else None
    if error is None:
        would_have = choice.variable in ("sm", "available_water")
        why = "There is no error band: the h27 method's sm_std is far below the real error."
        about = why if is_h27 and would_have else ""
    elif choice.level.dim == "overpass" and choice.variable == "sm":
        about = "The band is ± the ensemble's spread, which is not an error estimate."
    elif choice.level.centimetres:
        about = "The band is ± one standard error, taking the layers' errors to go together."
    else:
        about = "The band is ± one standard error."
    return Series(period, days, found[choice.variable].to_numpy(), error, about)


def read_normal(
    rootzone: OnPlaces | None,
    baseline: range | None,
    shown: Holding,
    choice: Choice,
    place: Place,
    series: Series,
    is_stale: Callable[[], bool] = bool,
) -> Normal:
    """Return the root zone's range for the season, over `baseline` or else its last 30 years."""
    if choice.variable == "percentile":
        usual = np.tile([10.0, 50.0, 90.0], (series.days.size, 1))
        return Normal("The normal range is 10 to 90, by definition.", usual)
    is_surface = choice.level.dim == "overpass"
    variable = "sm" if is_surface and choice.variable == "sm_best" else choice.variable
    if variable not in _HAS_NORMAL:
        return Normal("")
    if rootzone is None:
        return Normal("There is no normal range: it needs a root zone, from `vadose analyse`.")
    years = baseline or whole_years(*rootzone.period)[-NORMAL_YEARS:]
    if len(years) < FEWEST_YEARS:
        return Normal(
            f"There is no normal range: it needs {FEWEST_YEARS} whole years, and the root zone "
            f"runs from {rootzone.period.first} to {rootzone.period.last}."
        )
    column = rootzone.site(place.name) or rootzone.place_at(place.lon, place.lat, 0.01)
    if column is None:
        return Normal("There is no normal range: the root zone does not cover this place.")
    level = levels_of(rootzone.layout, "sm")[0] if is_surface else choice.level
    season = _season(series.period)
    chunks = math.ceil(season.size / rootzone.days_in_a_chunk())
    used = years[-max(_NORMAL_CHUNKS // chunks, FEWEST_YEARS) :]
    days, values = [np.zeros(0, "M8[ns]")], [np.zeros(0)]
    for year in used:
        if is_stale():
            return Normal("")
        stored = rootzone.column(column, Period(date(year, 1, 1), date(year, 12, 31)))
        if stored is not None:
            wanted = np.isin(calendar_days(stored["time"].to_numpy().astype("M8[D]")), season)
            found = read(stored.isel(time=wanted), replace(choice, variable=variable, level=level))
            days.append(found["time"].to_numpy())
            values.append(found[variable].to_numpy())
    by_date = normal_range(np.concatenate(days), np.concatenate(values), (used[0], used[-1]))
    percentiles = by_date[calendar_days(series.days)]
    if np.isnan(percentiles).all():
        return Normal("There is no normal range: the root zone has too few values here.")
    about = (
        f"The normal range is the 10th to 90th percentile, within {HALF_WINDOW} days of the date, "
        f"in {used[0]}-{used[-1]}"
    )
    if used != years:
        about += f" (of {years[0]}-{years[-1]}, which is too much to read on so large a grid)"
    if is_surface:
        about += ". It is the land model's top 7 cm, from which a satellite's values may be offset"
    elif shown.layout.tiled:
        about += ". It is that of the root zone's cell, from which a pixel may be offset"
    return Normal(f"{about}.", percentiles)


def _season(period: Period) -> Array:
    """Return the days of the calendar whose values bear on a period's normal range."""
    first, last = np.datetime64(period.first), np.datetime64(period.last)
    near = calendar_days(np.arange(first - HALF_WINDOW, last + HALF_WINDOW + 1))
    # The day to either side brings in 29 February.
    return np.unique(np.concatenate([near - 1, near, near + 1]) % 366)
