"""Which days make up a baseline, and which of them are in a day's season."""

from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike

from vadose.arrays import Integers, Mask

CALENDAR_DAYS = 366
HALF_WINDOW = 15
"""Days to either side of a date that count as its season."""

_LEAP_DAY = 59
_SLACK = timedelta(3)
"""States are at 00 UTC, so weather in local days can lose the first or last days of a year."""


def calendar_days(days: ArrayLike) -> Integers:
    """Return each date's place in a leap year, from 0 to 365. 1 March is 60 in every year."""
    dates = np.asarray(days, dtype="M8[D]")
    years = dates.astype("M8[Y]")
    elapsed = (dates - years).astype(int)
    is_common_year = ((years + 1).astype("M8[D]") - years).astype(int) < CALENDAR_DAYS
    places: Integers = elapsed + (is_common_year & (elapsed >= _LEAP_DAY))
    return places


def in_season(places: Integers, centre: int) -> Mask:
    """Return which calendar days are within 15 days of one, across the turn of the year too."""
    apart = np.abs(places - centre)
    is_near: Mask = np.minimum(apart, CALENDAR_DAYS - apart) <= HALF_WINDOW
    return is_near


def whole_years(first: date, last: date) -> range:
    """Return the calendar years that a record covers, but for three days at either end."""
    day = timedelta(1)
    return range((first - _SLACK - day).year + 1, (last + _SLACK + day).year)
