"""Soil moisture against the baseline's values for the same time of year."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from vadose.arrays import Floats, Integers, Mask
from vadose.dryness.seasons import CALENDAR_DAYS, HALF_WINDOW, calendar_days, in_season
from vadose.settings.drought import FEWEST_YEARS

TIE = 0.00005
"""m3 m-3 within which two values are equal. Soil that creeps towards its residual moisture would
otherwise set a record every day."""
FEWEST_VALUES = round(0.9 * FEWEST_YEARS * (2 * HALF_WINDOW + 1))
"""Five years' worth in a season, less what leap days and the ends of a record take."""
NORMAL_PERCENTILES = (10, 50, 90)

_BATCH = 512
"""Series that are compared at once, so that their samples stay in the processor's cache."""


def compare_with_baseline(
    days: ArrayLike, moisture: Floats, baseline_days: ArrayLike, baseline: Floats
) -> tuple[Floats, Floats]:
    """Return the percentile (0 to 100) and the anomaly (m3 m-3) of (day, ...) moisture.

    A day's sample is the n values of the baseline within 15 days of its date, in any year:

        percentile = 100 (number below + number equal / 2) / n
        anomaly = moisture - mean of the sample

    For a member of the sample, of rank i, that is Hazen's plotting position, (i - 1/2) / n.
    Soil that never changes is at 50. Both are NaN where the sample is short of five years.
    """
    places, baseline_places = calendar_days(days), calendar_days(baseline_days)
    series = moisture.reshape(len(places), -1)
    history = baseline.reshape(len(baseline_places), series.shape[1])
    percentile, anomaly = (np.full(series.shape, np.nan, dtype=np.float32) for _ in range(2))
    for place in np.unique(places):
        today, season = np.flatnonzero(places == place), in_season(baseline_places, place)
        for start in range(0, series.shape[1], _BATCH):
            batch = slice(start, start + _BATCH)
            compared = _compare(series[today, batch], history[season, batch])
            percentile[today, batch], anomaly[today, batch] = compared
    return percentile.reshape(moisture.shape), anomaly.reshape(moisture.shape)


def normal_range(days: ArrayLike, values: Floats, baseline_years: Sequence[int]) -> Floats:
    """Return the 10th, 50th and 90th percentile of one series for each calendar day, as (366, 3).

    `baseline_years` gives the first and the last year. Index the result with `calendar_days`.
    The samples and the plotting position are those of `compare_with_baseline`.
    """
    years = np.asarray(days, dtype="M8[Y]").astype(int) + 1970
    is_used = (years >= baseline_years[0]) & (years <= baseline_years[-1]) & np.isfinite(values)
    places, baseline = calendar_days(days)[is_used], values[is_used]
    normal = np.full((CALENDAR_DAYS, len(NORMAL_PERCENTILES)), np.nan)
    for place in range(CALENDAR_DAYS):
        sample = baseline[in_season(places, place)]
        if sample.size >= FEWEST_VALUES:
            normal[place] = np.percentile(sample, NORMAL_PERCENTILES, method="hazen")
    return normal


def _compare(values: Floats, sample: Floats) -> tuple[Floats, Floats]:
    """Compare (day, series) values with one (member, series) sample."""
    is_known = np.isfinite(sample)
    size = _count(is_known).astype(float)
    size[size < FEWEST_VALUES] = np.nan
    mean = sample.sum(axis=0, where=is_known, dtype=float) / size
    below = np.array([_count(sample < value - TIE) for value in values])
    not_above = np.array([_count(sample <= value + TIE) for value in values])
    percentile = 50.0 * (below + not_above) / size
    return np.where(np.isfinite(values), percentile, np.nan), values - mean


def _count(is_counted: Mask) -> Integers:
    # Short integers are summed several times as fast, and hold a thousand years' samples.
    counts: Integers = is_counted.view(np.uint8).sum(axis=0, dtype=np.uint16)
    return counts
