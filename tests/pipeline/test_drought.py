"""`vadose drought`, on root zones whose values are planted."""

import json
import logging
import shutil
from contextlib import nullcontext
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pystac
import pytest
import xarray as xr

import vadose
from tests.store.test_released_stores import FIXTURES
from tests.support.cf import cf_faults
from tests.support.daily import daily_table, written
from tests.support.planted import plant_rootzone
from tests.support.synthetic import file_times
from vadose.config import configured_steps
from vadose.grid.places import Places
from vadose.products.drought import unit
from vadose.products.rootzone.progress import SiteSpan
from vadose.store import layout

FIRST = date(2011, 1, 1)
DAYS = pd.date_range(FIRST, "2016-03-01")
SITES = Places(np.array([52.0, -17.0]), np.array([5.0, 179.9]), names=("Farm", "Desert"))
ACROSS_180 = Places(np.array([0.0, -30.0, -60.0]), np.array([179.5, 180.0, 180.5]), gridded=True)


def farm_and_desert():
    """The farm's layers are at 0.10 in 2011, and 0.05 more each year to 2015. The desert's stay.

    In 2016 the farm has a wet surface over dry soil.
    """
    sm = np.full((len(DAYS), 4, 2), 0.02)
    sm[..., 0] = 0.1 + 0.05 * (DAYS.year.to_numpy()[:, None] - 2011)
    sm[DAYS.year == 2016, :, 0] = [0.27, 0.2, 0.1, 0.45]
    return sm


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    return plant_rootzone(tmp_path_factory.mktemp("planted"), SITES, FIRST, farm_and_desert())


@pytest.fixture
def store(planted, tmp_path):
    return shutil.copytree(planted, tmp_path / "store")


def opened(store):
    return vadose.open(store, "drought").load()


def assert_as_if_made_afresh(store):
    kept = opened(store)
    assert vadose.drought(store, kept.attrs["baseline"], overwrite=True).unchanged == 0
    xr.testing.assert_identical(kept, opened(store))


def test_values_at_sites_are_those_worked_out_by_hand(store, cli):
    result = cli("drought", store)
    assert result.code == 0
    assert "the baseline 2011-2015 has only 5 years" in result.err
    assert "2016-03-01, against the same time of year in 2011-2015" in result.out
    assert "Farm    percentile 19.9, D1 moderate drought  percentile 80.1, no drought" in result.out

    product = opened(store)
    assert product["percentile"].dims == ("time", "depth", "site")
    assert product["depth"].values.tolist() == ["surface", "root"]
    farm = product.sel(site="Farm")
    top_metre = 0.07 * 0.27 + 0.21 * 0.2 + 0.72 * 0.1
    # Around 29 February, 2012 has 31 values and each other year has 30.
    leap_mean = (31 * 0.15 + 30 * (0.1 + 0.2 + 0.25 + 0.3)) / 151
    for day, percentile, anomaly, classes in (
        ("2011-01-01", [10, 10], [-0.1, -0.1], [2, 2]),
        ("2012-12-31", [30, 30], [-0.05, -0.05], [0, 0]),
        ("2016-01-01", [80, 20], [0.07, top_metre - 0.2], [-1, 1]),
        ("2016-02-29", [12100 / 151, 3000 / 151], np.array([0.27, top_metre]) - leap_mean, [-1, 1]),
    ):
        found = farm.sel(time=day)
        np.testing.assert_allclose(found["percentile"], percentile, rtol=1e-6)
        np.testing.assert_allclose(found["anomaly"], anomaly, atol=5e-5)
        assert found["drought_class"].values.tolist() == classes
    desert = product.sel(site="Desert")
    assert [np.unique(desert[name]).tolist() for name in desert] == [[50], [0], [-1]]


def test_it_is_in_status_the_catalogue_and_plain_zarr(store, cli, tmp_path):
    vadose.drought(store)
    assert "2016-03-01, against the baseline 2011-2015" in cli("status", store).out
    about = json.loads(cli("status", store, "--json").out)["products"]["drought"]
    assert (about["done"], about["baseline"]) == (len(DAYS), "2011-2015")
    collection = pystac.Catalog.from_file(store / "catalog.json").get_child("drought")
    (item,) = collection.get_items("2016")
    year = xr.open_zarr(item.assets["data"].get_absolute_href())
    assert year.attrs["baseline"] == "2011-2015"
    assert year["drought_class"].count() == 61 * 2 * 2
    assert year["drought_class"].flag_meanings.split()[:2] == ["no_drought", "D0_abnormally_dry"]
    assert cli("export", store, tmp_path / "all.nc", "--product", "drought").code == 0
    # By its name, the checker takes `depth` for a vertical coordinate; it holds labels.
    assert all("standard_name='depth'" in fault for fault in cf_faults(tmp_path / "all.nc"))


