"""Weeks, months and years, and means over them."""

from datetime import date

import numpy as np
import pandas as pd

from vadose.arrays import Array, Integers

PERIODS = {"week": "W-SUN", "month": "M", "year": "Y"}
"""A week runs from Monday to Sunday."""


def first_days(days: Array, every: str) -> Array:
    """Return the first day of the period that holds each day."""
    starts: Array = pd.DatetimeIndex(days).to_period(PERIODS[every]).start_time.to_numpy()
    return starts.astype(days.dtype)


def period_around(day: date, every: str) -> tuple[date, date]:
    period = pd.Period(day, PERIODS[every])
    return period.start_time.date(), period.end_time.date()


def sum_by_period(values: Array, period: Integers) -> tuple[Integers, Array, Array]:
    """Return the periods that occur, and the sum and the count of the values in each.

    Days are the first axis, and are in order. A missing value is left out.
    """
    periods, starts = np.unique(period, return_index=True)
    present = ~np.isnan(values)
    sums = np.add.reduceat(np.where(present, values, 0), starts, dtype=np.float64)
    return periods, sums, np.add.reduceat(present, starts, dtype=np.int32)
