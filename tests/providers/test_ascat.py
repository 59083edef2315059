import time
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import pytest

from tests.providers.services.eumetsat import KEY, SECRET, TOKEN, DataStore, native, orbit, record
from tests.providers.services.web import Reply, as_json, cut, stored
from vadose.grid.places import Places
from vadose.providers import retry
from vadose.providers.cut import Cut
from vadose.providers.eps import write_swath
from vadose.readers.access.files import find_files
from vadose.readers.access.workspace import Workspace
from vadose.readers.observations import Observations
from vadose.readers.points.files import read_points
from vadose.settings import AnalysisSettings, FetchSettings

MORNING = datetime(2020, 7, 1, 9)


@pytest.fixture
def store(server, tmp_path):
    (tmp_path / "home/.eumdac").mkdir()
    (tmp_path / "home/.eumdac/credentials").write_text(f"{KEY},{SECRET}")
    return DataStore(server)


def points_in(path):
    with Workspace() as workspace:
        (points,) = read_points(find_files(str(path))[0][0], workspace, None)
    return points


def test_the_analysis_reads_the_orbits_that_cross_the_region(store, server, fetch, inputs):
    store.add(MORNING)
    newer = store.add(MORNING, delay=30)
    store.add(MORNING + timedelta(hours=2), west=-40)
    store.add(MORNING + timedelta(3))
    evening = MORNING + timedelta(hours=12)
    older_format = store.add(evening, content=orbit(evening, -8, version=11))
    # The store's footprints are rough, so it also offers orbits that only come near.
    near = store.add(MORNING + timedelta(1), content=orbit(MORNING + timedelta(1), 10))
    assert fetch("ascat").ok
    assert fetch("ascat").ok
    ending = "_4.50W_37.50N_3.00W_39.00N.nc"
    assert stored(inputs) == [name + ending for name in (newer, older_format, near)]
    assert len(server.asked("download")) == 3
    with Workspace() as workspace:
        column = Places(np.array([38.25]), np.array([-3.75]))
        observations = Observations(column, workspace, AnalysisSettings())
        observations.add_moisture([str(inputs / "ascat")])
        rows = observations.between(0, 2**31)
    assert (observations.rejected, observations.streams) == ({}, {"ASCAT": "saturation"})
    assert (rows["hour"] % 24).tolist() == pytest.approx([9, 21], abs=1)
    np.testing.assert_allclose(rows["value"], [0.4, 0.4], 1e-6)


@pytest.mark.parametrize("version", [11, 12])
def test_a_real_orbit_reads_the_same_by_way_of_the_native_format(real_data, tmp_path, version):
    (original,) = (real_data / "formats/ascat").glob("W_XX*.nc")
    names = ["latitude", "longitude", "soil_moisture", "soil_moisture_error", "wetland_flag"]
    names += ["snow_cover_probability", "frozen_soil_probability", "topography_flag"]
    with netCDF4.Dataset(original) as file:
        file.set_auto_maskandscale(False)
        flags = file["proc_flag1"][:] + 256 * file["proc_flag2"][:].astype(int)
        values = {name: file[name][:] for name in names}
        content = native(file["utc_line_nodes"][:], version, processing=flags, **values)
    write_swath(content, Cut(-180, -90, 179.75, 90), tmp_path / "swath.nc")
    ours, theirs = points_in(tmp_path / "swath.nc"), points_in(original)
    assert theirs.usable.sum() > 1000
    for name in ("seconds", "values", "usable", "place"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), 1e-6)
    np.testing.assert_array_equal(ours.seconds, theirs.seconds)
    np.testing.assert_allclose(ours.places.lon, theirs.places.lon, atol=1e-4)
    for name, advice in theirs.advice.items():
        np.testing.assert_allclose(ours.advice[name], advice, 1e-6)


def test_searches_are_paged_and_split_at_months_and_the_antimeridian(store, server, fetch):
    for n in range(260):
        store.add(MORNING + timedelta(hours=3 * n), 172 if n % 2 else -179.9, content=b"unread")
    limit = {"message": {"reason": "Maximum number of requests exceeded", "retryAfter": 0}}
    server.fail("/os$", as_json(limit, 429), Reply(503), Reply(429, b"Slow down"))
    summary = fetch("ascat", dry_run=True, bbox="179,38,-179,39", end="2020-08-31")
    assert (summary.failures, len(summary.sources[0].lacking)) == ((), 260)
    assert not server.asked("token")


def test_throttled_downloads_resume_and_tell_no_secret(store, server, fetch, pauses, said):
    store.add(MORNING)
    limit = {"message": {"reason": "Quota", "retryAfter": int(1000 * (time.time() + 200))}}
    server.fail("download", as_json(limit, 429), cut(2**17))
    summary = fetch("ascat")
    assert summary.sources[0].fetched == 1
    assert pauses[0] == pytest.approx(200, abs=20)
    assert server.asked("download")[-1].headers["Range"] == f"bytes={2**17}-"
    everything = said(summary)
    assert not [secret for secret in (KEY, SECRET, TOKEN) if secret in everything]


def test_a_silent_search_is_left_and_tried_again(store, server, fetch, monkeypatch, pauses):
    store.add(MORNING)
    monkeypatch.setattr(retry, "TIMEOUT", 0.05)
    server.fail("/os$", lambda reply: time.sleep(1.5) or Reply(404))
    assert len(fetch("ascat", dry_run=True).sources[0].lacking) == 1
    assert pauses


@pytest.mark.parametrize(
    ("content", "cause"),
    [(orbit(MORNING, -8)[:-10], "cut short"), (record(8, 2, bytes(4000)), "format 11 or 12")],
    ids=["truncated", "other format"],
)
def test_an_orbit_that_cannot_be_decoded_is_not_stored(store, fetch, inputs, content, cause):
    store.add(MORNING, content=content)
    assert cause in fetch("ascat").failures[0]
    assert stored(inputs) == []


@pytest.mark.parametrize(("text", "cause"), [("", "there is no key"), ("who,what", "refuses")])
def test_a_bad_key_is_explained(store, fetch, tmp_path, text, cause):
    store.add(MORNING)
    (tmp_path / "home/.eumdac/credentials").write_text(text)
    (failure,) = fetch("ascat").failures
    assert cause in failure
    assert "eumdac set-credentials" in failure


def test_the_key_is_never_sent_in_clear_to_another_machine():
    with pytest.raises(ValueError, match="https"):
        FetchSettings(eumetsat_url="http://mirror.example")
