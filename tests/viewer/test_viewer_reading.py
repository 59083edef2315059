"""What the viewer reads, without a browser."""

import queue
import threading
import zipfile
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

import vadose
from tests.support.made_stores import ERROR, at_pixel, in_column, write_rootzone, write_surface
from tests.support.relay import Relay
from vadose.clock import days_from
from vadose.errors import VadoseError
from vadose.grid.lattice import Box
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.selection import Selection
from vadose.store.root import Store
from vadose.viewer import on_places, on_tiles, series
from vadose.viewer.background import Latest
from vadose.viewer.choices import Choice, levels_of, variables_of
from vadose.viewer.holding import ELSEWHERE, ZOOM_IN, Period
from vadose.viewer.screen import Window
from vadose.viewer.series import period_around, read_normal, read_series, spans_for
from vadose.viewer.shelf import Shelf

DAY = date(2020, 2, 29)
GRID = Places(np.array([-16.0, -16.5]), np.array([179.5, 180.0, 180.5]), gridded=True)


def opened(store, product=None, **selection):
    shelf = Shelf(store, Selection.parse(**selection))
    name, opening = shelf.first_view(product)
    return shelf, shelf.holdings[name], opening


def choose(holding, variable, label):
    return Choice(variable, *(x for x in levels_of(holding.layout, variable) if x.label == label))


def normal_at(shelf, holding, choice, lon, lat):
    place = holding.place_at(lon, lat, 0.1)
    found = read_series(holding, choice, place, DAY, 92)
    return found, read_normal(shelf.rootzone, shelf.baseline, holding, choice, place, found)


@pytest.fixture(scope="module")
def fiji(tmp_path_factory):
    """Both sides of 180 degrees: three days at 1 km with one left out, and six years of columns."""
    folder, box = tmp_path_factory.mktemp("fiji"), Box.from_bounds(179.6, -16.4, -179.7, -16)
    days = [DAY - timedelta(3), DAY - timedelta(1), DAY]
    write_surface(folder, [Tile(0, 10), Tile(35, 10)], days, box)
    return write_rootzone(folder, GRID, date(2014, 1, 1), DAY, sea=[5])


@pytest.mark.parametrize("bbox", [None, "179,-17,-179,-15"])
def test_a_map_across_180_is_one_picture(fiji, bbox):
    _, surface, opening = opened(fiji, bbox=bbox)
    assert (opening.day, opening.choice) == (DAY, choose(surface, "sm_best", "am overpass"))
    assert opening.window == pytest.approx((179.6, 180.3, -16.4, -16))
    frame = surface.frame(opening.choice, DAY, Window(170, 190, -20, -10))
    assert frame.covered == pytest.approx(opening.window)
    np.testing.assert_allclose(
        frame.values, at_pixel(*np.ogrid[10600:10640, 35960:36030], DAY) / 1e4
    )


def test_a_thinned_map_keeps_its_values_in_place(fiji, monkeypatch):
    monkeypatch.setattr(on_tiles, "MOST_DOTS", 25)
    _, surface, opening = opened(fiji)
    frame = surface.frame(opening.choice, DAY, opening.window)
    assert frame.covered == pytest.approx((179.6, 180.32, -16.42, -16))
    expected = at_pixel(*np.ogrid[10600:10640:3, 35960:36030:3], DAY) / 1e4
    np.testing.assert_allclose(frame.values, expected)


def test_an_empty_map_says_why(fiji):
    _, surface, opening = opened(fiji)
    for variable, overpass, day, window, words in [
        ("sm_best", "am", DAY - timedelta(2), opening.window, "not stored"),
        ("sm", "am", DAY, opening.window, "choose sm_best"),
        ("sm_best", "pm", DAY, opening.window, "try the other"),
        ("sm_best", "am", DAY, Window(0, 1, 0, 1), ELSEWHERE),
    ]:
        choice = choose(surface, variable, f"{overpass} overpass")
        assert words in surface.frame(choice, day, window).note


