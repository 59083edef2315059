"""The weights of a polygon's cells."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from vadose.summaries.areas import area_of, covered_areas
from vadose.summaries.weights import Weights

LON, LAT = np.arange(10, 10.205, 0.01), np.arange(60.2, 59.995, -0.01)
CELL_AREAS = np.outer(-np.diff(np.sin(np.radians(LAT))), np.radians(np.diff(LON)))


def whole_grid(polygon, lon=LON, lat=LAT):
    top, left, window = covered_areas(polygon, lon, lat)
    areas = np.zeros((lat.size - 1, lon.size - 1))
    areas[top : top + window.shape[0], left : left + window.shape[1]] = window
    return areas


def ragged(seed):
    """A star with a hole, which often reaches beyond the grid."""
    random = np.random.default_rng(seed)
    angles = np.sort(random.uniform(0, 2 * np.pi, 60))
    x, y = random.uniform(0.03, 0.17, 2) + np.array([10, 60])
    reach = random.uniform(0.03, 0.09, 60)
    star = shapely.Polygon(zip(x + reach * np.cos(angles), y + reach * np.sin(angles), strict=True))
    return star - shapely.Point(x, y).buffer(0.017)


def test_an_eighth_of_the_globe_has_its_area():
    assert area_of(shapely.box(0, 0, 90, 90)) == pytest.approx(np.pi / 2)


def test_a_triangle_has_the_area_of_the_integral_of_the_cosine():
    side = np.pi / 3  # The integral of (side - φ) cos φ from 0 to side is 1 - cos(side).
    assert area_of(shapely.Polygon([(0, 0), (60, 0), (0, 60)])) == pytest.approx(1 - np.cos(side))


def test_a_box_on_the_edges_of_cells_gives_nothing_to_those_that_it_touches():
    shares = whole_grid(shapely.box(10.03, 60.05, 10.07, 60.08)) / CELL_AREAS
    assert np.count_nonzero(shares) == 12
    np.testing.assert_allclose(shares[12:15, 3:7], 1)


def test_a_square_metre_has_one_cell():
    areas = whole_grid(shapely.box(10.031, 60.051, 10.031018, 60.051009))
    assert np.count_nonzero(areas) == 1
    assert areas[14, 3] * 6371e3**2 == pytest.approx(1, rel=0.01)


@given(st.integers(0, 10**6))
def test_the_shares_are_those_of_exactextract(seed):
    exactextract = pytest.importorskip("exactextract", reason="it has no wheel for this platform")
    polygon = ragged(seed)
    raster = exactextract.raster.NumPyRasterSource(np.ones((20, 20)), 10, 60, 10.2, 60.2)
    feature = {"type": "Feature", "properties": {}, "geometry": polygon.__geo_interface__}
    (found,) = exactextract.exact_extract(raster, [feature], ["cell_id", "coverage"])
    expected = np.zeros(400)
    expected[found["properties"]["cell_id"]] = found["properties"]["coverage"]
    # Its shares are on the plane, and a cell's north is 0.03 % narrower than its south.
    np.testing.assert_allclose((whole_grid(polygon) / CELL_AREAS).ravel(), expected, atol=5e-5)


@given(st.integers(0, 10**6))
def test_the_cells_of_an_uneven_grid_add_up_to_the_polygon_whichever_way_it_is_drawn(seed):
    random, polygon = np.random.default_rng(seed), ragged(seed)
    lon, lat = (np.sort([*random.uniform(x, x + 0.2, 9), x - 1, x + 1]) for x in (10, 60))
    areas = whole_grid(polygon, lon, lat[::-1])
    assert areas.sum() == pytest.approx(area_of(polygon), rel=1e-6)
    np.testing.assert_allclose(whole_grid(polygon.reverse(), lon, lat[::-1]), areas, atol=1e-16)


@given(st.integers(0, 10**6), st.integers(1, 25), st.integers(1, 25))
def test_sums_by_chunk_are_the_plain_weighted_sums(seed, rows, columns):
    random, areas = np.random.default_rng(seed), whole_grid(ragged(seed))
    values = random.integers(-1, 9, (1, 20, 20)).astype("int16")
    sums, weights = np.zeros((2, 1, 1))
    for (down, across), own in Weights.of_window(0, 0, 0, areas).by_chunk((rows, columns)):
        chunk = values[:, down * rows :, across * columns :][:, :rows, :columns]
        own.add_up(np.ascontiguousarray(chunk), -1, sums, weights)
    assert weights.item() == pytest.approx(areas[values[0] >= 0].sum())
    assert sums.item() == pytest.approx((areas * values[0].clip(0)).sum())
