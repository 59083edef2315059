"""What `validate`, `plot`, `export`, `status` and the catalogue make of `sm_best`. Synthetic."""

import json
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import vadose
from tests.store.test_released_stores import FIXTURES
from tests.support.stations import station_table
from tests.support.synthetic import Region, lst_at, wave, write_tif
from vadose.grid.raster import LONLAT, RasterGrid
from vadose.pipeline.health import check_product
from vadose.pipeline.validation import run
from vadose.report.views import latest_map
from vadose.selection import Selection
from vadose.settings import ScheduleSettings
from vadose.store.root import Store
from vadose.validation.table import select

BOUNDS = (-4.0, 38.0, -3.6, 38.4)  # Those of the released store.
POINT = ("--lat", 38.205, "--lon", -3.805)
LAT = dict(zip("ABCDE", (38.205, 38.225, 38.185, 38.245, 38.165), strict=True))


def add_soil(region):
    clay = (25 + 15 * wave(region.lon, region.lat)).astype("float32")
    for name, percent in (("clay", clay), ("sand", 80 - clay)):
        write_tif(region.folder / f"soil/{name}.tif", percent, region.grid)
    region.inputs["soil"] = region.folder / "soil"


def write_coarse(path, moisture):
    cells = RasterGrid(LONLAT, (0.4, 0, -4.8, 0, -0.4, 39.2), (5, 5))
    write_tif(path, np.full(cells.shape, moisture, "float32"), cells)


def write_days(folder, days):
    """Days after the 4th have no clear scene, so the 6th and 7th have no `sm`."""
    region = Region(folder, BOUNDS)
    region.ndvi("2020-06-29")
    for day in (date(2020, 7, number) for number in days):
        write_coarse(region.inputs["coarse"] / f"sm_{day}.tif", 0.15 + 0.01 * day.day)
        kelvin = lst_at(region.lon, region.lat, day) + (np.nan if day.day > 4 else 0)
        write_tif(region.inputs["lst"] / f"lst_{day}.tif", kelvin.astype("float32"), region.grid)
    add_soil(region)
    return region


def released(folder):
    shutil.unpack_archive(FIXTURES / "format-1.zip", folder)
    return folder


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    region = write_days(tmp_path_factory.mktemp("both"), range(1, 8))
    assert region.run(min_count=1).ok
    return region.store


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    region = write_days(tmp_path_factory.mktemp("alone"), range(1, 5))
    assert region.run(lst=None, ndvi=None).ok
    return region.store


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """The released store's three days, and four more."""
    region = write_days(tmp_path_factory.mktemp("extended"), range(4, 8))
    assert region.run(released(region.store), min_count=1).ok
    return region.store


@pytest.fixture(scope="module")
def stations(tmp_path_factory):
    random, hours = np.random.default_rng(0), pd.date_range("2020-07-01", periods=28, freq="6h")
    series = {
        x: pd.Series(0.14 + 0.01 * hours.day + random.normal(0, 0.01, 28), hours) for x in LAT
    }
    return station_table(tmp_path_factory.mktemp("stations") / "a.csv", series, LAT, -3.805)


@pytest.fixture
def no_page(monkeypatch):
    """Its figures take most of a small validation's time."""
    monkeypatch.setattr(run, "report_page", lambda *_: "")


def joined_score(summary, product, metric):
    wanted = {"method": "temporal", "group": "all", "bin": None, "overpass": "am"}
    (row,) = select(summary.scores, product=product, metric=metric, **wanted).itertuples()
    return row


def errors_at(store, stations, variable, days):
    values = vadose.open(store)[variable].sel(overpass="am").load()
    table = pd.read_csv(stations, parse_dates=["time"]).query("time.dt.hour == 6")
    return np.array(
        [
            values.sel(lat=x.lat, lon=x.lon, time=x.time.floor("D"), method="nearest")
            - x.soil_moisture
            for x in table[table["time"].dt.day.isin(days)].itertuples()
        ]
    )


