"""What an extraction reads, and where it runs."""

import json
import shutil
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from fsspec.implementations.local import LocalFileSystem
from shapely import box
from zarr.storage import LocalStore

import vadose
from tests.support.cf import cf_faults
from tests.support.stores import write_drought, write_profile
from vadose.grid.places import Places

POINT = (38.215, -3.785)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    zipfile.ZipFile(Path(__file__).parents[1] / "fixtures/format-1.zip").extractall(folder)
    return next(folder.rglob("vadose.json")).parent


@pytest.fixture(scope="module")
def four_chunks(tmp_path_factory):
    def moisture(day, lat, lon):
        return 0.2 + 0.1 * np.sin(300 * lat + 170 * lon + day)

    folder = tmp_path_factory.mktemp("chunks")
    return write_profile(folder, (2.4, 7.4, 2.6, 7.6), "2020-12-29", 5, moisture)


FIELDS = {f"F{n}": box(2.41 + 0.002 * n, 7.42, 2.53 + 0.001 * n, 7.58) for n in range(40)}


@pytest.mark.parametrize("product", ["surface", "rootzone", "profile"])
def test_a_point_of_a_released_store_has_the_values_of_lat_and_lon(released, tmp_path, product):
    choices = {"product": product} | ({} if product == "surface" else {"depth": 60})
    one = vadose.export(released, tmp_path / "one.csv", lat=POINT[0], lon=POINT[1], **choices)
    many = vadose.export(released, tmp_path / "many.csv", sites={"A": POINT}, **choices)
    one, many = (pd.read_csv(x).drop(columns=["lat", "lon"]) for x in (one, many))
    assert len(one) >= 3
    assert product == "surface" or one["available_water"].notna().all()
    pd.testing.assert_frame_equal(many.drop(columns="site"), one, rtol=1e-5)


def test_the_surface_has_a_mean_and_a_coverage_for_each_estimate(region, tmp_path, cli):
    store = tmp_path / "store"
    vadose.disaggregate(
        store, *(region.folder / x for x in ("coarse", "lst", "ndvi")), end="2020-07-02"
    )
    surface = vadose.open(store).sel(overpass="am").compute()
    west, north = float(surface["lon"][0]) - 0.005, float(surface["lat"][0]) + 0.005
    east, south = float(surface["lon"][-1]) + 0.005, float(surface["lat"][-1]) - 0.005
    found = vadose.extract(
        store, polygons={"A": box(west, south, east, north)}, overpass="am"
    ).isel(site=0)

    assert "flags" not in found
    for name, coverage in (("sm", "coverage"), ("sm_best", "sm_best_coverage")):
        weights = np.cos(np.radians(surface["lat"]))
        mean, share = (
            x.weighted(weights).mean(["lat", "lon"])
            for x in (surface[name], surface[name].notnull())
        )
        np.testing.assert_allclose(found[name], mean, atol=1e-6)
        np.testing.assert_allclose(found[coverage], share, atol=1e-5)
    assert (found["coverage"] < found["sm_best_coverage"]).any()
    nodes = surface["sm_coarse"].sel(
        node_lat=surface["lat"], node_lon=surface["lon"], method="nearest"
    )
    np.testing.assert_allclose(
        found["sm_coarse"], nodes.weighted(weights).mean(["lat", "lon"]), atol=1e-6
    )
    result = cli("export", store, tmp_path / "out.csv", "--every", "week", "--variable", "flags")
    assert "--variable flags is not for means" in result.errors[0]


def test_each_chunk_is_fetched_once_for_all_places_and_variables(four_chunks, monkeypatch):
    fetched, cat_file = Counter(), LocalFileSystem.cat_file

    def counting(self, path, start=None, end=None, **options):
        content = cat_file(self, path, start, end, **options)
        fetched[path] += len(content)
        return content

    monkeypatch.setattr(LocalFileSystem, "cat_file", counting)
    vadose.extract(four_chunks, polygons=FIELDS, depth=289)
    shards = {path: size for path, size in fetched.items() if "/c/" in path}
    assert len(shards) == 3 * 5
    assert shards == {path: Path(path).stat().st_size for path in shards}

    fetched.clear()
    vadose.extract(four_chunks, sites={"A": (7.45, 2.45)}, layer=1, variable="sm")
    shards = {path: size for path, size in fetched.items() if "/c/" in path}
    assert len(shards) == 5
    assert all(size < Path(path).stat().st_size / 4 for path, size in shards.items())


def test_a_models_chunks_are_fetched_once_too(tmp_path, monkeypatch):
    grid = Places(np.arange(13, 0, -0.1), np.arange(0, 13, 0.1), gridded=True)
    percentiles = np.random.default_rng(0).uniform(0, 100, (20, 2, 130, 130))
    store = write_drought(tmp_path, grid, "2020-01-01", percentiles)
    fetched, get = Counter(), LocalStore.get

    async def counting(self, key, *more, **options):
        fetched[key] += 1
        return await get(self, key, *more, **options)

    monkeypatch.setattr(LocalStore, "get", counting)
    cells = [(0, 0), (1, 1), (127, 3), (128, 4), (126, 129)]
    found = vadose.extract(store, sites={str(x): (grid.lat[x[0]], grid.lon[x[1]]) for x in cells})
    np.testing.assert_allclose(
        found["percentile"], percentiles[:, :, *np.transpose(cells)], rtol=1e-6
    )
    assert [n for key, n in fetched.items() if key.startswith("percentile/c/")] == [1] * 3 * 2


def test_s3_and_a_dask_client_give_the_same_series(four_chunks, s3, bucket):
    from distributed import Client, get_task_stream

    expected = vadose.extract(four_chunks, polygons=FIELDS, depth=100)
    s3.put(f"{four_chunks}/", bucket, recursive=True)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        Client(processes=False, protocol="tcp://", threads_per_worker=2, **loopback),
        get_task_stream() as stream,
    ):
        found = vadose.extract(bucket, polygons=FIELDS, depth=100)
    assert len(stream.data) > 2
    xr.testing.assert_identical(found, expected)


@pytest.mark.parametrize("kept", [slice(0), slice(-9), slice(200, None)])
def test_a_damaged_shard_is_named_and_not_misread(four_chunks, tmp_path, kept):
    store = shutil.copytree(four_chunks, tmp_path / "store")
    shard = next(store.glob("profile/*/2021.zarr/sm/c/0/0/0/0"))
    shard.write_bytes(shard.read_bytes()[kept])
    with pytest.raises(vadose.VadoseError, match=r"2021\.zarr/sm/c/0/0/0/0 is damaged"):
        vadose.extract(store, polygons=FIELDS)


def test_means_follow_cf_and_replace_an_earlier_zarr_whole(four_chunks, tmp_path):
    choices = {"depth": 100, "every": "week"}
    for name, places in (("map.nc", {}), ("series.nc", {"polygons": FIELDS})):
        assert not cf_faults(Path(vadose.export(four_chunks, tmp_path / name, **choices, **places)))
    out = vadose.export(four_chunks, tmp_path / "out.zarr", polygons=FIELDS, **choices)
    vadose.export(four_chunks, out, overwrite=True, variable="sm")
    assert not list(Path(out).glob("[acd]*/zarr.json"))


def test_a_chosen_overpass_is_standard_text_in_a_zarr(released, tmp_path):
    out = vadose.export(released, tmp_path / "out.zarr", overpass="am", variable="sm")
    assert json.loads(Path(out, "overpass/zarr.json").read_text())["data_type"] == "string"
    assert xr.open_zarr(out)["overpass"].to_numpy().item() == "am"
