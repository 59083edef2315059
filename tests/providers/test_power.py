import json
import logging
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import vadose
from tests.providers.services.power import Power, means
from tests.providers.services.web import Reply, as_json, cut, stored
from tests.support.synthetic import Region, file_times
from vadose.grid.places import Places
from vadose.land.humidity import specific_humidity, vapour_pressure
from vadose.products.rootzone.records import RootzoneRecords
from vadose.readers.access.workspace import Workspace
from vadose.readers.weather.finding import find_weather
from vadose.readers.weather.weather import Weather
from vadose.settings import AnalysisSettings
from vadose.store.root import Store

ONE_CELL, REGION = "-3.9,38.05,-3.7,38.2", "-5,37,-2.5,39.5"
POINT, CHUNK = "hourly/point", r"zarr/[A-Z]"


@pytest.fixture
def power(server):
    return Power(server, chunk_hours=24 * 100)


@pytest.fixture
def analyse(tmp_path, inputs):
    def run(store="store", **options):
        options = {"forcing": inputs / "power", "bbox": ONE_CELL, "spin_up_years": 0} | options
        return vadose.analyse(tmp_path / store, **{"today": "2020-08-01"} | options)

    return run


def spans(folder):
    """Return `weather MMDD-MMDD`, or the same of radiation, for each file."""
    return [f"{x[1]} {x[2][4:]}-{x[3][4:]}" for x in (name.split("_") for name in stored(folder))]


def warned(caplog):
    return [x.getMessage() for x in caplog.records if x.levelno >= logging.WARNING]


def provisional(store, product="rootzone"):
    return vadose.open(store, product).attrs.get("provisional_days", "").split()


@pytest.mark.parametrize(
    ("bbox", "route", "lat", "lon"),
    [
        (ONE_CELL, POINT, 38.0, -3.75),
        (REGION, CHUNK, 39.5, -2.5),
        ("179.8,-17,-179.8,-16.8", POINT, -17.0, -180.0),
        ("178,-18,-178,-16", CHUNK, -16.5, -178.75),
    ],
)
def test_the_values_that_drive_the_model(
    power, server, fetch, inputs, caplog, bbox, route, lat, lon
):
    summary = fetch("power", bbox=bbox, end="2020-07-06")
    assert (summary.failures, summary.warnings) == ((), ())
    assert spans(inputs) == ["radiation 0701-0706", "weather 0701-0706"]
    assert [bool(server.asked(x)) for x in (POINT, CHUNK)] == [route == POINT, route == CHUNK]

    settings, column = AnalysisSettings(), Places(np.array([lat]), np.array([lon]))
    with Workspace() as workspace:
        given = {"forcing": [str(inputs / "power")], "positions": [], "static": []}
        found = find_weather(given, None, workspace, settings, None)
        weather = Weather(found, column, workspace, settings)
        assert (weather.first_day, weather.last_day) == (date(2020, 7, 1), date(2020, 7, 7))
        forcing = weather.read(weather.first_day, weather.last_day, np.ones(1, bool)).forcing[0]

    def true(name):
        # The model's first hour is 00 to 01 UTC, which POWER stamps 00.
        return means(name, pd.date_range("2020-07-01", periods=144, freq="h"), lat, lon)[:, 0]

    pascals = 1000 * true("PS")
    expected = {
        "air_temperature": true("T2M") + 273.15,
        "specific_humidity": specific_humidity(vapour_pressure(true("T2MDEW") + 273.15), pascals),
        "surface_pressure": pascals,
        "wind_speed": true("WS10M"),
        "rainfall": true("PRECTOTCORR"),
        "shortwave_down": true("ALLSKY_SFC_SW_DWN"),
        "longwave_down": true("ALLSKY_SFC_LW_DWN"),
    }
    assert expected["rainfall"].any()
    for name, values in expected.items():
        np.testing.assert_allclose(forcing[name], values, rtol=1e-5, err_msg=name)
    assert warned(caplog) == []


