"""The real command, in headless Chromium."""

import math
import signal
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import vadose
from tests.support.made_stores import in_column, write_rootzone, write_surface
from tests.support.stations import station_table
from tests.support.viewing import Screen, serving
from vadose.clock import EPOCH, days_from
from vadose.grid.lattice import Box
from vadose.grid.places import Places
from vadose.grid.tiles import Tile

NAME = "<img src=x onerror=console.error(1)> $$x$$ @x"
LAST = date(2020, 3, 2)
DAYS = days_from(LAST - timedelta(4), LAST)


@pytest.fixture
def store(tmp_path):
    """Pixels and two sites on both sides of 180 degrees, and a station at one of the sites."""
    folder = tmp_path / NAME
    sites = Places(np.array([-16.2, -16.3]), np.array([-179.9, 179.7]), names=(NAME, "plain"))
    write_surface(folder, [Tile(0, 10), Tile(35, 10)], DAYS, Box(10600, 10640, 35960, 36030))
    write_rootzone(folder, sites, date(2015, 1, 1), LAST)
    days = pd.date_range("2019-01-01", "2019-12-31")
    probe = pd.Series(0.25 + 0.05 * np.sin(np.arange(days.size) / 9), days)
    tables = []
    for name, values in (("probe", probe), ("product", probe + 0.031)):
        tables.append(station_table(tmp_path / f"{name}.csv", {NAME: values}))
        pd.read_csv(tables[-1]).assign(lat=-16.2, lon=-179.9).to_csv(tables[-1], index=False)
    vadose.validate(folder, *tables, name="check", least_class="undeducible")
    return folder


@pytest.mark.slow
@pytest.mark.long
def test_a_user_browses_a_store(store, browser):
    surface = vadose.open(store, "surface", bbox=(179, -17, -179, -15)).sel(overpass="am")
    browser.set_window_size(1300, 900)
    with serving(store) as (process, url):
        assert url.startswith("http://127.0.0.1:")
        screen = Screen(browser)
        browser.get(url)
        screen.wait_for("note", f"surface, am overpass, {LAST}")
        assert browser.title == f"{NAME} - Vadose"
        assert screen.text("title").startswith(NAME)
        across, down = screen.run(
            "const {frame, model: {x_range: x, y_range: y}} = view('map')\n"
            "return [(x.end - x.start) / frame.bbox.width, (y.end - y.start) / frame.bbox.height]"
        )
        assert down / across == pytest.approx(math.cos(math.radians(16.2)), rel=0.01)

        screen.drag_slider(0.5)
        screen.wait_for("note", "2020-02-29")
        on_the_day = surface["sm_best"].sel(time="2020-02-29").to_numpy()
        np.testing.assert_allclose(
            screen.numbers("raster", "image", True), on_the_day[::-1].ravel()
        )

        screen.click(180.205, -16.105)
        screen.wait_for("about", "the root zone does not cover this place")
        assert screen.text("place").strip() == "16.105° S, 179.795° W"
        pixel = surface.sel(lat=-16.105, lon=180.205, method="nearest").load()
        np.testing.assert_allclose(screen.numbers("series", "value"), pixel["sm_best"])
        np.testing.assert_allclose(
            screen.numbers("error", "ys", True)[:5], pixel["sm_best"] - pixel["sm_best_std"]
        )
        screen.press("later")
        screen.wait_for("note", "2020-03-01")
        assert screen.run("return model('today').location") == (DAYS[3] - EPOCH).days * 86_400_000

        screen.click(179.9, -15.97)
        screen.wait_for("about", "nothing at this place")

        screen.wheel(180.1, -16.2, -400)
        screen.wait_until(lambda: screen.numbers("raster", "dw")[0] < 0.65)

        screen.choose("product", "rootzone")
        screen.wait_for("note", "rootzone, 0 to 7 cm, 2020-03-01")
        screen.choose("level", "7 to 28 cm")
        screen.wait_for("note", "7 to 28 cm")
        screen.click(180.1, -16.2)
        screen.wait_for("about", "in 2015-2019")
        assert screen.text("place").startswith(NAME)
        assert screen.numbers("series", "value")[-1] == pytest.approx(in_column(2020, 1, 0))
        assert screen.numbers("median", "value")[-1] == pytest.approx(in_column(2017, 1, 0))
        assert f"Station {NAME}" in screen.text("scores")
        assert "0.031" in screen.text("scores")
        screen.point_at(180.1, -16.2).move_by_offset(1, 0).perform()
        screen.wait_until(lambda: screen.tooltips().count(NAME) == 2)

        assert [x for x in browser.get_log("browser") if x["level"] != "INFO"] == []
        requests = [x for x in screen.requests() if not x.startswith("data:")]
        assert len(requests) >= 4
        assert all(x.startswith((url, url.replace("http", "ws"))) for x in requests)
        assert f"{url}x" not in requests

        process.send_signal(signal.SIGTERM)
        assert process.communicate(timeout=60) == ("", "serving the viewer; press Ctrl-C to stop\n")
        assert process.returncode == 0
