"""What exports and plots tell a reader beside the values: when, where, how deep, or nothing."""

import shutil
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg

import vadose
from tests.store.test_released_stores import FIXTURES
from tests.support.cf import cf_faults
from tests.support.synthetic import Region
from tests.support.weather import era5, saved, site_forcing
from vadose.report.daily import daily_figure
from vadose.store.overpass_times import pixel_times

PRODUCTS = ("surface", "rootzone", "profile")
PLACE = ("--lat", 38.205, "--lon", -3.795)


def unpacked(folder):
    shutil.unpack_archive(FIXTURES / "format-1.zip", folder)
    return folder


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """All three products, from inputs that have no overpass times."""
    return unpacked(tmp_path_factory.mktemp("released"))


@pytest.fixture(scope="module")
def eastern(tmp_path_factory):
    """At 128 E, a UTC day's `am` is twelve hours after its `pm`. The north-west is under cloud."""
    region = Region(tmp_path_factory.mktemp("eastern"), (128.0, -31.4, 128.4, -31.0))
    region.ndvi("2021-11-08")
    region.lon[:3, :3] = np.nan
    for day in ("2021-11-10", "2021-11-11"):
        region.lst(day)
        region.smos(day, "am", 0.3)
        region.smos(day, "pm", 0.1)
    region.run(min_count=1)
    return region.store


@pytest.fixture
def exported(cli, tmp_path):
    def export(store, name, *options):
        result = cli("export", store, tmp_path / name, "--overwrite", *options)
        assert (result.code, "warning" in result.err) == (0, False)
        return pd.read_csv(tmp_path / name) if name.endswith(".csv") else tmp_path / name

    return export


def test_each_place_has_its_rows_in_the_order_seen(eastern, exported):
    box = "128.06,-31.14,128.14,-31.06"  # Its corners are nearest to four different nodes.
    table = exported(eastern, "a.csv", f"--bbox={box}")
    product = vadose.open(eastern, bbox=box).load()
    assert ",".join(table) == "time,overpass,lat,lon,sm,sm_std,count,flags,overpass_time"
    assert len(table) == product["sm"].count()
    assert table["overpass_time"].str.fullmatch(r"2021-11-1\dT\d\d:\d\d:\d\dZ").all()
    assert table.groupby(["lat", "lon"])["overpass_time"].is_monotonic_increasing.all()
    where = {x: xr.DataArray(table[x].to_numpy()) for x in ("lat", "lon")}
    own = product.sel(
        time=xr.DataArray(table["time"].to_numpy("M8[ns]")),
        overpass=xr.DataArray(table["overpass"].to_numpy()),
    ).sel(where | {f"node_{x}": where[x] for x in where}, method="nearest")
    np.testing.assert_allclose(table["sm"], own["sm"])
    np.testing.assert_array_equal(
        table["overpass_time"].str[:-1].to_numpy("M8[s]"), own["overpass_time"].dt.round("s")
    )


@pytest.mark.parametrize("names", [["sm"], ["overpass_time"], ["overpass_time", "count"]])
def test_the_order_does_not_depend_on_the_columns(eastern, exported, names):
    options = [f"--variable={name}" for name in names]
    table = exported(eastern, "a.csv", "--lat", -31.2, "--lon", 128.2, *options)
    assert (list(table)[4:], list(table["overpass"])) == (names, ["pm", "am", "pm", "am"])


def test_an_input_with_no_times_leaves_them_blank(released, exported):
    table = exported(released, "a.csv", *PLACE, "--variable=overpass_time", "--variable=sm")
    assert (table["sm"].count(), table["overpass_time"].count()) == (3, 0)


def test_at_the_edge_of_a_swath_the_next_node_gives_the_time():
    times = np.array([["NaT", "2020-01-01T01"], ["2020-01-01T02", "2020-01-01T03"]], "M8[ns]")
    nodes = xr.DataArray(times, {"node_lat": [10.2, 10.0], "node_lon": [5.0, 5.2]})
    found = pixel_times(nodes, np.array([10.155, 10.005]), np.array([5.005, 5.095, 5.195]))
    assert (found.astype("M8[h]").astype(int) % 24).tolist() == [[2, 1, 1], [2, 2, 3]]