class TestValidation:
    def test_the_three_are_scored_on_the_same_pairs(self, both, stations):
        summary = vadose.validate(both, stations)
        for product, variable in (("surface", "sm"), ("sm_best", "sm_best")):
            errors = errors_at(both, stations, variable, range(1, 6))
            row = joined_score(summary, product, "ubrmsd")
            assert (row.n, row.value) == (25, pytest.approx(errors.std(), abs=1e-6))
        assert joined_score(summary, "coarse", "ubrmsd").n == 25
        folder = both / "validation/surface-c4dis"
        published = json.loads((folder / "summary.json").read_text())["side_by_side"]
        assert published["pairs"] == {"shared": 25, "sm": 25, "sm_best": 35}
        assert {x["product"] for x in published["aggregates"]} == {"sm_coarse", "sm", "sm_best"}
        for text in (str(summary), (folder / "index.html").read_text()):
            assert "share 25 pairs. sm_best has 10 more" in text
        # A program that asks for a gain and names no product still finds one row.
        assert set(select(summary.scores, metric="gain_r")["product"]) == {"surface"}

    def test_sm_best_is_scored_on_all_its_days(self, both, stations, no_page):
        summary = vadose.validate(both, stations, variable="sm_best")
        row, errors = (
            joined_score(summary, "sm_best", "bias"),
            errors_at(both, stations, "sm_best", range(1, 8)),
        )
        assert (row.n, row.value) == (35, pytest.approx(errors.mean(), abs=1e-6))
        assert "sm_best-c4dis" in summary.report

    def test_days_without_sm_best_keep_their_scores(self, extended, stations, no_page):
        summary = vadose.validate(extended, stations)
        counts = {x: joined_score(summary, x, "r").n for x in set(summary.scores["product"])}
        assert counts == {"surface": 25, "coarse": 25, "sm": 10, "sm_coarse": 10, "sm_best": 10}
        errors = errors_at(extended, stations, "sm", (4, 5))
        assert joined_score(summary, "sm", "bias").value == pytest.approx(errors.mean(), abs=1e-6)
        assert "share 10 pairs, of the 25 that sm has. sm_best has 10 more" in str(summary)

    def test_a_released_store_has_no_comparison(self, tmp_path, stations, no_page):
        summary = vadose.validate(released(tmp_path), stations)
        assert set(summary.scores["product"]) == {"surface", "coarse"}
        assert "sm_best" not in str(summary)

    def test_a_store_with_no_sm_is_validated_by_what_it_has(self, alone, stations, no_page):
        assert joined_score(vadose.validate(alone, stations), "sm_best", "r").n == 20

    def test_a_shared_soil_map_is_no_shared_origin(self, alone, stations, tmp_path, no_page):
        other = Region(tmp_path, BOUNDS)
        for day in range(1, 5):
            write_coarse(tmp_path / f"coarse/other_2020-07-0{day}.tif", 0.3 - 0.02 * day)
        other.run(lst=None, ndvi=None, soil=alone.parent / "soil")
        given = {"product": "sm_best", "protocol": "c4dis", "name": "triple"}
        assert vadose.validate(alone, stations, reference=other.store / "sm_best", **given).ok
        with pytest.raises(vadose.VadoseError, match="both rest on sm_2020"):
            vadose.validate(alone, stations, reference="coarse", **given)


class TestExport:
    def test_the_defaults_are_the_released_ones(self, both, cli, tmp_path):
        assert cli("export", both, tmp_path / "a.csv", *POINT).code == 0
        table = pd.read_csv(tmp_path / "a.csv")
        assert " ".join(table) == "time overpass lat lon sm sm_std count flags overpass_time"
        assert len(table) == 5
        assert cli("export", both, tmp_path / "a.tif").code == 0
        with rasterio.open(tmp_path / "a.tif") as raster:
            assert raster.descriptions == tuple(f"sm 2020-07-0{n} am" for n in range(1, 6))

    @pytest.mark.parametrize("ending", ["csv", "tif", "nc", "zarr"])
    def test_every_format_has_every_value(self, both, cli, tmp_path, ending):
        out, asked = tmp_path / f"a.{ending}", ["sm", "sm_best", "sm_best_std"]
        result = cli("export", both, out, *(f"--variable={name}" for name in asked), "--quiet")
        assert (result.code, result.err) == (0, "")
        if ending == "tif":
            with rasterio.open(out) as raster:
                names = np.array([x.split()[0] for x in raster.descriptions])
                written = {name: raster.read()[names == name] for name in asked}
        else:
            written = pd.read_csv(out) if ending == "csv" else xr.load_dataset(out)
        stored = vadose.open(both).load()
        assert stored["sm_best"].count() == 7 * 40 * 40
        for name in asked:
            total = np.nansum(np.asarray(written[name], float))
            assert total == pytest.approx(float(stored[name].sum(dtype=float)), rel=1e-6)

    def test_cloudy_days_point_to_sm_best(self, both, cli, tmp_path):
        for command, out in (("export", "a.csv"), ("plot", "a.png"), ("plot", "a.gif")):
            result = cli(command, both, tmp_path / out, "--start", "2020-07-06")
            assert "--variable sm_best" in result.err


