import sys
from datetime import date, timedelta

import h5py
import numpy as np
import pytest

from tests.providers.services.earthdata import PASSWORD, SIGNATURE, TOKEN, USER, Earthdata
from tests.providers.services.web import Reply, cut, stored
from tests.support.synthetic import Region
from vadose.grid.axes import EASE_GRIDS
from vadose.settings import FetchSettings

JULY = date(2020, 7, 1)


def days(first, count):
    return [JULY + timedelta(n) for n in range(first, first + count)]


@pytest.fixture
def nasa(server, elsewhere, monkeypatch):
    monkeypatch.setenv("EARTHDATA_USERNAME", USER)
    monkeypatch.setenv("EARTHDATA_PASSWORD", PASSWORD)
    return Earthdata(server, elsewhere)


def planned(summary):
    return [file.name.rpartition("/")[2] for file in summary.sources[0].lacking]


def test_what_is_fetched_disaggregates_as_the_archive_itself_does(nasa, fetch, inputs, tmp_path):
    archive, grid = Region(tmp_path / "archive"), EASE_GRIDS["EASE-2 36 km"]
    for day in days(-4, 9):
        for path in archive.modis(day):
            nasa.add(path.name, day, path.read_bytes())
    for day in (date(2020, 6, 9), date(2020, 6, 25)):
        for path in archive.modis_ndvi(day):
            nasa.add(path.name, day, path.read_bytes(), exact=False, days=16)
    archive.inputs["coarse"].mkdir()
    for day in days(-1, 3):
        path = archive.inputs["coarse"] / f"SMAP_L3_SM_P_{day:%Y%m%d}_R19240_001.h5"
        with h5py.File(path, "w") as file:
            values = np.full(grid.shape, 0.2, "f4")
            name = "Soil_Moisture_Retrieval_Data_AM/soil_moisture"
            file.create_dataset(name, data=values, compression="gzip")
        nasa.add(path.name, day, path.read_bytes())

    assert fetch(["smap", "mod11a1", "mod13a2"], end=JULY).ok
    assert stored(inputs / "smap") == ["SMAP_L3_SM_P_20200701_R19240_001.h5"]
    folders = {"coarse": inputs / "smap", "lst": inputs / "mod11a1", "ndvi": inputs / "mod13a2"}
    assert archive.run(tmp_path / "fetched", start=JULY, end=JULY, **folders).ok
    assert archive.run(start=JULY, end=JULY).ok
    ours, theirs = (
        archive.open(x, bbox=(-4, 38, -3.2, 38.8))["sm"] for x in (tmp_path / "fetched", None)
    )
    assert theirs.count() > 1000
    np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize(
    ("source", "granule", "version"),
    [
        ("myd13a2", "MYD13A2.A2024185.h17v05.061.2024202010203.hdf", "061"),
        ("vj221a1d", "VJ221A1D.A2024185.h17v05.002.2024186010203.h5", "002"),
        ("vj213a2", "VJ213A2.A2024185.h17v05.002.2024202010203.h5", "002"),
    ],
)
def test_the_successors_are_fetched(nasa, server, fetch, inputs, source, granule, version):
    nasa.add(granule, day := date(2024, 7, 3))
    assert fetch(source, start=day, end=day, today="2025-01-01").ok
    assert stored(inputs / source) == [granule]
    assert server.asked("cmr")[0].query["version"] == [version]