def test_a_grid_across_180_degrees_is_ranked_block_by_block(tmp_path, monkeypatch, cli):
    random = np.random.default_rng(0)
    sm = random.integers(100, 400, (len(DAYS), 1, 8)).repeat(4, axis=1) / 1000
    sm[-1] = [0.5] * 3 + [0.01] * 5
    plant_rootzone(tmp_path, ACROSS_180, FIRST, sm, cells=range(8))  # The last cell is sea.
    monkeypatch.setattr(unit, "LAYOUT", replace(unit.LAYOUT, chunk_side=2))
    monkeypatch.setattr(layout, "_CHUNK_VALUES", 4 * 200)
    result = cli("drought", tmp_path)
    # The rows' areas are as 3, 3 cos 30 and 2 cos 60.
    assert "no drought               45%" in result.out
    assert "D4 exceptional drought   55%" in result.out
    assert "no drought              100%" in cli("drought", tmp_path, "--bbox=179,-5,-179,5").out
    assert "no place lies within" in cli("drought", tmp_path, "--bbox=0,0,1,1").out

    product = opened(tmp_path)
    assert product["lon"].values.tolist() == [179.5, 180, 180.5]
    assert product.isel(lat=2, lon=2).to_array().isnull().all()
    dates = DAYS.strftime("%m-%d")
    for day, in_season in {
        "2016-01-03": (dates >= "12-19") | (dates <= "01-18"),
        "2012-02-29": (dates >= "02-14") & (dates <= "03-15"),
        "2013-07-19": (dates >= "07-04") & (dates <= "08-03"),
    }.items():
        sample, value = sm[in_season & (DAYS.year < 2016), 0], sm[DAYS.get_loc(day), 0]
        expected = 100 * ((sample < value) + (sample == value) / 2).mean(axis=0)
        found = product["percentile"].sel(time=day).to_numpy().reshape(2, 9)[:, :8]
        np.testing.assert_allclose(found, [expected, expected], rtol=1e-6)


def test_a_new_day_reads_only_its_season_and_keeps_the_baseline(store, monkeypatch):
    vadose.drought(store)
    before = file_times(store)
    assert vadose.drought(store).done == 0
    assert file_times(store) == before

    plant_rootzone(store, SITES, date(2016, 3, 2), np.full((400, 4, 2), 0.2))
    read, plain = [], unit.DroughtUnit._read_moisture
    monkeypatch.setattr(
        unit.DroughtUnit, "_read_moisture", lambda x, days: read.extend(days) or plain(x, days)
    )
    assert vadose.drought(store, end="2016-03-02").done == 1
    assert len(read) == 151 + 1
    summary = vadose.drought(store)
    assert (summary.done, summary.baseline) == (399, "2011-2015")
    assert_as_if_made_afresh(store)
    assert vadose.drought(store, overwrite=True).baseline == "2011-2016"


def test_a_changed_day_redoes_what_rests_on_it(store, cli):
    vadose.drought(store)
    sm = farm_and_desert()
    sm[-3] = 0.3
    plant_rootzone(store, SITES, DAYS[-3].date(), sm[-3:])
    assert (
        f"drought: days: {len(DAYS) - 3} done, 0 empty, 0 failed, 3 m" in cli("status", store).out
    )
    assert vadose.drought(store).done == 3

    sm[-62] = 0.01  # The baseline's last day.
    plant_rootzone(store, SITES, DAYS[-62].date(), sm[-62:])
    assert vadose.drought(store, changed_since="2016-02-01").done == len(DAYS)
    first = opened(store)["percentile"].sel(site="Farm", time="2011-01-01")
    np.testing.assert_allclose(first, 100 * (1 + 31 / 2) / 155, rtol=1e-6)


def test_renamed_sites_are_not_left_under_their_old_names(store):
    vadose.drought(store)
    shutil.rmtree(store / "rootzone")
    plant_rootzone(store, replace(SITES, names=("A", "B")), FIRST, farm_and_desert())
    vadose.drought(store)
    assert opened(store)["site"].values.tolist() == ["A", "B"]


def test_days_before_the_baseline_are_ranked_and_another_needs_overwrite(store, cli):
    plant_rootzone(store, SITES, date(2016, 3, 2), np.full((305, 4, 2), 0.2))
    assert cli("drought", store, "--set", "baseline=2012-2016").code == 0
    assert (opened(store)["percentile"].sel(site="Farm", time="2011") == 0).all()
    refused = cli("drought", store, "--set", "baseline=2011-2015")
    assert (refused.code, "add --overwrite" in refused.err) == (2, True)
    assert vadose.drought(store, (2011, 2015), overwrite=True).ok
    assert xr.open_zarr(store / "drought/2011.zarr").attrs["baseline"] == "2011-2015"


