"""Means over areas, depths and periods, against values worked out by hand."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from shapely import MultiPolygon, Polygon, box

import vadose
from tests.support.stores import write_drought, write_profile
from vadose.grid.places import Places

close = pytest.approx
FIRST = "2020-02-27"


def top_layer(store, polygon, **choices):
    return vadose.extract(store, polygons={"A": polygon}, layer=1, **choices).isel(time=0, site=0)


def test_a_polygon_weighs_each_pixel_by_the_part_that_it_covers(farm):
    # A quarter of column 1, all of column 2 and half of column 3.
    field = top_layer(farm, box(3.0175, 0.02, 3.035, 0.05))
    mean = (0.25 * 0.11 + 0.12 + 0.5 * 0.13) / 1.75
    assert field["sm"].item() == close(mean, abs=1e-6)
    assert field["sm_std"].item() == close(mean / 10, abs=1e-6)  # It does not shrink with the area.
    assert field["coverage"].item() == 1


def test_a_field_smaller_than_a_pixel_has_that_pixels_value(farm):
    assert top_layer(farm, box(3.0411, 0.0211, 3.0412, 0.0212))["sm"].item() == close(0.14)


def test_a_hole_does_not_count(farm):
    ring = box(3.01, 0.01, 3.05, 0.04) - box(3.02, 0.02, 3.03, 0.03)
    assert top_layer(farm, ring)["sm"].item() == close((3 * 0.5 - 0.12) / 11, abs=1e-6)


def test_coverage_leaves_out_missing_pixels_and_what_is_beyond_the_store(farm, caplog):
    # Of its eight pixels two are west of the store, and one has no value.
    field = top_layer(farm, box(2.99, 0.08, 3.03, 0.1))
    assert field["coverage"].item() == close(5 / 8, abs=1e-5)
    assert field["sm"].item() == close((0.10 + 2 * 0.11 + 2 * 0.12) / 5, abs=1e-6)
    assert "only a part of 'A' (75%)" in caplog.text


def test_a_pixel_nearer_the_pole_weighs_less(tmp_path):
    grid = Places(np.array([60.0, 0.0]), np.array([0.0, 60.0]), gridded=True)
    store = write_drought(tmp_path, grid, FIRST, np.full((1, 2, 2, 2), [[90.0], [0.0]]))
    found = vadose.extract(store, polygons={"A": box(0, -30, 10, 90)}, depth="root")
    assert found["percentile"].item() == close(90 * 0.5 / 1.5)  # 1 - sin 30° against 2 sin 30°.


@pytest.mark.parametrize(
    ("bounds", "polygon"),
    [
        ((-0.02, -0.02, 0.02, 0.02), box(-0.005, -0.01, 0.015, 0.01)),
        ((179.98, -0.02, -179.98, 0.02), box(179.995, -0.01, 180.015, 0.01)),
        ((179.98, -0.02, -179.98, 0.02), box(179.995, -0.01, -179.985, 0.01)),
        (
            (179.98, -0.02, -179.98, 0.02),
            MultiPolygon([box(179.995, -0.01, 180, 0.01), box(-180, -0.01, -179.985, 0.01)]),
        ),
    ],
    ids=["four tiles", "past 180", "the short way", "cut at 180"],
)
def test_a_polygon_is_whole_across_tiles_and_180(tmp_path, bounds, polygon):
    def moisture(day, lat, lon):
        return np.where(lon % 180 > 90, 0.1, 0.3) + np.where(lat > 0, 0.04, 0)

    store = write_profile(tmp_path, bounds, FIRST, 1, moisture)
    assert len(list(tmp_path.glob("profile/h*"))) == 4
    field = top_layer(store, polygon)
    assert field["sm"].item() == close((0.5 * 0.1 + 1.5 * 0.3) / 2 + 0.02, abs=1e-6)
    assert field["coverage"].item() == 1
    assert field["wilting_point"].item() == close(0.1)


def test_along_a_slanting_edge_of_tiles_and_chunks_it_is_the_mean_of_the_open_product(tmp_path):
    def moisture(day, lat, lon):
        return 0.2 + 0.1 * np.sin(300 * lat + 170 * lon + day)

    store = write_profile(tmp_path, (14.5, 47.3, 15.1, 47.7), FIRST, 2, moisture)
    assert len(list(tmp_path.glob("profile/h*"))) == 2
    bounds = (14.55, 47.35, 15.05, 47.65)
    sm = vadose.open(store, bbox=bounds)["sm"]
    points = {f"P{n}": (47.355 + 0.01 * n, 14.555 + 0.0161 * n) for n in range(30)}

    field = vadose.extract(store, polygons={"A": box(*bounds)}).isel(site=0)
    at_points = vadose.extract(store, sites=points)

    mean = sm.weighted(np.cos(np.radians(sm["lat"]))).mean(["lat", "lon"])
    np.testing.assert_allclose(field["sm"], mean, atol=1e-6)
    np.testing.assert_allclose(field["coverage"], 1)
    nearest = sm.sel(lat=at_points["lat"], lon=at_points["lon"], method="nearest")
    np.testing.assert_allclose(at_points["sm"], nearest, atol=1e-9)


def test_a_models_grid_is_whole_across_180(tmp_path):
    grid = Places(np.array([0.25, 0.0]), np.array([179.75, 180.0, 180.25]), gridded=True)
    store = write_drought(tmp_path, grid, FIRST, np.full((1, 2, 2, 3), [40.0, 8.0, 1.0]))
    places = {"A": box(179.9, -0.1, -179.7, 0.1), "B": (0.0, -179.7)}
    found = vadose.extract(store, polygons=places, depth=100).isel(time=0)
    np.testing.assert_allclose(found["percentile"], [(0.225 * 8 + 0.175) / 0.4, 1], rtol=1e-6)
    assert found["drought_class"].to_numpy().tolist() == [
        3,
        4,
    ]  # That of 4.9, and no mean of 2 and 4.


@pytest.mark.parametrize("place", [{"sites": {"A": (0.025, 3.025)}}, {"lat": 0.025, "lon": 3.025}])
@pytest.mark.parametrize(
    ("depth", "mean"),
    [
        (5, 0.12),
        (30, (7 * 0.12 + 21 * 0.14 + 2 * 0.16) / 30),
        (100, (7 * 0.12 + 21 * 0.14 + 72 * 0.16) / 100),
        (289, (7 * 0.12 + 21 * 0.14 + 72 * 0.16 + 189 * 0.18) / 289),
    ],
)
def test_a_depth_weighs_each_layer_by_its_part_above_it(farm, place, depth, mean):
    found = vadose.extract(farm, depth=depth, date=FIRST, **place).compute()
    assert "layer" not in found.coords
    assert found["layer_bottom"].item() == depth / 100
    assert found["sm"].item() == close(mean, abs=1e-6)
    assert found["sm_std"].item() == close(mean / 10, abs=1e-6)
    assert found["available_water"].item() == close(10 * depth * (mean - 0.1), abs=1e-3)
    assert found["available_water_std"].item() == close(depth * mean, abs=1e-3)
    assert found["available_fraction"].item() == close((mean - 0.1) / 0.2, abs=1e-5)


def test_no_layer_pixel_or_day_counts_below_the_wilting_point(tmp_path):
    def moisture(day, lat, lon):
        return np.array([0.05, 0.2, 0.15, 0.4])[:, None, None] + 0.1 * day

    store = write_profile(
        tmp_path,
        (3, 0, 3.02, 0.01),
        FIRST,
        2,
        moisture,
        lambda _, lon: np.where(lon < 3.01, 0.1, 0.18),
    )
    west = [210 * 0.1 + 720 * 0.05, 70 * 0.05 + 210 * 0.2 + 720 * 0.15]
    east = [210 * 0.02, 210 * 0.12 + 720 * 0.07]
    water, field = {"variable": "available_water"}, {"polygons": {"A": box(3, 0, 3.02, 0.01)}}

    def found(**choices):
        return vadose.extract(store, **water, **choices)["available_water"].squeeze().to_numpy()

    np.testing.assert_allclose(found(), np.transpose([west, east]), rtol=1e-5)
    np.testing.assert_allclose(found(**field), np.mean([west, east], axis=0), rtol=1e-5)
    np.testing.assert_allclose(found(**field, every="year"), np.mean([west, east]), rtol=1e-5)
    np.testing.assert_allclose(found(layer=2, every="month"), [31.5, 14.7], rtol=1e-5)


@pytest.fixture(scope="module")
def winter(tmp_path_factory):
    """From Saturday 28 December 2019, day n has 0.1 + 0.001 n, but for 5 January."""

    def moisture(day, lat, lon):
        return np.nan if day == 8 else 0.1 + 0.001 * day

    folder = tmp_path_factory.mktemp("winter")
    return write_profile(folder, (3, 0, 3.01, 0.01), "2019-12-28", 66, moisture)


@pytest.mark.parametrize("place", [{}, {"polygons": {"A": box(3, 0, 3.01, 0.01)}}])
@pytest.mark.parametrize(
    ("every", "expected"),
    [
        ("week", {"2019-12-23": (0.5, 2), "2019-12-30": (4.5, 6), "2020-02-24": (61, 7)}),
        ("month", {"2019-12-01": (1.5, 4), "2020-01-01": (581 / 30, 30), "2020-02-01": (49, 29)}),
        ("year", {"2019-01-01": (1.5, 4), "2020-01-01": (2131 / 61, 61)}),
    ],
)
def test_periods_run_across_the_new_year_and_the_leap_day(winter, place, every, expected):
    found = vadose.extract(winter, layer=1, every=every, **place).squeeze().compute()
    for first_day, (mean_day, days) in expected.items():
        assert found["sm"].sel(time=first_day).item() == close(0.1 + 0.001 * mean_day, abs=1e-6)
        assert found["days"].sel(time=first_day).item() == days


def test_a_months_class_is_that_of_its_mean_percentile(tmp_path):
    sites = Places(np.array([1.0]), np.array([2.0]), names=("Farm",))
    store = write_drought(tmp_path, sites, FIRST, np.reshape([1, 1, 1, 1, 55, 55], (3, 2, 1)))
    for place in ({}, {"sites": {"Farm": (1, 2)}}):
        found = vadose.extract(store, every="month", depth="surface", **place).compute()
        assert (found["percentile"].item(), found["drought_class"].item()) == (19, 1)


@pytest.mark.parametrize(
    ("options", "title", "value"),
    [
        (["--layer", 2], "sm 2020-02-29 layer 2 (7 to 28 cm)", 0.162),
        (["--depth", 28], "sm 2020-02-29 0 to 28 cm", 0.157),
        (
            ["--variable", "available_water", "--depth", 7],
            "available_water 2020-02-29 0 to 7 cm",
            2.94,
        ),
        (["--layer", 1, "--every", "month"], "sm 2020-02-01 layer 1 (0 to 7 cm)", 0.141),
    ],
)
def test_a_layer_and_a_date_give_one_plain_map(cli, farm, tmp_path, options, title, value):
    assert cli("export", farm, tmp_path / "map.tif", "--date", "2020-02-29", *options).code == 0
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert raster.descriptions == (title,)
        assert next(raster.sample([(3.045, 0.055)]))[0] == close(value, rel=1e-5)


@pytest.mark.parametrize("places", [True, False])
@pytest.mark.parametrize("choices", [{}, {"depth": 50, "every": "month"}, {"layer": 3}])
def test_every_format_holds_what_extract_gives(farm, tmp_path, geojson, places, choices):
    if places:
        triangle = Polygon([(3, 0), (3.1, 0), (3, 0.1)])
        choices = choices | {"polygons": geojson(("Öst", triangle), ("007", box(3, 0, 3.01, 0.01)))}
    expected = vadose.extract(farm, **choices).compute()
    paths = {
        x: vadose.export(farm, tmp_path / f"out.{x}", **choices)
        for x in ("nc", "zarr", "csv", "parquet")
    }

    for stored in (xr.load_dataset(paths["nc"]), xr.open_zarr(paths["zarr"]).compute()):
        xr.testing.assert_allclose(stored, expected)
    tables = (
        pd.read_csv(paths["csv"], parse_dates=["time"], dtype={"site": str}),
        pd.read_parquet(paths["parquet"]),
    )
    assert list(tables[0]) == list(tables[1])
    rows = expected["sm"].to_series().dropna()
    for table in tables:
        assert ("coverage" in table, "days" in table) == (places, "every" in choices)
        np.testing.assert_allclose(table["sm"], rows, rtol=1e-6)
        for axis in rows.index.names:
            assert table[axis].tolist() == rows.index.get_level_values(axis).tolist()