def test_hdf4_that_could_not_be_read_here_is_warned_of(nasa, fetch, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyhdf", None)
    nasa.tile("MOD11A1", JULY)
    nasa.add("VJ121A1D.A2020183.h17v05.002.2020186010203.h5", JULY)
    (warning,) = fetch(["mod11a1", "vj121a1d"], dry_run=True).warnings
    assert warning.startswith("mod11a1: its files are HDF4, and reading them needs pyhdf")


def test_scenes_reach_two_days_beyond_the_period(nasa, fetch):
    names = [nasa.tile("MYD11A1", day) for day in days(-4, 11)]
    assert planned(fetch("myd11a1", dry_run=True)) == names[2:-2]


@pytest.mark.parametrize(
    ("published", "wanted"),
    [
        ([-38, -22, -6, 10], [-6]),
        ([-33, -17, -1, 15], [-17, -1]),
        ([-54, -38, -22], [-22]),
        ([-38, 2], [-38, 2]),
        ([-54], []),
    ],
)
def test_an_old_composite_is_fetched_only_to_stand_in(nasa, fetch, published, wanted):
    names = {n: nasa.tile("MOD13A2", JULY + timedelta(n), days=16) for n in published}
    assert planned(fetch("mod13a2", dry_run=True)) == [names[n] for n in wanted]


@pytest.mark.parametrize(
    ("region", "wanted"),
    [
        ({}, "h17v05"),
        ({"bbox": "-4,39,-3,39.8"}, "h17v04 h17v05"),
        (
            {"bbox": None, "tiles": "h17v05"},
            " ".join(f"h{h}v0{v}" for h in (16, 17, 18) for v in (4, 5, 6)),
        ),
        ({"bbox": "179.7,4,179.9,5"}, "h00v08 h35v08"),
    ],
)
def test_neighbours_are_fetched_where_windows_cross_into_them(nasa, fetch, region, wanted):
    for tile in [f"h{h:02d}v{v:02d}" for h in (0, 15, 16, 17, 18, 19, 35) for v in range(3, 9)]:
        nasa.tile("MOD11A1", JULY, tile)
    names = planned(fetch("mod11a1", dry_run=True, **region))
    assert [name.split(".")[2] for name in names] == wanted.split()


def test_a_long_search_is_paged_through_faults(nasa, server, fetch, pauses):
    names = [nasa.tile("MOD11A1", day) for day in days(-2100, 2100)]
    server.fail("cmr", lambda reply: reply, Reply(429, headers={"Retry-After": 30}), cut(500))
    assert planned(fetch("mod11a1", dry_run=True, start="2014-01-01")) == names
    assert pauses[0] == 30


def test_the_newest_version_is_fetched_and_a_held_day_is_left_alone(nasa, fetch, inputs, elsewhere):
    versions = [nasa.tile("MOD11A1", JULY, produced=f"202020{n}000000") for n in (1, 2, 0)]
    assert fetch("mod11a1").ok
    nasa.tile("MOD11A1", JULY, produced="2020209000000")
    later = nasa.tile("MOD11A1", JULY + timedelta(1))
    assert fetch("mod11a1").ok
    assert stored(inputs) == [versions[1], later]
    assert len(elsewhere.calls) == 2


@pytest.mark.parametrize("source", ["vnp21a1d", "vj121a1d", "vnp13a2", "vj113a2"])
def test_viirs(nasa, server, fetch, inputs, source):
    name = nasa.add(f"{source.upper()}.A2020183.h17v05.002.2020200000000.h5", JULY)
    assert fetch(source).ok
    assert (inputs / source / "2020" / name).exists()
    assert server.asked("cmr")[0].query["version"] == ["002"]


def test_only_an_old_period_with_nothing_is_worth_a_warning(nasa, fetch):
    recent, old = fetch("smap", today=date(2020, 7, 3)), fetch("smap")
    assert (recent.ok, recent.warnings) == (True, ())
    assert old.warnings == ("smap: NASA has no SPL3SMP here from 2020-07-01 to 2020-07-03",)


def test_a_name_that_is_not_standard_is_not_fetched(nasa, fetch, tmp_path):
    nasa.add("MOD11A1.A2020183.h17v05.%2F..%2F..%2F..%2Fescaped.hdf", JULY)
    assert planned(fetch("mod11a1")) == []


@pytest.mark.parametrize("way", ["variables", "token", "netrc", "empty token"])
def test_credentials_work_and_go_nowhere_else(
    nasa, elsewhere, fetch, said, monkeypatch, netrc, way
):
    if way in ("token", "netrc"):
        monkeypatch.delenv("EARTHDATA_PASSWORD")
    if "token" in way:
        monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN if way == "token" else "")
    if way == "netrc":
        netrc(f"machine localhost login {USER} password {PASSWORD}")
    good, bad = (nasa.tile("MOD11A1", day, content=b"x" * 200_000) for day in days(0, 2))
    elsewhere.fail(good, cut(100_000))
    elsewhere.fail(bad, Reply(503), Reply(403, SIGNATURE.encode()))
    summary = fetch("mod11a1")
    assert (summary.sources[0].fetched, len(summary.failures)) == (1, 1)
    assert not [x for x in elsewhere.calls if TOKEN in str(x.headers)]
    everything = said(summary)
    assert "trying again" in everything
    assert not [secret for secret in (PASSWORD, TOKEN, SIGNATURE) if secret in everything]


def test_a_bad_login_is_one_failure(nasa, fetch, said, monkeypatch):
    for day in days(0, 3):
        nasa.tile("MOD11A1", day)
    monkeypatch.setenv("EARTHDATA_PASSWORD", "mistyped-password")
    (failure,) = (summary := fetch("mod11a1")).failures
    assert "Earthdata refuses the login; set EARTHDATA_USERNAME" in failure
    assert "mistyped-password" not in said(summary)
    monkeypatch.delenv("EARTHDATA_PASSWORD")
    assert "there is no Earthdata login" in fetch("mod11a1").failures[0]
    assert fetch("mod11a1", dry_run=True).ok


def test_a_busy_login_is_not_taken_for_a_wrong_password(nasa, server, fetch):
    nasa.tile("MOD11A1", JULY)
    server.fail("token", Reply(503), Reply(429))
    assert fetch("mod11a1").sources[0].fetched == 1


def test_a_login_goes_only_where_it_is_safe():
    with pytest.raises(ValueError, match="in clear; give an https"):
        FetchSettings(earthdata_login_url="http://login.invalid")
    assert FetchSettings(earthdata_login_url="https://login.invalid/").earthdata_login_url
