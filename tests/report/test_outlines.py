"""Coasts and borders, against places whose positions are known."""

import numpy as np
import pytest
import shapely

from vadose.report.outlines import FILE, outlines_within


def distance(limits, kind, lon, lat):
    points = np.column_stack(outlines_within(*limits)[kind])
    segments = np.stack([points[:-1], points[1:]], axis=1)
    lines = shapely.linestrings(segments[np.isfinite(segments).all(axis=(1, 2))])
    return shapely.distance(lines, shapely.Point(lon, lat)).min()


@pytest.mark.parametrize(
    ("kind", "lon", "lat"),
    [
        pytest.param("coasts", 20.002, -34.833, id="Cape Agulhas"),
        pytest.param("coasts", -9.499, 38.781, id="Cabo da Roca"),
        pytest.param("borders", 6.021, 50.754, id="Vaalserberg"),
        pytest.param("provinces", -109.045, 36.999, id="Four Corners"),
        pytest.param("lakes", -87.60, 41.89, id="Chicago"),
    ],
)
def test_a_landmark_is_on_its_line(kind, lon, lat):
    assert distance((lon - 1, lon + 1, lat - 1, lat + 1), kind, lon, lat) < 0.03


def test_a_straight_border_crosses_a_farm_though_it_has_no_point_there():
    assert distance((-107.51, -107.49, 48.98, 49.02), "borders", -107.5, 49) < 0.01


def test_there_is_nothing_in_the_open_sea():
    assert not any(lon.size for lon, _ in outlines_within(-140, -138, 30, 32).values())


def test_both_sides_of_180_are_joined_whichever_way_they_are_asked_for():
    lon, lat = outlines_within(177, 182, -19.5, -16)["coasts"]
    assert (lon < 179).any()
    assert (lon > 181).any()
    assert np.nanmax(np.abs(np.diff(lon))) < 0.5
    west = outlines_within(-183, -178, -19.5, -16)["coasts"]
    np.testing.assert_allclose(west, (lon - 360, lat))


def test_the_globe_is_light():
    outlines = outlines_within(-180, 180, -90, 90)
    assert 10_000 < outlines["coasts"][0].size < 100_000
    assert not outlines["provinces"][0].size
    assert FILE.stat().st_size < 1_500_000
