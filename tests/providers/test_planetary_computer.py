import json
import sys
from datetime import date, timedelta

import pytest

from tests.providers.services.planetary_computer import PlanetaryComputer
from tests.providers.services.web import Reply, as_json, cut, stored

SMALL = (-3.9, 38.1, -3.7, 38.3)


@pytest.fixture
def computer(server, elsewhere):
    return PlanetaryComputer(server, SMALL, blobs=elsewhere)


def planned(summary):
    assert summary.ok, summary.failures
    return [file.name.partition("/")[2] for file in summary.sources[0].lacking]


def without(*assets):
    def edit(item):
        return [item | {"assets": {k: x for k, x in item["assets"].items() if k not in assets}}]

    return edit


@pytest.mark.parametrize(
    ("source", "days"),
    [
        ("mod11a1", range(181, 188)),
        ("myd11a1", range(181, 188)),
        ("mod13a1", [177]),
        ("myd13a1", [169, 185]),
    ],
)
def test_each_satellites_granules_are_found_through_pages(computer, server, fetch, source, days):
    computer.largest_page = 3
    server.fail("search", lambda reply: reply, Reply(429), cut(100))
    summary = fetch(f"{source}-pc", dry_run=True)
    wanted = [f"{source.upper()}.A2020{day}.h17v05" for day in days]
    assert ([name[:23] for name in planned(summary)], summary.warnings) == (wanted, ())
    assert not server.asked("token")


def test_the_newest_of_duplicates_is_taken(computer, fetch):
    computer.edit = lambda x: [x | {"id": x["id"][:-1] + last} for last in "132"]
    assert {name[-5:] for name in planned(fetch("mod11a1-pc", dry_run=True))} == {"3.hdf"}


def test_both_sides_of_180_degrees_are_searched(server, fetch):
    PlanetaryComputer(server, (179, 4, -179, 5)).are_outlines_wrong = True
    summary = fetch("mod13a1-pc", dry_run=True, bbox="179.9,4,-179.9,5")
    assert ([x.split(".")[2] for x in planned(summary)], summary.warnings) == (
        ["h00v08", "h35v08"],
        (),
    )


def test_neither_form_is_fetched_again(computer, elsewhere, fetch, inputs, monkeypatch):
    assert fetch("mod11a1-pc", end="2020-07-01").ok
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pyhdf", None)
        summary = fetch("mod11a1-pc", end="2020-07-02")
    assert (summary.ok, summary.warnings) == (True, ())
    assert [name[42:] for name in stored(inputs)] == ["hdf"] * 5 + ["stack.tif"]
    elsewhere.calls.clear()
    assert fetch("mod11a1-pc", end="2020-07-02").ok
    assert elsewhere.calls == []


def test_values_are_never_stored_without_their_quality(computer, elsewhere, fetch, inputs):
    computer.edit = without("hdf", "500m_16_days_VI_Quality")
    assert "neither its hdf nor its 500m_16_days_VI_Quality" in fetch("mod13a1-pc").failures[0]
    computer.edit = without("hdf")
    elsewhere.fail("reliability", Reply(200, b"II*\0 spoilt"), *[Reply(503)] * 6)
    assert "pixel_reliability is not a sound GeoTIFF" in fetch("mod13a1-pc").failures[0]
    assert "503" in fetch("mod13a1-pc").failures[0]
    assert stored(inputs) == []
    elsewhere.calls.clear()
    assert fetch("mod13a1-pc").sources[0].fetched == 1
    assert all("Range" in x.headers for x in elsewhere.asked("NDVI|VI_Quality"))


