"""`vadose fetch --check`."""

import threading
from contextlib import contextmanager
from datetime import date
from typing import get_args

import pytest

from tests.providers.services.open_data import serve_open_data
from tests.providers.services.power import Power
from tests.providers.services.web import Reply, as_json
from vadose.pipeline.fetch import check
from vadose.providers import retry
from vadose.providers.missions import surely_published
from vadose.providers.roles import role_of
from vadose.settings.fetch import Source

SOURCES = ["smos", "mod11a1-pc", "mod13a1-pc", "dem", "power", "soilgrids", "worldcover"]


@pytest.fixture
def checked(cli, tmp_path, inputs):
    """Return the exit status, and what each source's line says."""

    def run(sources=SOURCES, *options):
        (file := tmp_path / "a.toml").write_text(
            "store = 'store'\nbbox = [-3.9, 38.1, -3.7, 38.3]\nstart = 2020-07-01\n"
            f"[fetch]\ninto = 'inputs'\nsources = {sources}\n"
        )
        result = cli("fetch", file, "--check", *options)
        assert not inputs.exists()
        assert "warning" not in result.err
        lines = dict(line.split(": ", 1) for line in result.out.splitlines())
        assert list(lines) == sources
        return result.code, lines

    return run


def test_each_source_gives_a_sample_that_the_real_reader_reads(server, checked):
    serve_open_data(server)
    code, lines = checked()
    read = ["soil_moisture", "lst", "ndvi", "elevation", "air_temperature", "sand", "land_cover"]
    assert code == 0, lines
    for line, variable in zip(lines.values(), read, strict=True):
        assert line.startswith("works; it read")
        assert f"values of {variable}, from" in line
    assert len(server.asked(r"\.tgz$", "GET")) == 1
    assert len(server.asked(r"\.hdf$", "GET")) == 2


def test_each_fault_has_its_cause_and_cure_and_hides_no_other_source(server, checked):
    serve_open_data(server)
    server.fail("^/power/", *[Reply(429, b"", {"Retry-After": "600"})] * 9)
    server.fail("/stac/v1/search", *[as_json({"type": "FeatureCollection", "features": []})] * 9)
    server.fail("^/dem/", *[Reply(503)] * 9)
    code, lines = checked()
    assert code == 1
    assert [name for name in lines if lines[name].startswith("works")] == ["smos", *SOURCES[-2:]]
    assert "answers 429, and asks for 10 minutes' rest; run again then" in lines["power"]
    assert "answers 503, 2 times over; check the network" in lines["dem"]
    assert "mod11a1" in lines["mod11a1-pc"]
    assert retry.ATTEMPTS == 6


def test_powers_stores_are_tried_only_if_the_run_would_need_them(server, checked):
    Power(server)
    server.fail("^/power_zarr/", *[Reply(404)] * 9)
    assert checked(["power"], "--end=2020-12-31")[0] == 0
    decades = "--set", "weather_start=2001-01-01"
    assert "check power_zarr_url" in checked(["power"], *decades)[1]["power"]
    server.fail("^/power_zarr/")
    assert checked(["power"], *decades)[0] == 0
    server.fail("^/power/", *[Reply(404)] * 9)
    assert checked(["power"], *decades)[0] == 1


def test_a_file_that_downloads_but_cannot_be_read_fails(nasa, checked):
    nasa.add("SMAP_L3_SM_P_20200701_R19240_001.h5", date(2020, 7, 1))
    code, lines = checked(["smap"])
    assert (code, lines["smap"].startswith("fails: its file 2020/SMAP_L3_SM_P_2020")) == (1, True)


def test_a_missing_account_is_named(nasa, checked, monkeypatch):
    nasa.tile("MOD11A1", date(2020, 7, 1))
    monkeypatch.delenv("EARTHDATA_TOKEN")
    assert "no Earthdata login; set EARTHDATA_USERNAME" in checked(["mod11a1"])[1]["mod11a1"]


def test_a_source_that_hangs_is_not_waited_for(checked, monkeypatch):
    released = threading.Event()

    @contextmanager
    def hanging(request):
        released.wait()
        yield

    monkeypatch.setitem(check.PROVIDERS, "era5", hanging)
    monkeypatch.setattr(check, "PATIENCE", 0.1)
    code, lines = checked(["era5"])
    released.set()
    assert (code, "slow or queueing" in lines["era5"]) == (1, True)


@pytest.mark.parametrize(
    ("source", "wanted", "asked"),
    [
        ("smos", "2020-07-01", "2020-07-01"),
        ("smos", "2026-12-20", "2026-11-10"),
        ("smap", "2012-01-01", "2015-04-20"),
        ("vnp21a1d", "2026-11-05", "2026-10-12"),
        ("mod11a1-pc", "2025-08-01", "2025-06-06"),
    ],
)
def test_it_asks_for_days_that_are_sure_to_be_there(source, wanted, asked):
    assert str(surely_published(source, date.fromisoformat(wanted), date(2026, 12, 25))) == asked


def test_every_source_has_a_role():
    assert all(map(role_of, get_args(Source)))
