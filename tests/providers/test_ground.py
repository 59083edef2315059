"""Soil and land cover, from the providers' files to the products."""

import json
import logging
from datetime import date

import numpy as np
import pystac.validation
import pytest
import rasterio

import vadose
from tests.providers.services.soilgrids import FILL, SoilGrids
from tests.providers.services.web import Reply, stored
from tests.providers.services.worldcover import WorldCover
from tests.readers.test_static_maps import planned
from tests.support.synthetic import Region, file_times
from tests.support.weather import era5, saved
from vadose.errors import VadoseError
from vadose.land.soils import soils_from_texture
from vadose.providers.contract import Request
from vadose.providers.licences import TERMS
from vadose.providers.marks import is_fetched
from vadose.providers.region import Region as Ground
from vadose.providers.sources import PROVIDERS
from vadose.selection import Selection
from vadose.settings import FetchSettings

SPAIN = {"bbox": "-4.6,37.4,-4.4,37.6", "clip": True}
"""All that it needs lies in one tile of WorldCover, from 6 to 3 W and 36 to 39 N."""
AROUND_SPAIN = -5, 37, -4, 38
TOP_METRE = np.average(np.arange(5), weights=[5, 10, 15, 30, 40])


def weather(folder, lat=(37.5, 37.25), lon=(-4.5, -4.25)):
    return saved(era5("2020-07-01", "2020-07-03", lat, lon), folder / "era5.nc")


def analyse(store, forcing, **options):
    return vadose.analyse(store, forcing, spin_up_years=0, **options)


def warnings_in(caplog):
    return [x.message for x in caplog.records if x.levelno >= logging.WARNING]


def sources_of(store, product):
    collection = json.loads((store / f"stac/{product}/collection.json").read_text())
    assert pystac.validation.validate_dict(collection)
    return set(collection.get("vadose:sources", ())), collection


@pytest.mark.parametrize(
    ("lon", "lat", "fill"), [(-40, 65, FILL), (80, -30, 999), (180, -17, FILL)], ids=str
)
def test_a_known_texture_gives_its_wilting_point_on_both_sides_of_an_interruption(
    server, fetch, inputs, tmp_path, caplog, lon, lat, fill
):
    def texture(x, y, depth):
        east = (x - lon + 180) % 360 - 180
        is_lake = (np.abs(east - 0.25) < 0.06) & (np.abs(y - lat) < 0.06)
        sand = np.where(east < 0, 70, 20) + 20 * (y - lat).clip(-0.9, 0.9)
        return np.where(is_lake, np.nan, [sand, np.where(east < 0, 4, 30) + 2 * depth])

    box = lon - 0.6, lat - 0.4, lon + 0.6, lat + 0.6
    SoilGrids(server, box, texture=texture, fill=fill)
    bbox = f"{lon - 0.3},{lat},{(lon + 180.3) % 360 - 180},{lat + 0.3}"
    assert fetch("soilgrids", bbox=bbox, clip=True).ok
    forcing = weather(tmp_path, (lat + 0.25, lat), (lon - 0.25, lon, lon + 0.25))
    analyse(tmp_path / "store", forcing, soil=inputs / "soilgrids")

    sand = np.add.outer([5, 0], [70, 45, 20])
    clay = np.add.outer([0, 0], [4, 17, 30]) + 2 * TOP_METRE
    expected = soils_from_texture(sand.ravel(), clay.ravel()).wilting.reshape(2, 3)
    found = vadose.open(tmp_path / "store", "rootzone")["wilting_point"].sortby("lat", False)
    np.testing.assert_allclose(found[:, ::2], expected[:, ::2], atol=3e-4)
    # Pixels beside the interruption may take a cell that is centred in the gap, and is empty.
    np.testing.assert_allclose(found[:, 1], expected[:, 1], atol=0.005)
    assert warnings_in(caplog) == []


