from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import vadose
from tests.providers.services.climate import KEY, SIGNATURE, DataStore, fields, write_arco
from tests.providers.services.web import Reply, as_json, cut, stored
from tests.support.synthetic import file_times
from vadose.grid.places import Places
from vadose.products.rootzone.records import RootzoneRecords
from vadose.providers import cds
from vadose.readers.access.files import find_files
from vadose.readers.access.workspace import Workspace
from vadose.readers.weather.describing import find_variables
from vadose.readers.weather.forcing_variable import join_files
from vadose.readers.weather.weather import MATCH_RADIUS
from vadose.store.root import Store

CUT = "4.00W_38.00N_3.50W_38.50N"
QUEUE_FULL = "Number queued requests for this dataset is temporarily limited."


@pytest.fixture
def store(server, elsewhere, tmp_path, monkeypatch):
    monkeypatch.setenv("CDSAPI_KEY", KEY)
    return DataStore(server, elsewhere, tmp_path)


@pytest.fixture(scope="module")
def arco_files(tmp_path_factory):
    return write_arco(tmp_path_factory.mktemp("arco") / "store")


@pytest.fixture
def arco(server, arco_files):
    server.files |= arco_files
    return server


def spans(names):
    """Return `MMDD-MMDD` for each file of hours."""
    parts = (name.rpartition("era5_")[2].split("_") for name in names)
    return [f"{x[0][4:]}-{x[1][4:]}" for x in parts if x[0] != "invariants"]


def test_daily_runs_add_files_and_the_analysis_goes_on(store, fetch, inputs, tmp_path):
    def daily(today):
        store.latest = pd.Timestamp(today) - pd.Timedelta(days=5, hours=-3)
        assert fetch("era5", start="2020-06-29", end=None, today=today).ok
        return vadose.analyse(tmp_path / "store", forcing=inputs / "era5", workers=1)

    assert daily(date(2020, 7, 8)).ok
    before = file_times(inputs / "era5/2020")
    assert spans(stored(inputs)) == ["0629-0629", "0630-0630", "0701-0701", "0702-0702"]
    static = RootzoneRecords(Store(str(tmp_path / "store"))).setup()[1]
    assert static["soil_type"].tolist() == [3] * 9
    np.testing.assert_allclose(static["low_vegetation_lai"][0], np.arange(1, 13) / 10, 1e-6)

    summary = daily(date(2020, 7, 9))
    assert summary.ok
    assert (summary.days, summary.end) == (1, date(2020, 7, 3))
    after = file_times(inputs / "era5/2020")
    assert before.items() < after.items()
    assert spans(x.name for x in after.keys() - before.keys()) == ["0703-0703"]


def test_the_past_goes_by_months_around_what_is_held(fetch, inputs):
    (inputs / "era5").mkdir(parents=True)
    (inputs / f"era5/era5_20200610_20200612_{CUT}.nc").touch()
    summary = fetch("era5", dry_run=True, start="2020-04-20", end=None, today="2020-07-19")
    assert spans(file.name for file in summary.sources[0].lacking) == [
        *("0420-0430", "0501-0531", "0601-0609", "0613-0630", "0701-0708"),
        *("0709-0709", "0710-0710", "0711-0711", "0712-0712", "0713-0713"),
    ]


def test_a_dry_run_orders_nothing(store, server, fetch):
    assert "2 files, 29.8 kB (estimated)" in str(fetch("era5", dry_run=True))
    assert server.calls == []


def test_a_day_that_is_partly_or_not_yet_published_is_awaited(store, fetch, inputs):
    store.latest = pd.Timestamp("2020-07-02 11:00")
    summary = fetch("era5", today="2020-07-10")
    assert (summary.ok, spans(stored(inputs))) == (True, ["0701-0701"])
    assert "2 not yet published" in str(summary)
    assert "lacks some of its 2m_temperature" in fetch("era5").failures[0]
    assert spans(stored(inputs)) == ["0701-0701"]


def test_a_folder_keeps_to_one_grid(store, fetch, inputs):
    assert fetch("era5", end="2020-07-01").ok
    assert fetch("era5", bbox="-3.9,38.1,-3.8,38.2").ok
    assert [name.endswith(f"{CUT}.nc") for name in stored(inputs)] == [True] * 3
    assert f"cut to {CUT}, which does not cover" in fetch("era5", bbox="-5,38,-3,39").failures[0]


def test_a_full_queue_and_a_busy_store_are_waited_for(
    store, server, elsewhere, fetch, pauses, said
):
    store.rejections = [QUEUE_FULL]
    server.fail("execution", Reply(429, headers={"Retry-After": 40}))
    server.fail("jobs/1$", Reply(502))
    elsewhere.fail("zip", cut(100))
    summary = fetch("era5")
    assert (summary.failures, summary.sources[0].fetched, len(store.orders)) == ((), 2, 3)
    assert pauses[:2] == [40, 120]
    everything = said(summary)
    assert KEY not in everything
    assert SIGNATURE not in everything