def test_each_cell_and_each_chunk_is_asked_for_once(power, server, fetch, tmp_path):
    period = {"start": "2019-12-30", "end": "2020-01-02"}
    assert fetch("power", bbox=ONE_CELL, into=tmp_path / "few", **period).ok
    asked = [tuple(x.query[k][0] for k in ("latitude", "longitude", "start")) for x in server.calls]
    assert len(asked) == len(set(asked)) == 4 * 2
    assert power.most_at_once <= 5

    server.calls.clear()
    assert fetch("power", bbox=REGION, into=tmp_path / "many", **period).ok
    paths = [x.path for x in server.calls]
    assert len(paths) == len(set(paths))
    # Of 6 by 5 cells, on 2 chunks of weather and 1 of radiation.
    assert len(server.asked(CHUNK)) == 5 * 2 + 2 * 1
    few = sorted((tmp_path / "few").glob("power/20*/*"))
    assert len(few) == 4
    for small, large in zip(few, sorted((tmp_path / "many").glob("power/20*/*")), strict=True):
        by_point, by_chunk = xr.load_dataset(small), xr.load_dataset(large)
        xr.testing.assert_allclose(by_point, by_chunk.sel(by_point.coords), rtol=1e-6)

    server.calls.clear()
    assert fetch("power", bbox=REGION, into=tmp_path / "many", **period).ok
    assert "estimated" in str(fetch("power", dry_run=True))
    assert server.calls == []


def test_a_region_takes_by_point_only_the_days_beyond_the_stores(power, server, fetch, inputs):
    power.stores_until = "2020-07-02 07:00"
    summary = fetch("power", bbox=REGION)
    assert (summary.failures, summary.warnings) == ((), ())
    assert {x.query["start"][0] for x in server.asked(POINT)} == {"20200702"}
    for path in inputs.glob("power/2020/*"):
        assert xr.load_dataset(path).to_array().notnull().all()


def test_rain_is_in_the_unit_that_the_reply_states(power, server, fetch, inputs):
    power.units["PRECTOTCORR"], power.rain_factor = "mm/day", 24
    assert fetch("power", end="2020-07-06").ok
    rain = xr.load_dataset(next(inputs.rglob("power_weather*")))["PRECTOTCORR"][:, 0, 0]
    true = means("PRECTOTCORR", rain.indexes["time"], rain["lat"], rain["lon"])
    np.testing.assert_allclose(3600 * rain, true[:, 0], rtol=1e-6)
    assert len(server.asked("daily")) == 1


@pytest.mark.parametrize(("unit", "factor"), [("mm/hour", 24), ("mm/day", 1)])
def test_rain_that_is_not_in_its_stated_unit_is_refused(power, fetch, inputs, unit, factor):
    power.units["PRECTOTCORR"], power.rain_factor = unit, factor
    (failure,) = fetch("power", end="2020-07-06").failures
    assert f"said to be in {unit}, sum to" in failure
    assert stored(inputs) == []


def test_a_mirror_with_no_daily_api_is_taken_at_its_word(power, server, fetch):
    power.units["PRECTOTCORR"], power.rain_factor = "mm/day", 24
    del server.routes["/power/temporal/daily/point"]
    assert fetch("power", end="2020-07-06").ok
    assert len(server.asked("daily")) == 1


@pytest.mark.parametrize("hours", [1, 72])
def test_a_fill_that_is_not_the_stated_one_is_never_stored(power, server, fetch, inputs, hours):
    def spoil(reply):
        content = json.loads(reply.body)
        rain = content["properties"]["parameter"]["PRECTOTCORR"]
        rain |= dict.fromkeys(list(rain)[:hours], -99000)
        return as_json(content)

    server.fail(POINT, *[spoil] * 9)
    summary = fetch("power")
    if hours == 1:
        rain = xr.load_dataset(next(inputs.rglob("power_weather*")))["PRECTOTCORR"]
        assert (rain[0].isnull().all(), rain[1:].min()) == (True, 0)
    else:
        assert "PRECTOTCORR as -99000 mm/hour, which is impossible" in summary.failures[0]
        assert stored(inputs) == []