def test_each_pixel_has_the_soil_of_its_own_place(server, fetch, inputs):
    def texture(lon, lat, depth):
        return 100 * (lon % 1), 100 * (lat % 1)

    SoilGrids(server, (150, -36, 151, -35), texture=texture)
    assert fetch("soilgrids", bbox="150.4,-35.6,150.6,-35.4", clip=True).ok
    lon, lat = np.meshgrid(np.arange(150.105, 150.9, 0.1), np.arange(-35.895, -35.1, 0.1))
    with rasterio.open(inputs / "soilgrids/soilgrids_S36E150_S34E152.tif") as raster:
        found = np.array(list(raster.sample(zip(lon.flat, lat.flat, strict=True), [1, 10])))
    np.testing.assert_allclose(found[:, 0] / 1000, lon.ravel() % 1, atol=0.008)
    np.testing.assert_allclose(found[:, 1] / 1000, lat.ravel() % 1, atol=0.005)


def test_classes_are_never_averaged(server, fetch, inputs, tmp_path, caplog):
    def checkerboard(lon, lat):
        across, down = ((x * 1500 // 1 % 2).astype(bool) for x in (lon, lat))
        return np.where(across ^ down, np.uint8(10), np.uint8(50))

    WorldCover(server, checkerboard)
    assert fetch("worldcover", **SPAIN).ok
    with rasterio.open(inputs / "worldcover/worldcover_N36W006_N39W003.tif") as raster:
        corner = raster.read(1, window=((1020, 1030), (1020, 1030)))
    assert set(corner.flat) == {10, 50}
    assert (corner[1:] != corner[:-1]).all()
    assert (corner[:, 1:] != corner[:, :-1]).all()
    # Half is forest, and half is a town, of which half is grass. Class 30 would be all grass.
    found = planned(weather(tmp_path), None, land_cover=inputs / "worldcover").static
    np.testing.assert_allclose(found["high_vegetation_cover"], 0.5, atol=1e-3)
    np.testing.assert_allclose(found["low_vegetation_cover"], 0.25, atol=1e-3)
    assert warnings_in(caplog) == []


def test_a_code_of_no_class_is_not_stored(server, fetch, inputs):
    WorldCover(server, lambda lon, lat: 35)
    assert "never average them" in fetch("worldcover", **SPAIN).failures[0]
    assert stored(inputs) == []


def test_only_the_region_is_read_and_only_once(server, fetch, inputs):
    noise = np.random.default_rng(0).integers(1, 5, (1024, 1024), dtype="u1") * 10
    bucket = WorldCover(server, lambda lon, lat: noise, lambda *corner: corner == (36, -3))
    SoilGrids(server, AROUND_SPAIN, (10, 0, 14, 4))
    assert fetch("soilgrids", **SPAIN).ok
    assert server.sent < 0.5 * sum(map(len, server.files.values()))
    server.sent = 0
    assert fetch("worldcover", **SPAIN | {"bbox": "-4.1,37.4,-4,37.6"}).ok
    assert stored(inputs / "worldcover") == ["worldcover_N36W003_N39W002.tif"]
    assert server.sent < 0.4 * len(bucket.tile(36, -3))
    server.calls.clear()
    assert fetch("soilgrids", **SPAIN).ok
    assert fetch("worldcover", **SPAIN | {"bbox": "-4.1,37.4,-4,37.6"}).ok
    assert not server.asked(".", "GET")


def test_products_wait_for_a_whole_map_keep_it_and_credit_it(
    server, fetch, inputs, tmp_path, caplog
):
    def cover(lon, lat):
        return np.where((lon > -4.5) & (lat > 37.5), np.uint8(80), np.uint8(40))

    SoilGrids(server, AROUND_SPAIN)
    WorldCover(server, cover, lambda south, west: south == 36 and west in (-6, -3))
    maps = {"soil": inputs / "soilgrids", "land_cover": inputs / "worldcover"}
    region = Region(tmp_path, (-4.8, 37.2, -4.2, 37.8)).with_days("2020-07-01", 3)
    forcing, store = weather(tmp_path), region.store
    wider = SPAIN | {"bbox": "-4.6,37.4,-4,37.6"}

    server.fail("W003", lambda reply: reply, Reply(404))
    assert not fetch("soilgrids,worldcover", **wider).ok
    with pytest.raises(VadoseError, match=r"lacks worldcover_N36W003.*run `vadose fetch` again"):
        analyse(store, forcing, **maps)
    assert not store.exists()
    assert fetch("soilgrids,worldcover", **wider).ok
    assert analyse(store, forcing, **maps, end="2020-07-01").ok
    assert region.run(**maps, start="2020-07-02", end="2020-07-02").ok
    seen = region.open(product="surface")["sm"].count(["time"])
    assert seen.sel(lon=-4.6, lat=37.6, method="nearest").any()
    assert not seen.sel(lon=-4.4, lat=37.6, method="nearest").any()

    # A larger region leaves the columns as they were.
    assert fetch("soilgrids", **SPAIN | {"bbox": "-4.6,37.4,-2,37.6"}).sources[0].fetched == 1
    assert analyse(store, forcing, **maps).ok
    assert [x for x in warnings_in(caplog) if "--dem" not in x] == []

    sources, collection = sources_of(store, "rootzone")
    assert sources == sources_of(store, "surface")[0] == {"soilgrids", "worldcover"}
    assert TERMS["worldcover"].acknowledgement in [
        x["description"] for x in collection["providers"]
    ]
    licences = {x["href"] for x in collection["links"] if x["rel"] == "license"}
    assert licences == {"https://creativecommons.org/licenses/by/4.0/"}
    before = file_times(store)
    analyse(store, forcing, **maps)
    assert file_times(store) == before

    assert vadose.refine(store).ok
    assert sources_of(store, "profile")[0] == sources
    region.run(start="2020-07-03", end="2020-07-03")
    assert sources_of(store, "surface")[0] == sources
    analyse(store, forcing, overwrite=True)
    assert sources_of(store, "rootzone")[0] == set()


def test_a_region_with_no_land(server, fetch, inputs, tmp_path):
    SoilGrids(server)
    WorldCover(server, has_tile=lambda south, west: (south, west) == (30, -102))
    summary = fetch("soilgrids,worldcover", bbox="-30,30,-29.8,30.2", clip=True)
    assert (summary.ok, summary.warnings, stored(inputs)) == (True, (), [])
    assert str(summary).count("in or near the region") == 2
    with pytest.raises(VadoseError, match=r"found no land; .* or leave out soil"):
        analyse(tmp_path / "store", weather(tmp_path), soil=inputs / "soilgrids")


@pytest.mark.parametrize("source", ["soilgrids", "worldcover"])
def test_files_that_have_moved_are_not_taken_for_the_sea(server, fetch, source):
    assert f"check {source}_url" in fetch(source, **SPAIN).failures[0]


def test_a_list_of_tiles_that_has_moved_names_the_setting(server, fetch):
    assert "is not a list of tiles; check dem_url" in fetch("dem").failures[0]


def test_the_mark_spares_a_dry_run_and_a_user_s_file(server, fetch, inputs):
    SoilGrids(server, (-4.6, 37.4, -4.4, 37.6))
    assert fetch("soilgrids", dry_run=True, **SPAIN).ok
    assert not inputs.exists()
    (inputs / "soilgrids").mkdir(parents=True)
    (mine := inputs / "soilgrids/.vadose-source.json").write_text("[1]")
    assert fetch("soilgrids", **SPAIN).ok
    assert mine.read_text() == "[1]"
    assert not is_fetched(str(inputs / "soilgrids"))


def test_a_check_takes_one_square_on_land(server, tmp_path):
    SoilGrids(server, (-4, 38, -3.9, 38.1))
    WorldCover(server, lambda lon, lat: np.where(lon > -4, np.uint8(40), np.uint8(0)))
    region = Ground.of(Selection.parse(bbox="-6,37,-4,39", tiles=None, start=None, end=None))
    day = date(2020, 7, 1)
    request = Request(region, day, day, day, {}, FetchSettings(), is_check=True)
    for source, cells in (("soilgrids", 100), ("worldcover", 1500)):
        with PROVIDERS[source](request) as offer:
            (item,) = offer.items
            with rasterio.open(item.make(tmp_path)) as raster:
                assert raster.shape == (cells, cells)
                assert raster.read(1, masked=True).count()


def test_every_source_has_its_terms():
    assert set(PROVIDERS) == set(TERMS)