@pytest.mark.parametrize(
    ("baseline", "message"),
    [
        ("2012-2015", "baseline='2012-2015': it has 4 year(s)"),
        ("2012", "it has 1 year(s)"),
        ("2015-2011", "write 2011-2015"),
        ("normal", "as in 1991-2020"),
        ("2012-2016", "2012-2016 reaches outside the root zone's record, 2011-01-01 to 2016-03-01"),
        ("1991-2020", "use --set baseline=2011-2015"),
    ],
)
def test_a_bad_baseline_is_refused_and_nothing_is_written(store, cli, baseline, message):
    before = file_times(store)
    result = cli("drought", store, "--set", f"baseline={baseline}")
    assert (result.code, message in result.err) == (2, True), result.err
    assert file_times(store) == before


def test_a_short_record_is_refused(tmp_path, cli):
    assert "run `vadose analyse` first" in cli("drought", tmp_path / "none").err
    shutil.unpack_archive(FIXTURES / "format-1.zip", tmp_path / "released")
    result = cli("drought", tmp_path / "released")
    assert (result.code, "0 whole calendar year(s)" in result.err) == (2, True)


@pytest.mark.long
def test_the_default_is_the_last_thirty_years_and_gets_no_warning(tmp_path):
    plant_rootzone(tmp_path, SITES, date(1989, 1, 2), np.full((32 * 366, 4, 2), 0.2))
    summary = vadose.drought(tmp_path, start="2021-01-01")
    assert (summary.baseline, summary.warnings) == ("1991-2020", ())
    assert not vadose.drought(tmp_path, "2001-2020", start="2021-01-01", overwrite=True).warnings
    assert vadose.drought(tmp_path, "2002-2020", start="2021-01-01", overwrite=True).warnings


def test_a_failure_is_recorded_and_the_next_run_mends_it(store, cli):
    (store / "rootzone/2013.zarr").rename(store / "aside")
    assert cli("drought", store).code == 1
    assert f"drought: days: 0 done, 0 empty, {len(DAYS)} failed" in cli("status", store).out
    (store / "aside").rename(store / "rootzone/2013.zarr")
    assert vadose.drought(store).done == len(DAYS)


def test_the_daily_flow_makes_and_checks_it_only_if_it_has_a_section(store, monkeypatch):
    from vadose.flows import deployments, running

    sm, late, last = farm_and_desert(), date(2013, 1, 1), DAYS[-1].date()
    sm[DAYS.year < 2013, :, 1] = np.nan
    spans = [SiteSpan(first=day, founded=day, last=last) for day in (FIRST, late)]
    plant_rootzone(store, SITES, FIRST, sm, spans=spans, awaiting_from=last)
    config = store.with_name("vadose.toml")
    config.write_text('store = "store"\n[refine]\n')
    assert configured_steps(config, {}) == ["refine"]

    config.write_text('store = "store"\n[drought]\nbaseline = "2011-2015"\n')
    monkeypatch.setattr(running, "get_run_logger", logging.getLogger)
    monkeypatch.setattr(running.Run, "finish", lambda self, name: self.reports)
    monkeypatch.setattr(running.Run, "_shared_cluster", lambda self, request: nullcontext())
    made, checked = deployments.daily.fn(str(config), {"today": "2016-03-02"})
    assert (made.done, made.provisional) == (len(DAYS), 1)
    assert "fewer than 5 whole years at Desert" in made.warnings[-1]
    assert "Desert  no value" in str(made)
    assert str(checked).splitlines() == [
        "ok: drought reaches 2016-03-01, 1 day(s) before 2016-03-02",
        "ok: drought has 1 of 1 columns on 2016-03-01",
    ]


@pytest.mark.long
def test_five_years_of_daily_weather_are_enough_on_a_cluster_and_on_s3(tmp_path, bucket, cli):
    weather = written(daily_table(FIRST, 1826), tmp_path / "weather.csv")
    assert cli("analyse", bucket, "--forcing", weather, "--set", "spin_up_years=0").code == 0
    result = cli("drought", bucket, "--workers", 2)
    assert (result.code, "in 2011-2015" in result.out) == (0, True), result.err
    percentile = opened(bucket)["percentile"]
    assert percentile.notnull().all()
    np.testing.assert_allclose(percentile.mean("time"), 50, atol=2)