def test_a_pixels_series_has_its_gaps_and_the_models_normal(fiji):
    shelf, surface, opening = opened(fiji, start="2020-02-01")
    found, normal = normal_at(shelf, surface, opening.choice, 180.123, -16.057)
    expected = [at_pixel(10605, 12, DAY - timedelta(n)) / 1e4 for n in (3, 2, 1, 0)]
    expected[1] = np.nan
    np.testing.assert_allclose(found.values, expected)
    assert found.error[-1] == pytest.approx(ERROR)
    # Each of the six years is a sixth of the sample, so the ends are the driest and the wettest.
    # Its leap day tips the median to 2016.
    np.testing.assert_allclose(
        normal.percentiles[-1], in_column(np.array([2014, 2016, 2019]), 0, 1), atol=1e-6
    )
    assert "in 2014-2019. It is the land model's top 7 cm" in normal.about


def test_depths_and_available_water_match_sums_by_hand(fiji):
    shelf, rootzone, opening = opened(fiji, "rootzone")
    assert opening.window == pytest.approx((179.25, 180.75, -16.75, -15.75))
    mean = choose(rootzone, "sm", "Top 30 cm")
    top = (7 * 0.24 + 21 * 0.26 + 2 * 0.28) / 30 + 0.001 * np.arange(6.0).reshape(2, 3)
    top[1, 2] = np.nan
    np.testing.assert_allclose(rootzone.frame(mean, DAY, opening.window).values, top, atol=1e-6)
    water = choose(rootzone, "available_water", "Top 100 cm")
    found, normal = normal_at(shelf, rootzone, water, -179.6, -16.1)
    assert found.values[-1] == pytest.approx(70 * 0.142 + 210 * 0.162 + 720 * 0.182)
    assert found.error[-1] == pytest.approx(1000 * ERROR)
    assert normal.percentiles[-1, 0] == pytest.approx(found.values[-1] - 60)
    assert rootzone.place_at(178, -16, 0.1) is None


def test_a_box_across_180_joins_the_ends_of_a_global_grid(tmp_path):
    globe = Places(np.array([5.0, -5.0]), np.arange(-175.0, 180, 10), gridded=True)
    _, rootzone, opening = opened(write_rootzone(tmp_path, globe, DAY, DAY), bbox="160,0,-170,10")
    frame = rootzone.frame(opening.choice, DAY, opening.window)
    assert frame.covered == (160, 190, 0, 10)
    np.testing.assert_allclose(frame.values[0], in_column(2020, 0, np.array([34, 35, 0])), 1e-6)


def test_a_grid_is_read_within_a_budget(fiji, tmp_path, monkeypatch):
    monkeypatch.setattr(series, "_NORMAL_CHUNKS", 5)
    shelf, rootzone, opening = opened(fiji, "rootzone")
    _, normal = normal_at(shelf, rootzone, opening.choice, 179.5, -16)
    assert "in 2015-2019 (of 2014-2019" in normal.about
    assert normal.percentiles[0, 0] == pytest.approx(in_column(2015, 0, 0))

    monkeypatch.setattr(on_places, "MOST_CHUNKS", 2)
    strip = Places(np.array([0.1, 0.0]), np.arange(1000) / 10, gridded=True)
    _, rootzone, opening = opened(write_rootzone(tmp_path, strip, DAY, DAY))
    frame = rootzone.frame(opening.choice, DAY, Window(-10, 110, -40, 40))
    assert frame.note == ZOOM_IN
    assert 24.9 < frame.covered.west < frame.covered.east < 75


def test_a_baseline_follows_the_drought_product(tmp_path):
    sites = Places(np.array([1.0]), np.array([2.0]), names=("a",))
    store = write_rootzone(tmp_path, sites, date(2014, 1, 1), DAY)
    vadose.drought(tmp_path, "2015-2019")
    shelf, rootzone, opening = opened(store)
    assert "in 2015-2019." in normal_at(shelf, rootzone, opening.choice, 2, 1)[1].about
    _, drought, opening = opened(store, "drought")
    assert drought.frame(opening.choice, DAY, opening.window).values.tolist() == [100]