@pytest.mark.parametrize("out", ["a.csv", "a.tif", "a.png", "a.gif", "series.png", None])
def test_an_absent_variable_names_the_other(alone, stations, cli, tmp_path, out):
    old = released(tmp_path / "old")
    for store, absent, other in ((alone, "sm", "sm_best"), (old, "sm_best", "sm")):
        if out is None:
            result = cli("validate", store, "--stations", stations, "--variable", absent)
        else:
            command = "export" if out in ("a.csv", "a.tif") else "plot"
            place = POINT if out == "series.png" else ()
            result = cli(command, store, tmp_path / out, "--variable", absent, *place)
            assert not (tmp_path / out).exists()
        assert result.code == 2
        assert f"no {absent} on" in result.err
        assert f"--variable {other}," in result.err


class TestPlots:
    def test_a_series_has_its_own_error_bars(self, both):
        lat, lon = POINT[1::2]
        (bars,) = vadose.plot(both, variable="sm_best", lat=lat, lon=lon).axes[0].containers
        ends = np.array([segment[:, 1] for segment in bars.lines[2][0].get_segments()])
        pixel = vadose.open(both).sel(lat=lat, lon=lon, method="nearest").sel(overpass="am")
        np.testing.assert_allclose(ends.mean(axis=1), pixel["sm_best"], atol=1e-6)
        np.testing.assert_allclose(np.ptp(ends, axis=1) / 2, pixel["sm_best_std"], atol=1e-6)

    def test_the_newest_day_is_mapped_on_its_own_scale_though_it_has_no_sm(self, both, alone):
        for store, day in ((both, "2020-07-07"), (alone, "2020-07-04")):
            figure = latest_map(Store.existing(store))
            assert day in figure.get_suptitle()
            values = vadose.open(store)["sm_best"].sel(time=day)
            limits = figure.axes[1].images[0].get_clim()
            assert limits == pytest.approx(np.nanpercentile(values, (1, 99)), abs=1e-6)


def test_status_and_the_catalogue_say_what_there_is(both, alone, extended, cli):
    expected = {
        both: ([1600] * 7, ["sm", "sm_best"]),
        alone: ([1600] * 4, ["sm_best"]),
        extended: ([0] * 3 + [1600] * 4, ["sm", "sm_best"]),
    }
    for store, (counts, estimates) in expected.items():
        days = json.loads(cli("status", store, "--json").out)["products"]["surface"]["tile_days"]
        assert [day["sm_best_pixels"] for day in days] == counts
        assert days[0]["state"] == "done"
        assert days[0]["pixels"] > 1000
        item = json.loads((store / "stac/surface/items/h17v05-2020.json").read_text())["properties"]
        assert item["vadose:estimates"] == estimates
        assert item["end_datetime"].startswith(days[-1]["date"])


def test_the_checks_read_sm_best_back(alone, tmp_path):
    store = shutil.copytree(alone, tmp_path / "store")
    given = "surface", Store(str(store)), Selection(), date(2020, 7, 5), ScheduleSettings()
    assert check_product(*given).ok
    shutil.rmtree(store / "surface/h17v05/2020.zarr/sm_best/c")
    (failure,) = check_product(*given).failures
    assert "reads back 0 of 1,600 values of sm_best" in failure


def test_sm_best_with_no_record_is_not_replaced(alone, tmp_path):
    store = shutil.copytree(alone, tmp_path / "store")
    shutil.rmtree(store / "records")
    with pytest.raises(vadose.VadoseError, match="no record"):
        vadose.disaggregate(store, alone.parent / "coarse", soil=alone.parent / "soil")


@pytest.mark.parametrize("consolidated", [True, False])
def test_a_released_year_gains_the_arrays_and_the_flags(extended, consolidated):
    with xr.open_zarr(extended / "surface/h17v05/2020.zarr", consolidated=consolidated) as year:
        assert year["flags"].attrs["flag_masks"] == [int(flag) for flag in vadose.Flag]
        assert year["flags"].attrs["flag_meanings"].split() == [x.label for x in vadose.Flag]
        assert {"sm_best", "sm_best_std"} <= set(year.data_vars)


def test_a_released_year_opens_with_a_new_one(tmp_path):
    region = Region(tmp_path, BOUNDS).with_days("2021-07-01", 1)
    region.run(released(region.store), min_count=1)
    counts = vadose.open(region.store)["sm_best"].count(["overpass", "lat", "lon"])
    assert counts.to_numpy().tolist() == [0, 0, 0, 1600]
    years = sorted(region.store.glob("surface/h17v05/*.zarr"))
    plain = xr.open_mfdataset(
        years, engine="zarr", data_vars="minimal", compat="override", coords="minimal", join="outer"
    )
    days = plain[["sm", "sm_best"]].sel(time=["2020-07-01", "2021-07-01"], lat=slice(38.4, 38.0))
    assert days.count(["overpass", "lat", "lon"]).to_array().to_numpy().tolist() == [
        [1600, 1600],
        [0, 1600],
    ]
