"""Who the viewer answers, and what it says to bad input."""

import http.client
import socket
import sys
from datetime import date
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

import vadose
from tests.support.made_stores import write_rootzone
from vadose.grid.places import Places

SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    site, day = Places(np.array([1.0]), np.array([2.0]), names=("a",)), date(2020, 1, 1)
    return write_rootzone(tmp_path_factory.mktemp("store"), site, day, day).url


def get(port, path="/", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request("GET", path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read()
    finally:
        connection.close()


def test_it_answers_only_its_own_page_on_loopback(store, monkeypatch):
    monkeypatch.setenv("BOKEH_RESOURCES", "cdn")
    with vadose.view(store) as viewer:
        port = urlsplit(viewer.url).port
        listening = [x.laddr for x in psutil.Process().net_connections() if x.status == "LISTEN"]
        assert {x.ip for x in listening if x.port == port} == {"127.0.0.1"}
        status, page = get(port, Host="localhost:8000")  # As through SSH.
        assert (status, b"cdn.bokeh.org" in page, b"static/js/" in page) == (200, False, True)
        assert get(port, "/favicon.ico")[0] == 200
        for host in ("example.invalid", f"localhost.example.invalid:{port}"):
            assert get(port, Host=host)[0] == 403
        for origin in ("http://example.invalid", "http://127.0.0.1:1", "null"):
            assert get(port, "/ws", Origin=origin, **SOCKET)[0] == 403
        assert get(port, "/autoload.js?bokeh-autoload-element=1")[0] == 403
        assert f'<iframe src="{viewer.url}"' in viewer._repr_html_()
    vadose.view(store, port=port).close()  # Closing has freed the port.


def test_bad_input_is_refused_before_serving(store, cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for arguments, words in [
            ((store, "--port", port), f"--port {port} is taken"),
            ((store, "--port", 70000), "is not from 1 to 65535"),
            ((store, "--product", "profile"), "it holds rootzone"),
            ((store, "--start", "2021-01-01"), "no rootzone values in this selection"),
            ((store, "--bbox", "50,50,51,51"), "no rootzone values in this selection"),
            ((tmp_path,), "is not a Vadose store"),
        ]:
            result = cli("view", *arguments, "--no-browser")
            assert (result.code, result.out) == (2, "")
            assert words in result.errors[0]


def test_without_bokeh_the_cure_is_named(store, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    result = cli("view", store)
    assert result.code == 2
    assert 'pip install ".[view]"' in result.errors[0]