def test_the_released_store_shows_every_choice_and_no_h27_band(tmp_path):
    with zipfile.ZipFile(Path(__file__).parents[1] / "fixtures/format-1.zip") as archive:
        archive.extractall(tmp_path)
    for product in ("surface", "profile", "rootzone"):
        shelf, holding, opening = opened(Store.existing(tmp_path), product)
        for variable in variables_of(holding.layout):
            choice = Choice(variable, levels_of(holding.layout, variable)[0])
            frame = holding.frame(choice, opening.day, opening.window)
            assert np.isfinite(frame.values).any() or frame.note
            if variable in ("available_water", "wilting_point"):
                assert np.nanmax(frame.values) > 0
    found, normal = normal_at(shelf, holding, opening.choice, *opening.window.centre)
    assert found.error is None
    assert "h27" in found.about_error
    assert normal.percentiles is None
    assert "needs 5 whole years" in normal.about


def test_a_series_stays_within_the_record():
    record = Period(date(2020, 1, 1), date(2020, 12, 31))
    assert period_around(date(2020, 1, 2), 5, record) == (record.first, date(2020, 1, 5))
    assert period_around(date(2020, 6, 9), 5, record) == (date(2020, 6, 7), date(2020, 6, 11))
    assert period_around(date(2022, 1, 1), 5, record) == (date(2020, 12, 27), record.last)
    assert period_around(date(2020, 6, 9), 3653, record) == record


def test_only_the_last_of_many_requests_is_read_and_shown():
    loop, gate, read, shown = queue.Queue(), threading.Event(), [], []
    latest = Latest(loop.put, shown.append)

    def reading(n):
        gate.wait(30)
        read.append(n)
        return n

    def failing():
        raise VadoseError("the store is gone")

    for n in range(10):
        latest.ask(lambda n=n: reading(n), shown.append)
    assert read == []
    gate.set()
    for _ in range(2):
        loop.get(timeout=30)()
    assert (read, shown) == ([0, 9], [9])
    latest.ask(failing, shown.append)
    loop.get(timeout=30)()
    assert shown == [9, "the store is gone"]


@pytest.mark.slow
@pytest.mark.long
def test_on_s3_only_what_is_on_screen_is_fetched(tmp_path, s3, bucket, monkeypatch):
    tiles = [Tile(h, v) for h in range(17, 21) for v in (8, 9)]
    write_surface(tmp_path, tiles, [DAY])
    earlier = days_from(DAY - timedelta(110), DAY - timedelta(1))
    write_surface(tmp_path, [Tile(18, 8)], earlier, Box.from_bounds(2.9, 2.9, 3.1, 3.1))
    wanted = [x for x in tmp_path.rglob("*") if x.is_file() and x.parent.parent.suffix != ".zarr"]
    s3.pipe({f"{bucket}/{x.relative_to(tmp_path)}": x.read_bytes() for x in wanted})
    seen = []

    def fetched(word):
        return [line for line in seen if word in line]

    with Relay(urlsplit(s3.s3.meta.endpoint_url).port) as relay:
        relay.judge = lambda line, port: seen.append(line)
        monkeypatch.setenv("AWS_ENDPOINT_URL", relay.url)
        s3.clear_instance_cache()
        try:
            _, surface, opening = opened(Store(bucket))
            assert not fetched(".zarr")
            assert len(seen) < 40  # The store has 118 records.

            seen.clear()
            frame = surface.frame(opening.choice, DAY, Window(3, 3.5, 3, 3.5))
            assert np.isfinite(frame.values).all()
            # A shard's index, and one chunk.
            assert fetched("/c/") == 2 * fetched("h18v08/2020.zarr/sm_best/c/59/")[:1]
            assert len(seen) < 8

            seen.clear()
            frame = surface.frame(opening.choice, DAY, Window(-180, 180, -90, 90))
            assert (frame.note, max(frame.values.shape) <= 800) == (ZOOM_IN, True)
            assert 40 < len(fetched("/c/")) <= on_tiles.MOST_CHUNKS + len(tiles)

            seen.clear()
            _, span = spans_for(surface)
            read_series(surface, opening.choice, surface.place_at(3, 3, 0), DAY, span)
            assert len({x for x in fetched("/c/") if "/sm_best/" in x}) == 92
            assert all("h18v08" in x for x in fetched("/c/"))
        finally:
            s3.clear_instance_cache()
            relay.shutdown()