def test_late_radiation_is_estimated_and_then_replaced(
    power, server, fetch, analyse, inputs, tmp_path, caplog
):
    def daily(start, today):
        power.weather_until = pd.Timestamp(today) - pd.Timedelta(hours=43)
        summary = fetch("power", bbox=ONE_CELL, start=start, end=None, today=today)
        assert summary.ok
        return summary.warnings, analyse(today=today)

    power.radiation_until = "2020-03-20"
    (warning,), _ = daily("2020-03-01", "2020-07-01")
    assert "no radiation for 2020-03-20 to 2020-06-28" in warning
    assert "era5" in warning
    days = provisional(tmp_path / "store")
    assert (days[0], days[-1]) == ("2020-03-21", "2020-06-29")
    estimated = vadose.open(tmp_path / "store", "rootzone").load()

    before, sent = file_times(inputs / "power/2020"), server.sent
    assert daily("2020-05-17", "2020-07-01")[1].days == 0
    assert file_times(inputs / "power/2020") == before
    assert len(server.calls) == 4 + 2
    assert server.sent - sent < sent / 10

    power.radiation_until = "2020-04-10"
    assert daily("2020-05-18", "2020-07-02")[1].days == (date(2020, 6, 30) - date(2020, 3, 19)).days
    assert provisional(tmp_path / "store")[0] == "2020-04-11"
    power.radiation_until = "2030-01-01"
    warnings, summary = daily("2020-05-18", "2020-07-02")
    assert (warnings, summary.days) == ((), (date(2020, 6, 30) - date(2020, 4, 9)).days)
    assert provisional(tmp_path / "store") == []
    assert before.items() < file_times(inputs / "power/2020").items()

    whole = {"bbox": ONE_CELL, "start": "2020-03-01", "end": "2020-06-29"}
    assert fetch("power", into=tmp_path / "whole", **whole).ok
    assert analyse("at_once", forcing=tmp_path / "whole/power").ok
    mended, at_once = (vadose.open(tmp_path / x, "rootzone") for x in ("store", "at_once"))
    xr.testing.assert_equal(mended, at_once)
    assert 1e-4 < abs(estimated["sm"] - at_once["sm"]).max() < 0.05
    assert warned(caplog) == []


def test_a_rescaling_that_rests_on_estimates_is_made_again(power, fetch, analyse, tmp_path):
    times = pd.date_range("2020-03-01 06:00", "2020-06-28 06:00")
    moisture = 0.15 + 0.1 * np.exp(-((times - pd.Timestamp(0)).days % 6) / 2)
    table = pd.DataFrame({"time": times, "lat": 38.0, "lon": -3.75, "sm": moisture})
    table.to_csv(tmp_path / "observed.csv", index=False)

    def run(store, radiation_until):
        power.radiation_until = radiation_until
        assert fetch("power", bbox=ONE_CELL, start="2020-03-01", end="2020-06-28").ok
        summary = analyse(store, observations=tmp_path / "observed.csv", today="2020-08-01")
        assert summary.ok
        return summary

    assert sum(run("store", "2020-05-01").assimilated.values()) > 50
    assert run("store", "2020-06-01").days == 60
    assert run("store", "2030-01-01").days == run("at_once", "2030-01-01").days == 120
    assert run("store", "2030-01-01").days == 0
    mended, at_once = (vadose.open(tmp_path / x, "rootzone") for x in ("store", "at_once"))
    xr.testing.assert_equal(mended, at_once)


def test_the_profile_follows_radiation_from_before_a_daily_run_looks(
    power, fetch, analyse, tmp_path
):
    region = Region(tmp_path, (-3.9, 38.05, -3.7, 38.2)).with_days("2020-07-02", 2)
    region.run(bbox=ONE_CELL, clip=True)

    def run(radiation_until, **options):
        power.radiation_until = radiation_until
        assert fetch("power", bbox=ONE_CELL, end="2020-07-08").ok
        assert analyse(region.store).ok
        assert vadose.refine(region.store, bbox=ONE_CELL, clip=True, **options).ok
        return vadose.open(region.store, "profile", bbox=ONE_CELL).load()

    estimated = run("2020-07-04")
    assert estimated["sm"].notnull().all()
    assert provisional(region.store, "profile")[0] == "2020-07-05"
    run("2020-07-05", changed_since="2020-08-01")
    assert provisional(region.store, "profile")[0] == "2020-07-06"
    mended = run("2030-01-01", changed_since="2020-08-01")
    assert provisional(region.store, "profile") == []
    assert not mended["sm"].equals(estimated["sm"])
    xr.testing.assert_equal(mended, run("2030-01-01", overwrite=True))


def test_days_with_no_radiation_at_all_are_provisional_for_a_year(
    power, fetch, analyse, tmp_path, caplog
):
    power.radiation_until = "2020-01-01"
    assert fetch("power", bbox=ONE_CELL).ok
    assert analyse(today="2020-07-10").ok
    assert (len(provisional(tmp_path / "store")), warned(caplog)) == (3, [])
    assert analyse(today="2021-07-10").ok
    assert provisional(tmp_path / "store") == []


