"""What holds for every source, shown on NASA's."""

import os
import pickle
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from typing import get_args

import pytest

from tests.providers.services.web import Reply, cut, stored
from vadose.errors import VadoseError
from vadose.ownership import make_scratch
from vadose.pipeline.fetch.destination import Destination
from vadose.providers.contract import FileError, Item
from vadose.readers.access.files import find_files
from vadose.settings.fetch import Source

BLOCK = 2**16
CONTENT = b"granule." * (BLOCK // 2)
JULY = date(2020, 7, 1)


@pytest.fixture
def names(nasa):
    return [nasa.tile("MOD11A1", JULY + timedelta(n), content=CONTENT) for n in range(3)]


def test_a_dry_run_lists_files_and_volume_and_touches_nothing(nasa, names, fetch, inputs, server):
    rough = nasa.tile("MYD11A1", JULY, exact=False)
    unknown = nasa.tile("MYD11A1", JULY + timedelta(1))
    del nasa.granules[-1][-1]["DataGranule"]
    summary = fetch(["mod11a1", "myd11a1"], dry_run=True)
    assert str(pickle.loads(pickle.dumps(summary))).splitlines() == [
        *(f"mod11a1/2020/{name}  262.1 kB" for name in names),
        f"myd11a1/2020/{rough}  3.7 MB (estimated)",
        f"myd11a1/2020/{unknown}  size unknown",
        "  mod11a1: 3 files, 786.4 kB",
        "  myd11a1: 2 files, 3.7 MB (estimated), and 1 of unknown size",
        f"Would fetch into {inputs}: 5 files, 4.5 MB (estimated), and 1 of unknown size",
    ]
    assert not inputs.exists()
    assert server.asked("cmr") == server.calls


def test_an_interrupted_file_is_unseen_and_the_next_run_resumes_it(names, elsewhere, fetch, inputs):
    elsewhere.fail(names[1], cut(3 * BLOCK), *[Reply(500)] * 6)
    (failure,) = fetch("mod11a1").failures
    assert failure.startswith(f"mod11a1/2020/{names[1]}: 127.0.0.1 answers 500")
    assert [file.name for file in find_files(str(inputs / "mod11a1"))[0]] == names[::2]
    assert fetch("mod11a1").ok
    assert (inputs / "mod11a1/2020" / names[1]).read_bytes() == CONTENT
    assert elsewhere.sent == 3 * len(CONTENT)
    assert not list(inputs.glob("mod11a1/.vadose-drafts/*/"))


def test_a_corrupt_granule_fails_alone(names, elsewhere, fetch, inputs):
    elsewhere.files[f"/{names[0]}"] = CONTENT[::-1]
    (failure,) = fetch("mod11a1").failures
    assert "sha256 checksum" in failure
    assert stored(inputs) == names[1:]


def test_an_outage_is_not_waited_out_for_every_file(nasa, elsewhere, fetch):
    for n in range(60):
        nasa.tile("MOD11A1", JULY + timedelta(n))
    elsewhere.fail("hdf", *[Reply(403)] * 60)
    summary = fetch("mod11a1", end=None)
    assert 10 <= len(summary.failures) < 20
    assert f"{60 - len(summary.failures)} left for another run" in str(summary)


def test_two_fetches_at_once_download_each_file_once(names, elsewhere, fetch, inputs):
    elsewhere.fail("hdf", lambda reply: time.sleep(0.3) or reply)
    with ThreadPoolExecutor(2) as pool:
        summaries = list(pool.map(fetch, ["mod11a1"] * 2))
    assert [summary.failures for summary in summaries] == [(), ()]
    assert len(elsewhere.calls) == 3
    assert [path.read_bytes() for path in inputs.glob("*/2020/*")] == [CONTENT] * 3


def test_ctrl_c_does_not_wait_for_a_download(nasa, elsewhere, fetch, inputs):
    name, over = nasa.tile("MOD11A1", JULY), threading.Event()

    def hang(reply):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return Reply(404) if over.wait(20) else reply

    elsewhere.fail(name, hang)
    with pytest.raises(KeyboardInterrupt):
        fetch("mod11a1")
    assert stored(inputs) == []
    over.set()


def test_a_fetch_waits_only_so_long_for_another(names, fetch, inputs):
    with Destination(str(inputs / "mod11a1")).drafting(0):
        assert "another fetch is writing" in fetch("mod11a1", wait_seconds=0).failures[0]


def test_forgotten_drafts_are_removed(nasa, fetch, inputs):
    make_scratch(drafts := inputs / "smap/.vadose-drafts")
    for name, days in (("old", 15), ("new", 13)):
        make_scratch(draft := drafts / name)
        os.utime(draft, (time.time() - days * 86400,) * 2)
    fetch("smap")
    assert [x.name for x in drafts.glob("*/")] == ["new"]


def test_on_s3_files_are_fetched_once_and_never_rewritten(names, elsewhere, fetch, bucket):
    path = f"fetched/in/mod11a1/2020/{names[0]}"
    elsewhere.fail(names[0], lambda reply: bucket.pipe(path, b"another fetch's") and reply)
    elsewhere.fail(names[1], cut(BLOCK), *[Reply(500)] * 6)
    assert len(fetch("mod11a1", into="s3://fetched/in").failures) == 1
    assert [x.rpartition("/")[2] for x in bucket.find("fetched") if "/." not in x] == names[::2]
    assert fetch("mod11a1", into="s3://fetched/in").sources[0].fetched == 1
    assert bucket.cat(path) == b"another fetch's"
    assert bucket.cat(path.replace(names[0], names[1])) == CONTENT
    assert "check the URL" in fetch("mod11a1", into="s3://absent/in").failures[0]


@pytest.mark.parametrize("name", ["../out.nc", "2020/../../out.nc", "/out.nc", "a\\..\\b", ".."])
def test_no_name_leads_out_of_the_folder(inputs, name):
    destination = Destination(str(inputs / "smos"))
    with destination.drafting(0) as drafts, pytest.raises(FileError, match="not a plain one"):
        destination.add(Item(name, lambda folder: pytest.fail("it was made"), None), drafts)


def test_the_command_goes_on_past_a_failing_source(names, cli, tmp_path, inputs):
    (config := tmp_path / "vadose.toml").write_text(
        'store = "store"\n[fetch]\ninto = "inputs"\nsources = ["dem", "mod11a1"]\n'
    )
    result = cli("fetch", config, "--tile", "h17v05", "--start", "2020-07-01")
    assert (result.code, len(result.errors), stored(inputs)) == (1, 1, names)
    assert result.out.splitlines()[1:] == ["  dem: failed", "  mod11a1: 3 fetched"]


def test_with_no_services_every_source_fails_in_a_line_with_a_cure(fetch, monkeypatch):
    monkeypatch.setenv("CDSAPI_KEY", "some-key")
    monkeypatch.setattr("urllib3.util.Retry.sleep", lambda *_: None)  # Within eumdac.
    summary = fetch(list(get_args(Source)))
    assert len(summary.failures) == len(get_args(Source))
    assert [x for x in summary.failures if "check the network" not in x or "\n" in x] == []


@pytest.mark.parametrize(
    ("source", "library", "extra"),
    [("smap", "earthaccess", "nasa"), ("era5", "cdsapi", "cds"), ("ascat", "eumdac", "eumetsat")],
)
def test_an_absent_client_names_its_extra(fetch, monkeypatch, source, library, extra):
    monkeypatch.setitem(sys.modules, library, None)
    cure = f'{source}: {library} is not installed; pip install "vadose[{extra}]"'
    assert fetch(source).failures == (cure,)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": []}, "no sources"),
        ({"bbox": None}, "no region"),
        ({"start": None}, "no start"),
        ({"tiles": "h29v12"}, "no place in common"),
        ({"today": "2020-06-01"}, "after today"),
        ({"into": ["a", "b"]}, "into is a list"),
    ],
)
def test_an_incomplete_request_is_refused(fetch, options, message):
    with pytest.raises(VadoseError, match=message):
        fetch(**{"sources": "smap"} | options)


def test_a_configuration_with_no_lst_or_ndvi_is_fetched(nasa, cli, tmp_path, inputs):
    name = nasa.add("SMAP_L3_SM_P_20200701_R19240_001.h5", JULY)
    (config := tmp_path / "vadose.toml").write_text(
        'store = "store"\nbbox = [-4, 38, -3.5, 38.5]\nstart = 2020-07-01\nend = 2020-07-01\n'
        '[fetch]\ninto = "inputs"\nsources = ["smap"]\n'
        '[disaggregate]\ncoarse = "inputs/smap"\nsoil = "soil"\n'
    )
    result = cli("fetch", config)
    assert result.code == 0, result.err
    assert stored(inputs) == [name]
