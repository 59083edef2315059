"""How soon `vadose view` shows a large store on S3, in headless Chromium."""

import logging
import os
import time
from datetime import date

from moto.s3.models import s3_backends
from moto.server import ThreadedMotoServer

from tests.support.made_stores import write_surface
from tests.support.relay import Relay
from tests.support.viewing import Screen, chromium, serving
from vadose.clock import days_from
from vadose.grid.tiles import Tile
from vadose.store.layout import day_index

LAST = date(2020, 12, 31)
TILES = [Tile(h, v) for h in range(17, 23) for v in range(5, 9)]
DELAY = 0.03
"""Seconds that are added to each request."""


def viewer(folder):
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server, seen = ThreadedMotoServer("127.0.0.1", port=0, verbose=False), []
    server.start()
    _fill_bucket(folder / "viewer")

    def lap(what):
        nonlocal started
        line = f"{what}: {time.perf_counter() - started:.1f} s, {len(seen)} requests"
        seen.clear()
        started = time.perf_counter()
        return line

    with Relay(server.get_host_and_port()[1]) as relay, chromium() as browser:
        relay.judge = lambda line, port: seen.append(line) or time.sleep(DELAY)
        keys = dict.fromkeys(("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"), "bench")
        os.environ.update(keys, AWS_ENDPOINT_URL=relay.url, AWS_DEFAULT_REGION="us-east-1")
        browser.set_window_size(1300, 900)
        screen, started = Screen(browser), time.perf_counter()
        try:
            with serving("s3://viewer/store") as (_, url):
                yield lap("from the command to its URL")
                browser.get(url)
                screen.wait_for("note", str(LAST))
                yield lap("from there to the first map")
                screen.press("earlier")
                screen.wait_for("note", "2020-12-30")
                yield lap("another day")
                x, y, width, height = (
                    screen.numbers("raster", name)[0] for name in ("x", "y", "dw", "dh")
                )
                screen.click(x + width / 2, y + height / 2)
                screen.wait_for("about", "standard error")
                yield lap("a pixel's 92 days, with their errors")
        finally:
            relay.shutdown()
            server.stop()


def _fill_bucket(folder):
    """Store a year of records, and the values of its last 92 days, each a copy of one day."""
    write_surface(folder, TILES, [LAST])
    backend = s3_backends["123456789012"]["aws"]
    backend.create_bucket("viewer", "us-east-1")
    year = days_from(date(LAST.year, 1, 1), LAST)
    for path in filter(os.path.isfile, folder.rglob("*")):
        name, content = path.relative_to(folder).as_posix(), path.read_bytes()
        names = {name.replace(str(LAST), str(day)) for day in year}
        names |= {name.replace("/c/365/", f"/c/{day_index(day)}/") for day in year[-92:]}
        for copy in names:
            backend.put_object("viewer", f"store/{copy}", content)
