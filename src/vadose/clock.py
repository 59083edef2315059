"""Times as whole seconds or hours since 1970 UTC."""

from datetime import date, timedelta

import numpy as np

HOUR, DAY = 3600, 86400
EPOCH = date(1970, 1, 1)


def seconds_at(day: date) -> int:
    """Return 00 UTC of a day."""
    return (day - EPOCH).days * DAY


def hour_at(day: date) -> int:
    return seconds_at(day) // HOUR


def day_of(seconds: float) -> date:
    return EPOCH + timedelta(float(seconds // DAY))


def midnight_from(seconds: float) -> date:
    """Return the day of the first 00 UTC at or after a time."""
    return day_of(seconds + DAY - 1)


def days_from(first: date, last: date) -> list[date]:
    """Return the days of a period, both ends included."""
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def iso(seconds: float) -> str:
    return f"{np.datetime64(int(seconds), 's').astype('M8[m]')}Z"


def spans_of(days: list[date], most: int = 6) -> str:
    """Name sorted days by their unbroken runs, as "2025-06-26 to 2025-11-30, 2025-12-04"."""
    spans: list[list[date]] = []
    for day in days:
        if spans and day - spans[-1][1] == timedelta(1):
            spans[-1][1] = day
        else:
            spans.append([day, day])
    named = [str(first) if first == last else f"{first} to {last}" for first, last in spans]
    more = f" and others up to {days[-1]}" if len(named) > most else ""
    return ", ".join(named[:most]) + more
