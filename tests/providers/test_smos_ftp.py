import io
import random
import tarfile
import threading
from datetime import date
from functools import partial

import numpy as np
import pytest
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

from tests.providers.services.web import stored
from tests.support.reading import fields_of, layers_in
from tests.support.synthetic import Region

PASSWORD = "catds-pass-1"


class Catds:
    """`faults` are for the next downloads: a reply, or the bytes after which a file ends early."""

    def __init__(self, root):
        self.root, self.faults, self.offsets = root, [], []

    def add(self, day, orbit="A", campaign="OPER", counter=1, content=None):
        product = f"MIR_CLF31{orbit}"
        name = f"SM_{campaign}_{product}_{day:%Y%m%d}T000000_{day:%Y%m%d}T235959_330_00{counter}_7"
        folder = self.root / f"Land_products/GRIDDED/L3SM/{campaign}/{product}/{day:%Y/%j}"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "index.html").touch()
        with tarfile.open(path := folder / f"{name}.tgz", "w:gz") as archive:
            (member := tarfile.TarInfo(f"{name}.DBL.nc")).size = 9000
            archive.addfile(member, io.BytesIO(random.Random(0).randbytes(member.size)))
        if content:
            path.write_bytes(content)
        return path


@pytest.fixture
def ftp(tmp_path, monkeypatch, caplog):
    (service := Catds(tmp_path / "catds")).root.mkdir()
    monkeypatch.setattr("pyftpdlib.log.logger.disabled", True)

    class Handler(FTPHandler):
        authorizer, auth_failed_timeout = DummyAuthorizer(), 0

        def ftp_NLST(self, path):  # noqa: N802
            if "RE08" in path and not self.fs.isdir(path):
                return self.respond("450 No such file or directory.")
            return super().ftp_NLST(path)

        def ftp_RETR(self, file):  # noqa: N802
            service.offsets.append(start := self._restart_position)
            fault = service.faults.pop(0) if service.faults else None
            if fault is None:
                return super().ftp_RETR(file)
            self._restart_position = 0
            if isinstance(fault, str):
                return self.respond(fault)
            with self.fs.open(file, "rb") as stream:
                return self.push_dtp_data(stream.read()[start:][:fault], cmd="RETR")

    Handler.authorizer.add_user("ada", PASSWORD, str(service.root))
    server, stop = FTPServer(("127.0.0.1", 0), Handler, IOLoop()), threading.Event()

    def serve():
        while not stop.is_set():
            server.ioloop.loop(0.005, blocking=False)
        server.close_all()

    (thread := threading.Thread(target=serve)).start()
    service.url = "ftp://{}:{}/Land_products/GRIDDED/L3SM".format(*server.address)
    monkeypatch.setenv("CATDS_USERNAME", "ada")
    monkeypatch.setenv("CATDS_PASSWORD", PASSWORD)
    yield service
    stop.set()
    thread.join()


@pytest.fixture
def fetch(fetch, ftp):
    return partial(fetch, catds_url=ftp.url)


def test_both_overpasses_are_fetched_and_read(ftp, fetch, inputs, tmp_path):
    day, region = date(2020, 7, 2), Region(tmp_path)
    for overpass, orbit in (("am", "A"), ("pm", "D")):
        ftp.add(day, orbit, content=region.smos(day, overpass).read_bytes())
    assert fetch("smos").ok
    layers = layers_in(inputs / "smos", "soil_moisture")
    assert [(x.day, x.overpass) for x in layers] == [(day, "am"), (day, "pm")]
    assert np.nanmean(fields_of(layers[0])["values"]) == pytest.approx(0.2, abs=0.01)


def test_the_best_version_of_each_lacking_day_is_taken(ftp, fetch, inputs):
    ftp.add(date(2020, 6, 30))
    ftp.add(date(2020, 7, 1))
    ftp.add(date(2020, 7, 2), counter=1)
    wanted = [ftp.add(date(2020, 7, 2), counter=2), ftp.add(date(2020, 7, 1), campaign="RE07")]
    ftp.add(date(2020, 7, 3))
    volume = sum(path.stat().st_size for path in wanted)
    assert f"2 files, {volume / 1000:.1f} kB\n" in str(fetch("smos", True, today="2020-07-03"))
    assert fetch("smos", today="2020-07-03").ok
    ftp.add(date(2020, 7, 2), campaign="RE08")
    assert fetch("smos", today="2020-07-03").ok
    assert stored(inputs) == [path.name for path in wanted]
    assert len(ftp.offsets) == 2


def test_a_download_resumes_within_a_run_and_in_the_next(ftp, fetch, inputs):
    path = ftp.add(date(2020, 7, 1))
    ftp.faults = [1000, 2000, *["421 Too many connections."] * 5]
    assert "(421), 6 times over" in fetch("smos").failures[0]
    assert stored(inputs) == []
    assert fetch("smos").ok
    assert ftp.offsets == [0, 1000] + [3000] * 6
    assert (inputs / "smos/2020" / path.name).read_bytes() == path.read_bytes()


def test_a_damaged_or_withheld_file_fails_alone(ftp, fetch, inputs):
    _, damaged, good = (ftp.add(date(2020, 7, day)) for day in (1, 2, 3))
    content = damaged.read_bytes()
    damaged.write_bytes(content[:4000] + b"spoilt" + content[4006:])
    ftp.faults = ["550 Permission denied."]
    first, second = fetch("smos").failures
    assert "answers 550" in first
    assert "not a sound archive" in second
    assert stored(inputs) == [good.name]


@pytest.mark.parametrize(
    ("text", "failure"),
    [
        (f"machine 127.0.0.1 login ada password {PASSWORD}", None),
        (f"machine 127.0.0.1 login bob password {PASSWORD}", "refuses the login; set CATDS_"),
        (f"default login ada password {PASSWORD}", "there is no login for CATDS"),
        ("machine 127.0.0.1 login ada password two unquoted-words", "check its syntax"),
    ],
)
def test_a_login_from_netrc(ftp, fetch, netrc, said, monkeypatch, text, failure):
    ftp.add(date(2020, 7, 1))
    monkeypatch.delenv("CATDS_PASSWORD")
    netrc(text)
    summary = fetch("smos")
    assert failure in summary.failures[0] if failure else summary.sources[0].fetched == 1
    assert text.split()[-1] not in said(summary)