def test_a_sound_run_has_no_warning(store, fetch, inputs, tmp_path, caplog):
    assert fetch("era5").warnings == ()
    summary = vadose.analyse(tmp_path / "s", forcing=inputs / "era5", spin_up_years=0)
    assert (summary.ok, summary.warnings) == (True, ())
    assert [x.getMessage() for x in caplog.records if x.levelname == "WARNING"] == []


def test_the_address_may_be_a_setting_if_the_key_is_safe(
    store, server, elsewhere, fetch, monkeypatch
):
    monkeypatch.setenv("CDSAPI_URL", f"{elsewhere.url}/api")
    assert fetch("era5", cds_url=f"{server.url}/api").ok
    assert not elsewhere.asked("api")
    with pytest.raises(vadose.VadoseError, match="in clear; give an https address"):
        fetch("era5", dry_run=True, cds_url="http://mirror.invalid/api")


def test_the_key_does_not_follow_a_redirect(store, server, elsewhere, fetch):
    server.fail("execution", Reply(307, headers={"Location": f"{elsewhere.url}/moved"}))
    fetch("era5")
    assert [call.headers["PRIVATE-TOKEN"] for call in elsewhere.calls] == [None]


def test_a_job_that_outlasts_a_run_is_taken_up_by_the_next(store, fetch, monkeypatch):
    store.stuck = True
    with monkeypatch.context() as patch:
        patch.setattr(cds, "QUEUE_SECONDS", 0)
        assert "has not done its job" in fetch("era5").failures[0]
    store.stuck = False
    assert fetch("era5").ok
    assert len(store.orders) == 2


def test_no_forcing_is_stored_without_the_invariants(store, fetch, inputs):
    store.rejections = [f"The job of {KEY} has failed"]
    (failure,) = fetch("era5").failures
    assert "The job of *** has failed); run again later" in failure
    assert stored(inputs) == []


@pytest.mark.parametrize(
    ("key", "cure"), [("", "there is no key"), ("12:old-key", "old Climate"), ("typo", "refuses")]
)
def test_a_bad_key_is_explained(store, fetch, monkeypatch, key, cure):
    monkeypatch.setenv("CDSAPI_KEY", key)
    (failure,) = fetch("era5").failures
    assert cure in failure


def test_the_key_may_be_in_a_file_and_the_licence_must_be_accepted(
    store, server, fetch, tmp_path, monkeypatch
):
    monkeypatch.delenv("CDSAPI_KEY")
    (tmp_path / "home/.cdsapirc").write_text(f"key: {KEY}\n")
    server.fail("execution", as_json({"title": "required licences not accepted"}, 403))
    assert "licence is not accepted; accept it" in fetch("era5").failures[0]
    assert server.asked("execution")[0].headers["PRIVATE-TOKEN"] == KEY


@pytest.mark.parametrize("source", ["era5", "era5-arco"])
@pytest.mark.parametrize("west", [-0.25, 179.75])
def test_both_services_give_the_region_across_a_meridian(store, arco, fetch, inputs, source, west):
    east = (west + 0.5 + 180) % 360 - 180
    assert fetch(source, bbox=(west, 38.1, east, 38.4), end="2020-07-01").ok
    found = xr.load_dataset(next(inputs.glob("*/2020/*.nc")))
    times = pd.date_range("2020-07-01", periods=24, freq="h")
    expected = fields(times, [38.5, 38.25, 38], west + np.arange(3) / 4).rename(valid_time="time")
    assert len(found) == 10
    xr.testing.assert_equal(found, expected[list(found)])
    with Workspace() as workspace:
        files = find_files(str(inputs / source))[0]
        series = [x for file in files for x in find_variables(file, workspace)]
        column = Places(np.array([38.25]), np.array([east]))
        assert len(join_files(series, column, MATCH_RADIUS)) == 10


def test_arco_warns_of_its_volume_before_it_downloads(arco, fetch, caplog):
    def warnings(**options):
        return fetch("era5-arco", today="2020-07-08", **options).warnings

    assert warnings(dry_run=True, end="2020-07-01") == ()
    # Two days of ten hourly fields, and twelve months of nine others, at 2.5 MB each.
    (warning,) = warnings(dry_run=True)
    assert warning.startswith("era5-arco: this period takes about 1.5 GB")
    caplog.set_level("INFO", "vadose")
    said_first = []
    arco.fail("land_sea_mask/", lambda reply: said_first.append(warning in caplog.text) or reply)
    assert (warnings(), said_first) == ((warning,), [True])


def test_arco_resumes_and_stores_only_whole_days(arco, fetch, inputs, pauses):
    arco.fail("zmetadata", Reply(503))
    arco.fail("2m_temperature/1", Reply(429, headers={"Retry-After": 50}), cut(20))
    arco.fail("snowfall/1", *[Reply(500)] * 6)
    assert "answers 500" in fetch("era5-arco", end="2020-07-01", today="2020-07-08").failures[0]
    assert 50 in pauses
    arco.calls.clear()
    summary = fetch("era5-arco", end=None, today="2020-07-08")
    assert (summary.ok, summary.sources[0].unpublished) == (True, 1)
    assert spans(stored(inputs)) == ["0701-0701"]
    assert not arco.asked("2m_temperature/[12]")
