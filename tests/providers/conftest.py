import ipaddress
import logging
import os
import socket
from datetime import date

import pytest
from moto.server import ThreadedMotoServer

from tests.providers.services.earthdata import TOKEN, Earthdata
from tests.providers.services.web import Server
from vadose.config import FETCH, load_config
from vadose.pipeline.fetch.run import run_fetch
from vadose.providers import cds, retry
from vadose.settings import FetchSettings
from vadose.storage import filesystem

NOWHERE = "http://127.0.0.1:9"
_ADDRESSES = [name for name in FetchSettings.model_fields if name.endswith("_url")]
"""Each, such as `dem_url`, is given a path of its own on the test's server, such as `/dem`."""
_ACCOUNTS = ("EARTHDATA_", "CDSAPI_", "CATDS_", "EUMDAC_", "ECMWF_")


def _is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host in ("localhost", None)


@pytest.fixture(autouse=True)
def only_loopback(point_at, monkeypatch):
    """Stop any other look-up or connection, and fail the test even if the code swallows that."""
    strays = []

    def guarded(original, host_in):
        def call(*arguments, **options):
            if not _is_loopback(host := host_in(*arguments, **options)):
                strays.append(host)
                raise RuntimeError(f"a test tried to reach {host}")
            return original(*arguments, **options)

        return call

    def peer(link, address):
        return address[0] if isinstance(address, tuple) else None

    look_up = guarded(socket.getaddrinfo, lambda host, *_, **__: host)
    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    for name in ("connect", "connect_ex"):
        monkeypatch.setattr(socket.socket, name, guarded(getattr(socket.socket, name), peer))
    yield
    assert strays == []


@pytest.fixture(autouse=True)
def point_at(tmp_path):
    """Take away the developer's accounts, and give every service an address on loopback."""
    monkeypatch = pytest.MonkeyPatch()
    for name in list(os.environ):
        if name.startswith(_ACCOUNTS) or name.lower().endswith("_proxy") or name == "NETRC":
            monkeypatch.delenv(name)
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))

    def point(url):
        monkeypatch.setenv("CDSAPI_URL", f"{url}/api")
        for name in _ADDRESSES:
            address = f"{url}/{name.removesuffix('_url')}"
            if name == "earthdata_login_url":  # Only its host is given the password.
                address = address.replace("127.0.0.1", "localhost")
            if name == "cds_url":  # It stays unset, so that `CDSAPI_URL` counts.
                continue
            monkeypatch.setattr(FetchSettings.model_fields[name], "default", address)
        FetchSettings.model_rebuild(force=True)

    point(NOWHERE)
    yield point
    monkeypatch.undo()
    FetchSettings.model_rebuild(force=True)


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The pauses before each retry, which are not waited for."""
    taken = []
    monkeypatch.setattr(retry, "sleep", taken.append)
    monkeypatch.setattr(cds, "sleep", lambda seconds: None)
    return taken


@pytest.fixture
def server(point_at):
    with Server() as running:
        point_at(running.url)
        yield running


@pytest.fixture
def elsewhere():
    """Another origin, as the bucket behind a signed URL is."""
    with Server() as running:
        yield running


@pytest.fixture
def netrc(tmp_path):
    def write(text):
        (path := tmp_path / "home/.netrc").write_text(text)
        path.chmod(0o600)

    return write


@pytest.fixture
def inputs(tmp_path):
    return tmp_path / "inputs"


@pytest.fixture
def fetch(tmp_path, inputs):
    """Fetch 1 to 3 July 2020 in Spain, within tile h17v05, unless told otherwise."""

    def run(sources, dry_run=False, **options):
        values = {"store": tmp_path / "store", "into": inputs, "sources": sources}
        values |= {"bbox": "-4,38,-3.5,38.5", "start": "2020-07-01", "end": "2020-07-03"}
        values |= {"today": date(2021, 1, 1)}
        return run_fetch(load_config(FETCH, None, values | options), dry_run)

    return run


@pytest.fixture
def said(caplog, capfd, inputs):
    """Return all that was logged at any level, printed, summarised or stored."""
    caplog.set_level(logging.DEBUG)

    def gather(*summaries):
        stored = [x.read_bytes().decode("latin-1") for x in inputs.rglob("*") if x.is_file()]
        told = [text for summary in summaries for text in (str(summary), repr(summary))]
        return "\n".join([caplog.text, *capfd.readouterr(), *told, *stored])

    return gather


@pytest.fixture
def nasa(server, elsewhere, monkeypatch):
    monkeypatch.setenv("EARTHDATA_TOKEN", TOKEN)
    return Earthdata(server, elsewhere)


@pytest.fixture
def bucket(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    monkeypatch.setenv("AWS_ENDPOINT_URL", "http://{}:{}".format(*server.get_host_and_port()))
    type(filesystem("s3://")[0]).clear_instance_cache()
    system, _ = filesystem("s3://")
    system.makedirs("fetched", exist_ok=True)  # moto keeps its buckets from server to server.
    yield system
    system.clear_instance_cache()
    server.stop()