def test_a_series_is_drawn_at_the_times_seen(eastern, released):
    def drawn(store, lat, lon):
        return times_in(vadose.plot(store, lat=lat, lon=lon))

    def times_in(figure):
        bars = figure.axes[0].containers
        return [str(np.datetime64(x.lines[0].get_xdata()[0], "h")) for x in bars]

    assert drawn(eastern, -31.2, 128.2) == ["2021-11-10T21", "2021-11-10T09"]
    assert drawn(released, 38.2, -3.8) == ["2020-07-01T06"]
    farm = pd.DataFrame({"site": ["farm"], "lat": [-31.2], "lon": [128.2]})
    assert times_in(vadose.plot(eastern, sites=farm)) == drawn(eastern, -31.2, 128.2)


@pytest.mark.parametrize("product", PRODUCTS)
def test_the_crs_is_found_even_from_a_released_store(released, exported, product):
    options = "--product", product, "--start", "2020-07-03"
    netcdf = exported(released, "a.nc", *options)
    series = exported(released, "a.zarr", *options, "--variable", "sm")
    opened = vadose.open(released, product)
    for dataset in (opened, xr.load_dataset(netcdf), xr.open_zarr(series)):
        # rioxarray reads the WKT of the coordinate that `grid_mapping` names.
        assert {x.attrs["grid_mapping"] for x in dataset.data_vars.values()} == {"spatial_ref"}
        mapping = dataset["sm"].coords["spatial_ref"].attrs
        assert mapping["grid_mapping_name"] == "latitude_longitude"
        assert rasterio.CRS.from_wkt(mapping["crs_wkt"]).to_epsg() == 4326
    with rasterio.open(f"NETCDF:{netcdf}:sm") as raster:
        assert raster.crs.to_epsg() == 4326
        np.testing.assert_allclose(raster.bounds, (-4.0, 38.0, -3.6, 38.4))


def test_the_coarse_input_alone_is_placed_too(released, exported):
    path = exported(released, "a.nc", "--variable", "sm_coarse")
    assert cf_faults(path) == []
    with rasterio.open(f"NETCDF:{path}:sm_coarse") as raster:
        assert (raster.crs.to_epsg(), raster.res) == (4326, pytest.approx((0.2, 0.2)))


def test_the_years_of_a_root_zone_can_be_joined_whoever_began_it(tmp_path):
    old, grid = unpacked(tmp_path / "old"), {"lat": (38.3, 38.1), "lon": (-3.9, -3.7)}
    for store, start in ((old, "2020-07-04 01:00"), (tmp_path / "new", "2020-12-30")):
        vadose.analyse(store, saved(era5(start, "2021-01-02", **grid), tmp_path / "era5.nc"))
        years = [xr.open_zarr(store / f"rootzone/{year}.zarr") for year in (2020, 2021)]
        assert xr.concat(years, "time").sizes["time"] == 731
        for year in years:
            assert ("spatial_ref" in year.coords) == ("grid_mapping" in year["swe"].attrs)
            assert ("spatial_ref" in year.coords) == (store != old)


@pytest.mark.parametrize("name", ["a.csv", "a.nc", "a.zarr", "a.tif", "a.png"])
def test_a_place_with_no_value_is_not_passed_over_in_silence(eastern, cli, tmp_path, name):
    command = "plot" if name == "a.png" else "export"
    result = cli(command, eastern, tmp_path / name, "--lat", -31.005, "--lon", 128.005)
    assert (result.code, result.err.count("warning: "), "no value" in result.err) == (0, 1, True)


@pytest.mark.parametrize("name", ["a.png", "a.gif"])
@pytest.mark.parametrize("variable", ["sm", "count"])
def test_an_area_with_no_value_is_not_mapped(eastern, cli, tmp_path, name, variable):
    cloud = "--bbox=128,-31.02,128.02,-31"
    result = cli("plot", eastern, tmp_path / name, cloud, "--variable", variable)
    assert (result.code, "no value" in result.errors[0]) == (2, True)