def test_a_token_is_kept_until_it_is_old_or_refused(computer, server, elsewhere, fetch, said):
    def revoke(reply):
        computer.tokens.clear()
        return cut(500)(reply)

    assert fetch("mod11a1-pc").ok
    assert len(server.asked("token/modiseuwest/modis-061$")) == 1
    elsewhere.fail("hdf", revoke)
    assert (revoked := fetch("mod13a1-pc")).ok
    assert len(server.asked("token")) == 3
    computer.token_life = timedelta(seconds=30)
    assert fetch("myd13a1-pc").ok
    assert len(server.asked("token")) == 5
    elsewhere.fail("hdf", *[Reply(403)] * 99)
    refused = fetch("myd11a1-pc")
    assert "answers 403; it refuses a new token too" in refused.failures[0]
    assert "signature-" not in said(revoked, refused)


def test_a_gap_is_named_with_what_would_fill_it(computer, fetch):
    period = {"start": "2025-06-20", "end": "2025-07-20", "dry_run": True}
    assert fetch(["mod11a1-pc", "mod13a1-pc"], today="2026-01-01", **period).warnings == (
        "mod11a1-pc: the Planetary Computer lacks MOD11A1 for 2025-06-26 to 2025-07-20; "
        "the source mod11a1, with an Earthdata account, would fill those days",
        "mod13a1-pc: the Planetary Computer lacks MOD13A1 for 2025-06-26 to 2025-07-20; "
        "the source mod13a2, with an Earthdata account, would fill those days",
    )
    assert fetch(["mod11a1-pc", "mod13a1-pc"], today="2025-07-02", **period).warnings == ()
    filled = fetch(["mod11a1-pc", "mod11a1"], today="2026-01-01", **period)
    assert filled.sources[0].warnings == ()
    before_aqua = {"start": "2002-06-01", "end": "2002-06-02", "dry_run": True}
    computer.lacks = lambda *_: True
    assert fetch("myd11a1-pc", **before_aqua).warnings == ()


def test_a_sea_tile_is_no_gap_but_a_tile_of_land_is(server, fetch):
    computer = PlanetaryComputer(server, (-4, 39, -3, 41))
    options = {"bbox": None, "tiles": "h17v05", "start": "2020-06-01", "end": "2020-06-02"}
    assert fetch("mod11a1-pc", dry_run=True, **options).warnings == ()
    computer.lacks = lambda product, day, tile: tile == "h17v04" and day < date(2020, 7, 1)
    (warning,) = fetch("mod11a1-pc", dry_run=True, **options).warnings
    assert "lacks MOD11A1 in h17v04 for 2020-06-01 to 2020-06-02" in warning
    at_sea = fetch("mod11a1-pc", bbox="-35,34,-34,35")
    assert at_sea.ok
    assert "open sea" in at_sea.warnings[0]


def _with_next(href, token="next:0"):
    def change(reply):
        link = {"rel": "next", "method": "POST", "href": href, "merge": True}
        return as_json(json.loads(reply.body) | {"links": [link | {"body": {"token": token}}]})

    return change


@pytest.mark.parametrize(
    ("pattern", "fault", "message"),
    [
        ("search", Reply(404), "answers 404 to a search; check planetary_computer_url"),
        ("search", Reply(200, b"<html>Sign in</html>"), "no list of STAC items"),
        ("search", as_json({"results": []}), "no list of STAC items"),
        ("search", as_json({"features": [{"id": "scene-1"}]}), "not named as NASA's granules"),
        ("search", _with_next("file:///nowhere/page.json"), "at another host"),
        ("search", _with_next("search"), "the same page"),
        ("token", as_json({"sas": "x"}), "gives no token for modiseuwest/modis-061"),
    ],
)
def test_a_changed_catalogue(computer, server, fetch, inputs, pattern, fault, message):
    server.fail(pattern, *[fault] * 9)
    assert message in fetch("mod13a1-pc").failures[0]
    assert stored(inputs) == []


def test_an_asset_that_is_a_local_file_is_refused(computer, fetch, tmp_path):
    (local := tmp_path / "mine.hdf").write_bytes(b"mine")
    computer.edit = lambda item: [item | {"assets": {"hdf": {"href": local.as_uri()}}}]
    assert "no https address" in fetch("mod13a1-pc").failures[0]