def test_a_hole_in_radiation_is_estimated_and_not_awaited(power, fetch, analyse, tmp_path, caplog):
    power.holes = [("ALLSKY_SFC_SW_DWN", "2020-07-03", "2020-07-04 23:00")]
    (warning,) = fetch("power", bbox=ONE_CELL, end="2020-07-08").warnings
    assert "no radiation for 2020-07-03 to 2020-07-04" in warning
    assert analyse(today="2020-08-01").ok
    (warning,) = warned(caplog)
    assert "hole in its radiation from 2020-07-03 to 2020-07-04" in warning
    assert provisional(tmp_path / "store") == []


def test_a_box_within_one_cell_gives_a_grid_and_the_sea_is_left_out(
    power, fetch, analyse, tmp_path, caplog
):
    assert fetch("power", bbox=ONE_CELL).ok
    assert analyse().ok
    grid = RootzoneRecords(Store(str(tmp_path / "store"))).domain()
    assert (grid.places.shape, len(grid.cells)) == ((2, 2), 4)

    # Grass, with the sea to the north of 38.25.
    lat, lon = np.arange(39.475, 37, -0.05), np.arange(-5.475, -2, 0.05)
    classes = np.where(lat[:, None] > 38.25, 17, 10) + 0 * lon
    cover = xr.Dataset({"land_cover": (("lat", "lon"), classes)}, {"lat": lat, "lon": lon})
    cover.to_netcdf(tmp_path / "igbp.nc")
    assert analyse("coast", land_cover=tmp_path / "igbp.nc").ok
    coast = RootzoneRecords(Store(str(tmp_path / "coast"))).domain()
    assert (coast.places.shape, coast.columns.lat.tolist()) == ((2, 2), [38, 38])
    assert warned(caplog) == []

    cover.where(False, 17).to_netcdf(tmp_path / "igbp_sea.nc")
    with pytest.raises(vadose.VadoseError, match="no land"):
        analyse("sea", land_cover=tmp_path / "igbp_sea.nc")


def test_a_busy_service_is_waited_for(power, server, fetch, pauses):
    server.fail(POINT, Reply(429, headers={"Retry-After": 40}), cut(100))
    assert fetch("power").ok
    assert (pauses[0], len(pauses)) == (40, 2)


def test_days_that_power_does_not_have_are_named(power, fetch, inputs):
    power.weather_until = "2001-01-03"
    early, gap = fetch("power", start="2000-12-01", end="2001-01-05").warnings
    assert "begin on 2001-01-01" in early
    assert "no weather for 2001-01-03 to 2001-01-05; the source era5" in gap
    assert spans(inputs) == ["radiation 0101-0102", "weather 0101-0102"]


@pytest.mark.parametrize(
    ("bbox", "path", "reply", "message"),
    [
        (ONE_CELL, POINT, Reply(200, b"<html>"), "does not send POWER's hourly JSON"),
        (ONE_CELL, POINT, as_json({}), "does not send POWER's hourly JSON"),
        (ONE_CELL, POINT, Reply(404), "check power_url"),
        (ONE_CELL, POINT, as_json({"messages": ["No such PS."]}, 422), "(No such PS.)"),
        (ONE_CELL, POINT, (b'"UTC"', b'"LST"'), "answers in LST"),
        (ONE_CELL, POINT, (b'"kPa"', b'"furlong"'), "PS in furlong"),
        (ONE_CELL, POINT, (b'"WS10M"', b'"WS"'), "lacks WS10M"),
        (REGION, "zmetadata", Reply(404), "no Zarr store"),
        (REGION, "zmetadata", (b"T2MDEW", b"DEW"), "lacks T2MDEW"),
        (REGION, "zmetadata", (b'"blosc"', b'"pickle"'), "pickled"),
        (REGION, "/PS/", Reply(200, b"not a chunk at all"), "is unsound"),
    ],
)
def test_a_changed_service_is_named(power, server, fetch, inputs, bbox, path, reply, message):
    edit = isinstance(reply, tuple)
    server.fail(path, (lambda sound: Reply(200, sound.body.replace(*reply))) if edit else reply)
    (failure,) = fetch("power", bbox=bbox).failures
    assert message in failure
    assert stored(inputs) == []