def test_a_masked_site_says_that_it_has_no_value(tmp_path, cli):
    forcing = site_forcing("2020-06-01", "2020-06-05")
    forcing["Tair"][30:, 0] = np.nan
    vadose.analyse(store := tmp_path / "store", saved(forcing, tmp_path / "f.nc"))
    assert "spatial_ref" not in vadose.open(store)
    for command, name, code in (("export", "a.csv", 0), ("plot", "a.png", 2)):
        result = cli(command, store, tmp_path / name, "--site", "Alpha", "--start", "2020-06-04")
        assert (result.code, "no value" in result.err) == (code, True)


@pytest.mark.parametrize("product", ["rootzone", "profile"])
def test_layers_have_their_depths(released, exported, product):
    table = exported(released, "a.csv", "--product", product, *PLACE)
    assert list(table)[:5] == ["time", "layer", "lat", "lon", "sm"]
    assert list(table)[-2:] == ["layer_top", "layer_bottom"]
    assert table.iloc[:4, -2:].to_numpy().tolist() == [
        [0, 0.07],
        [0.07, 0.28],
        [0.28, 1],
        [1, 2.89],
    ]
    with rasterio.open(
        exported(released, "a.tif", "--product", product, "--start=2020-07-02")
    ) as x:
        assert x.descriptions[1] == "sm 2020-07-02 layer 2 (7 to 28 cm)"


def test_one_pixel_is_an_image_but_one_cell_has_no_known_size(released, exported, cli, tmp_path):
    place = *PLACE, "--start", "2020-07-03"
    for product in ("surface", "profile"):
        with rasterio.open(exported(released, "a.tif", "--product", product, *place)) as raster:
            np.testing.assert_allclose(raster.bounds, (-3.8, 38.2, -3.79, 38.21))
    assert cli("export", released, tmp_path / "b.tif", "--product", "rootzone", *place).code == 2


def assert_plain_labels(figure):
    FigureCanvasAgg(figure).draw()
    labels = []
    for side in (side for axis in figure.axes for side in (axis.xaxis, axis.yaxis)):
        assert side.get_offset_text().get_text() == ""
        if "°" in side.get_label_text():
            own = side.get_ticklabels()
            assert own
            shown = [float(x.get_text().replace("\N{MINUS SIGN}", "-")) for x in own]
            np.testing.assert_allclose(shown, side.get_ticklocs(), rtol=1e-12)
            labels += [label.get_window_extent() for label in own]
    assert labels
    assert not any(one.overlaps(other) for one, other in combinations(labels, 2))


@pytest.mark.parametrize("shape", [(4, 5), (90, 1), (2, 90), "sites"])
def test_a_small_map_of_layers_has_plain_degrees(released, shape):
    column = vadose.open(released, "rootzone").isel(lat=0, lon=0, drop=True).load()
    if shape == "sites":
        near = {
            "lat": ("site", [-31.5, -31.5001, np.nan]),
            "lon": ("site", [-129.3, -129.3002, np.nan]),
        }
        dataset = column.expand_dims(site=["A", "B", "Unplaced"], axis=-1).assign_coords(near)
    else:
        axes = {
            "lat": -31.495 - np.arange(shape[0]) / 100,
            "lon": 129.305 + np.arange(shape[1]) / 100,
        }
        dataset = column.expand_dims(axes, axis=(-2, -1))
    dataset["soil_temperature"] = 290 + dataset["sm"] / 100
    assert_plain_labels(daily_figure(dataset, "soil_temperature"))


@pytest.mark.parametrize("bbox", ["128.3,-31.22,128.32,-31.2", "128.3,-31.4,128.32,-31"])
def test_a_small_surface_map_or_animation_has_plain_degrees(eastern, tmp_path, bbox):
    still = vadose.plot(eastern, bbox=bbox, end="2021-11-10")
    moving = vadose.plot(eastern, tmp_path / "a.gif", bbox=bbox, end="2021-11-10")
    assert_plain_labels(still)
    assert_plain_labels(moving)
