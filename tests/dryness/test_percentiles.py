"""Percentiles, anomalies and classes, against values worked out by hand."""

from datetime import date

import numpy as np
import pytest

from vadose.dryness import calendar_days, classify, compare_with_baseline, normal_range
from vadose.dryness.seasons import whole_years

DAYS = np.arange("2011", "2016", dtype="M8[D]")  # Only 2012 is a leap year.
BY_YEAR = 0.1 + 0.05 * (DAYS.astype("M8[Y]") - np.datetime64("2011")).astype(int)
"""0.10 throughout 2011, 0.15 in 2012, and so on to 0.30."""


def compared(day, value, baseline=BY_YEAR):
    percentile, anomaly = compare_with_baseline([day], np.array([value]), DAYS, baseline)
    return percentile.item(), anomaly.item()


@pytest.mark.parametrize(
    ("value", "percentile"), [(0.05, 0), (0.10, 10), (0.12, 20), (0.20, 50), (0.3, 90), (0.4, 100)]
)
def test_a_value_is_ranked_among_five_summers(value, percentile):
    assert compared("2030-07-01", value) == pytest.approx((percentile, value - 0.2), abs=1e-6)


@pytest.mark.parametrize(
    ("day", "dry_day", "below", "size"),
    [
        ("2020-07-01", "2013-07-16", 1, 155),
        ("2020-07-01", "2013-07-17", 0, 155),
        ("2021-07-01", "2012-06-16", 1, 155),  # A leap year's dates are not shifted.
        ("2021-07-01", "2012-06-15", 0, 155),
        ("2020-01-01", "2015-12-17", 1, 155),
        ("2020-01-01", "2015-12-16", 0, 155),
        ("2020-12-31", "2011-01-15", 1, 155),
        ("2021-12-31", "2011-01-16", 0, 155),
        ("2020-02-29", "2013-03-15", 1, 151),  # Four years lack 29 February.
        ("2020-02-29", "2013-03-16", 0, 151),
        ("2020-02-29", "2013-02-14", 1, 151),
        ("2020-02-29", "2013-02-13", 0, 151),
        ("2021-03-01", "2012-02-29", 1, 151),
    ],
)
def test_a_season_reaches_15_days_either_way(day, dry_day, below, size):
    baseline = np.where(np.datetime64(dry_day) == DAYS, 0.1, 0.3)
    expected = 100 * below / size, 0.2 - (0.3 - 0.2 * below / size)
    assert compared(day, 0.2, baseline) == pytest.approx(expected, abs=1e-6)


def test_soil_that_hardly_changes_is_in_no_drought():
    creeping = 0.02 + 0.00004 * np.exp(-np.arange(DAYS.size) / 500)
    assert compared("2020-07-01", 0.02, creeping)[0] == 50
    assert compared("2020-07-01", 0.0199, creeping)[0] == 0


def test_missing_values_are_left_out_and_too_few_give_none():
    assert np.isnan(compared("2020-07-01", np.nan)).all()
    gappy = BY_YEAR.copy()
    gappy[(np.datetime64("2011-07-01") <= DAYS) & (np.datetime64("2011-07-11") >= DAYS)] = np.nan
    assert compared("2020-07-01", 0.12, gappy)[0] == pytest.approx(100 * 20 / 144)
    gappy[:365] = np.nan
    assert np.isnan(compared("2020-07-01", 0.12, gappy)).all()


def test_many_series_are_each_ranked_alone():
    offsets = np.linspace(0, 0.1, 1200).reshape(2, 600)
    percentile, anomaly = compare_with_baseline(
        ["2020-07-01"], 0.12 + offsets[None], DAYS, BY_YEAR[:, None, None] + offsets
    )
    assert (percentile == 20).all()
    np.testing.assert_allclose(anomaly, -0.08, atol=1e-6)


def test_a_class_includes_its_upper_limit():
    percentiles = np.array([0, 2, 2.01, 5, 5.01, 10, 10.01, 20, 20.01, 30, 30.01, 100, np.nan])
    expected = [4, 4, 3, 3, 2, 2, 1, 1, 0, 0, -1, -1, np.nan]
    np.testing.assert_array_equal(classify(percentiles), expected)


def test_the_normal_range_rests_on_the_baseline_alone():
    days = np.append(DAYS, np.arange("2016", "2018", dtype="M8[D]"))
    values = np.append(BY_YEAR, np.full(731, 0.9))
    normal = normal_range(days, values, (2011, 2015))
    np.testing.assert_allclose(normal, np.tile([0.1, 0.2, 0.3], (366, 1)))
    assert np.isnan(normal_range(days, values, (2011, 2014))).all()
    assert calendar_days(["1900-03-01", "2000-02-29", "2021-12-31"]).tolist() == [60, 59, 365]


def test_a_year_may_lack_three_days_at_either_end():
    assert whole_years(date(2011, 1, 4), date(2015, 12, 28)) == range(2011, 2016)
    assert whole_years(date(2011, 1, 5), date(2015, 12, 27)) == range(2012, 2015)
    assert whole_years(date(2010, 12, 31), date(2016, 1, 1)) == range(2011, 2016)
