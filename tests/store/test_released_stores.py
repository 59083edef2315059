"""Every release must open and extend the stores in tests/fixtures. Never make one of them again.

format-1.zip holds synthetic data: `run_every_step` for 1 to 3 July.
"""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import vadose
from tests.support.stations import station_table
from tests.support.synthetic import Region, file_times
from tests.support.weather import era5, observation_table, saved

FIXTURES = Path(__file__).parents[1] / "fixtures"
SUMS = {"surface": (4800, 960.0013), "rootzone": (736, 164.0098), "profile": (25600, 5238.503)}
"""Each product's number of values of `sm`, and their sum."""


def run_every_step(folder, store, first, last):
    """Write inputs for some days of July 2020, and add them to a store."""
    region = Region(folder, (-4.0, 38.0, -3.6, 38.4)).with_days(
        f"2020-07-{first:02}", last - first + 1
    )
    grid = {"lat": (38.3, 38.1), "lon": (-3.9, -3.7)}
    hours = "2020-05-20" if first == 1 else f"2020-07-{first:02} 01:00", f"2020-07-{last + 1:02}"
    forcing = saved(era5(*hours, **grid), folder / f"era5-{first}.nc")
    seen = observation_table(
        folder / f"seen-{first}.csv", hours[0][:10], hours[1], {"A": (38.3, -3.9)}
    )
    days = pd.date_range("2020-07-01", periods=last)
    stations = station_table(
        folder / "stations.csv", {"A": pd.Series(days.day / 30, days)}, 38.2, -3.8
    )
    return [
        region.run(store, min_count=1),
        vadose.analyse(store, forcing, observations=seen),
        vadose.refine(store),
        vadose.validate(store, stations),
    ]


@pytest.fixture(params=sorted(FIXTURES.glob("format-*.zip")), ids=lambda path: path.stem)
def store(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path / "store")
    return tmp_path / "store"


def test_it_opens_whole(store, cli, tmp_path):
    for product, (count, total) in SUMS.items():
        sm = vadose.open(store, product).load()["sm"]
        assert (sm.count(), sm.sum(dtype=float)) == (count, pytest.approx(total, abs=1e-3))
        assert cli("export", store, tmp_path / f"{product}.nc", "--product", product).code == 0
    report = json.loads(cli("status", store, "--json").out)
    assert [(x["failed"], x["missing"]) for x in report["products"].values()] == [(0, 0)] * 3
    assert list(report["validations"]) == ["surface-c4dis"]
    assert vadose.refine(store).done == 0


def test_it_is_extended_and_keeps_what_it_had(store, tmp_path):
    before = {product: vadose.open(store, product)["sm"].load() for product in SUMS}
    surface, analysis, profile, validation = run_every_step(tmp_path / "inputs", store, 4, 6)
    assert (surface.done, profile.done, validation.compared) == (3, 3, 1)
    assert "; 3 days computed" in str(analysis)
    assert analysis.assimilated["soil_moisture"] > 0
    for product, old in before.items():
        now = vadose.open(store, product)["sm"].load()
        xr.testing.assert_identical(now[:-3], old)
        assert np.isfinite(now[-1, 0]).all()


def test_a_clipped_run_adds_its_box_and_takes_nothing(store, tmp_path):
    region = Region(tmp_path / "inputs", (-4.0, 38.0, -3.6, 38.4)).with_days("2020-07-05", 1)
    farm = {"bbox": (-3.9, 38.1, -3.8, 38.2), "clip": True}
    assert region.run(store, min_count=1, **farm).done == 1
    pixels = vadose.open(store)["sm"].count(["overpass", "lat", "lon"])
    assert pixels.values.tolist() == [1600, 1600, 1600, 100]
    assert vadose.refine(store, **farm).done == 0


def test_it_gains_the_best_estimate_from_its_next_day_on(store, tmp_path):
    region = Region(tmp_path / "inputs", (-4.0, 38.0, -3.6, 38.4)).with_days("2020-07-05", 1)
    region.lst("2020-04-01")
    assert region.run(store, min_count=1).done == 1
    pixels = vadose.open(store)["sm_best"].count(["overpass", "lat", "lon"])
    assert pixels.values.tolist() == [0, 0, 0, 1600]
    assert list(store.glob("records/surface/*/memory/scenes-2020-04.*"))


def test_a_later_format_is_refused_unchanged(store, region, cli, tmp_path):
    (store / "vadose.json").write_text('{"format": 99}')
    before = file_times(store)
    for command, *more in (
        ("disaggregate", *region.options),
        ("analyse", "--forcing", tmp_path),
        ("refine",),
        ("validate", "--stations", tmp_path),
        ("status",),
        ("export", tmp_path / "a.nc"),
    ):
        result = cli(command, store, *more)
        assert (result.code, "format 99" in result.err, "upgrade" in result.err) == (2, True, True)
    assert file_times(store) == before


def test_one_that_an_older_numpy_wrote_is_extended(store, tmp_path):
    path = store / "records/rootzone/columns.npz"
    with zipfile.ZipFile(path, "a") as arrays, arrays.open("allow_pickle.npy", "w") as stray:
        np.save(stray, False)
    assert run_every_step(tmp_path / "inputs", store, 4, 4)[1].ok
