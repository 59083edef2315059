"""`clip` gives a box the values of its whole tiles, and never takes from a store."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import xarray as xr
from scipy.ndimage import gaussian_filter

import vadose
from tests.support.synthetic import Region, file_times, lattice_grid, write_tif
from tests.support.weather import era5, saved
from vadose.demo.satellites import part_over
from vadose.grid.axes import EASE_GRIDS
from vadose.grid.lattice import Box
from vadose.grid.raster import LONLAT, RasterGrid
from vadose.products.surface import unit
from vadose.providers.region import Region as FetchedRegion
from vadose.selection import Selection

PAST, DAYS = ("2020-03-03", "2020-04-03", "2020-05-03"), ("2020-07-01", "2020-07-02")
FARM, OTHER = (-2.03, 37.96, -1.91, 38.04), (-1.6, 38.3, -1.55, 38.4)
AROUND_BOTH = (-2.03, 37.96, -1.55, 38.4)
COAST = (-2.95, 37.05, -2.75, 37.2)


class Rough(Region):
    """Its fields vary on every scale, so that too narrow a margin shows. The south-west is sea."""

    def __init__(self, folder, bounds, **settings):
        super().__init__(folder, bounds)
        self.random = np.random.default_rng(15)
        self.settings = {"min_count": 1, "start": DAYS[0]} | settings
        west, south = bounds[:2]
        sea = (self.lon - west) % 360 + self.lat - south < 1.75
        ground = self.field()
        for day in PAST + DAYS:
            lst = np.where(self.field() > 1.2, np.nan, 314 + 3 * ground + 2 * self.field())
            self.write("lst", f"lst_{day}", lst)
            self.write("ndvi", f"ndvi_{day}", np.where(sea, np.nan, 0.3 + 0.05 * self.field()))
            grid = RasterGrid(LONLAT, (0.36, 0, west - 1, 0, -0.36, bounds[3] + 1), (17, 17))
            moisture = self.random.uniform(0.1, 0.35, grid.shape).astype("f4")
            write_tif(self.inputs["coarse"] / f"sm_{day}.tif", moisture, grid)
        self.write("dem", "dem", 500 + 150 * self.field())
        self.write("soil", "sand", np.clip(40 + 12 * self.field(), 5, 70))
        self.write("soil", "clay", np.clip(18 + 4 * self.field(), 5, 28))
        classes = np.where(sea | (self.field() > 1.8), 17, 10).astype("u1")
        self.inputs["land_cover"] = write_tif(folder / "land_cover_igbp.tif", classes, self.grid)

    def field(self):
        noise = (gaussian_filter(self.random.normal(size=self.grid.shape), x) for x in (1, 10))
        return sum(x / x.std() for x in noise) / 2**0.5

    def write(self, option, name, values):
        self.inputs[option] = self.folder / option
        write_tif(self.folder / option / f"{name}.tif", values.astype("f4"), self.grid)

    def run(self, store=None, **options):
        summary = super().run(store, **self.settings | options)
        assert summary.ok, summary.failures
        return summary

    def analyse(self, store, step=0.25, **options):
        west, south, east, north = self.box.bounds
        axes = {"lat": np.arange(north, south, -step), "lon": np.arange(west, east, step)}
        path = self.folder / f"era5-{step}.nc"
        if not path.exists():
            saved(era5("2020-06-29", "2020-07-04", **axes), path)
        assert vadose.analyse(store, path, spin_up_years=0, **options).ok


@pytest.fixture(scope="module")
def spain(tmp_path_factory):
    region = Rough(tmp_path_factory.mktemp("spain"), (-3.75, 36.25, -0.25, 39.75))
    region.run()
    return region


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


def assert_agrees(store, whole, bbox, product="surface", is_all=True):
    """Counts and flags are whole numbers, and so must be equal."""
    found = vadose.open(store, product, bbox=None if is_all else bbox).load()
    expected = vadose.open(whole, product, bbox=bbox).load()
    assert expected["sm_best" if product == "surface" else "sm"].count()
    xr.testing.assert_allclose(found, expected, rtol=0, atol=0.001)


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("bbox", [FARM, COAST, (-2.2, 38.6, -2.19, 38.61)])
def test_a_box_has_the_whole_tiles_values_and_nothing_else(spain, store, bbox):
    assert spain.run(store, bbox=bbox, clip=True).done == 2
    assert_agrees(store, spain.store, bbox)
    stored = xr.open_zarr(store / "surface/h17v05/2020.zarr").sel(time=DAYS[0])
    assert stored["flags"].count() == Box.from_bounds(*bbox).size
    item = json.loads((store / "stac/surface/items/h17v05-2020.json").read_text())
    assert item["bbox"] == pytest.approx(bbox)
    assert size(store / "surface") < 0.1 * size(spain.store / "surface")
    assert size(store / "records") < 0.4 * size(spain.store / "records")
    before = file_times(store)
    assert spain.run(store, bbox=bbox, clip=True).unchanged == 2
    assert file_times(store) == before


@pytest.mark.long
def test_the_tall_cells_of_the_far_north_get_a_wider_margin(tmp_path, store):
    region, bbox = Rough(tmp_path, (20.0, 65.0, 25.0, 69.9), end=DAYS[0]), (21.4, 66.6, 23, 67.4)
    grid = part_over(EASE_GRIDS["EASE-2 36 km"], region.box.grown(200))
    moisture = region.random.uniform(0.1, 0.35, grid.shape).astype("f4")
    shutil.rmtree(region.inputs["coarse"])
    write_tif(region.inputs["coarse"] / f"sm_{DAYS[0]}.tif", moisture, grid)
    region.run(tmp_path / "whole")
    region.run(store, bbox=bbox, clip=True)
    assert_agrees(store, tmp_path / "whole", bbox)


def test_a_run_with_no_lst_is_clipped_too(spain, store, tmp_path):
    spain.run(tmp_path / "whole", lst=None, bbox=FARM, end=DAYS[0])
    options = {"lst": None, "bbox": FARM, "clip": True, "end": DAYS[0]}
    spain.run(store, **options)
    assert_agrees(store, tmp_path / "whole", FARM)
    assert spain.run(store, **options).unchanged == 1


def test_the_elevation_that_is_fetched_is_enough(spain, store, tmp_path):
    (fetched,) = FetchedRegion.of(replace(Selection.parse(bbox=FARM), clip=True)).terrain
    with rasterio.open(spain.inputs["dem"] / "dem.tif") as whole:
        metres = whole.read(1)[fetched.box.within(spain.box)]
    dem = write_tif(tmp_path / "dem.tif", metres, lattice_grid(fetched.box))
    spain.run(store, dem=dem, bbox=FARM, clip=True)
    assert_agrees(store, spain.store, FARM)


def test_later_runs_fill_in_what_is_lacking(spain, store):
    spain.run(store, bbox=FARM, clip=True)
    assert spain.run(store, bbox=OTHER, clip=True).done == 2
    assert_agrees(store, spain.store, AROUND_BOTH)
    assert spain.run(store, bbox=FARM, clip=True).unchanged == 2
    assert spain.run(store, bbox=FARM, clip=True, overwrite=True, end=DAYS[0]).done == 1
    assert_agrees(store, spain.store, AROUND_BOTH)
    assert spain.run(store).done == 2
    xr.testing.assert_identical(spain.open(store), spain.open())
    assert not list(store.glob("records/surface/*/*/margin-*"))


def test_whole_tiles_stay_whole(spain, store):
    shutil.copytree(spain.store, store)
    before = file_times(store)
    assert spain.run(store, bbox=FARM, clip=True).unchanged == 2
    assert file_times(store) == before
    (store / f"records/surface/h17v05/2020/{DAYS[1]}.json").write_text("damaged")
    assert spain.run(store, bbox=FARM, clip=True).done == 1
    assert spain.run(store, bbox=FARM, clip=True, overwrite=True, end=DAYS[0]).done == 1
    xr.testing.assert_identical(spain.open(store), spain.open())


def test_a_day_that_was_stopped_halfway_keeps_its_area(spain, store, monkeypatch):
    spain.run(store, bbox=AROUND_BOTH, clip=True)
    options = spain.inputs | spain.settings | {"bbox": FARM, "clip": True, "end": DAYS[0]}
    with monkeypatch.context() as patch:
        patch.setattr(unit, "write_overpasses", lambda *_: 1 / 0)
        assert not vadose.disaggregate(store, **options, overwrite=True).ok
    assert vadose.disaggregate(store, **options).done == 1
    assert_agrees(store, spain.store, AROUND_BOTH)


def test_months_whose_files_are_gone_are_kept_and_reported(spain, store):
    spain.run(store, bbox=FARM, clip=True)
    july = {name: f"{spain.inputs[name]}/*2020-07*" for name in ("lst", "ndvi")}
    summary = spain.run(store, **july)
    assert "3 month(s) from 2020-03 only around an earlier box" in summary.warnings[0]
    assert_agrees(store, spain.store, FARM, is_all=False)
    assert not spain.run(store).warnings
    xr.testing.assert_identical(spain.open(store), spain.open())


def test_status_knows_what_a_clipped_day_lacks(spain, store, cli):
    spain.run(store, bbox=FARM, clip=True)
    assert "clipped to -2.03,37.96,-1.91,38.04" in cli("status", store).out
    for bbox, state in ((FARM, "done"), (AROUND_BOTH, "missing")):
        result = cli("status", store, "--json", f"--bbox={','.join(map(str, bbox))}")
        assert json.loads(result.out)["products"]["surface"][state] == 2


def test_clip_needs_a_box_under_the_inputs(region, cli):
    command = "disaggregate", region.store, *region.options, "--end=2020-07-02"
    for way in (["--clip"], ["--set", "clip=true"], ["--clip", "--tile=h17v05"]):
        assert "no box; add --bbox" in cli(*command, *way).errors[0]
    assert "clip" in cli(*command, "--set", "clip=perhaps").errors[0]
    assert "does not overlap --lst" in cli(*command, "--clip", "--bbox=-6,35,-5.9,35.1").errors[0]
    assert not region.store.exists()
    assert cli(*command, "--set", "clip=true", "--bbox=-3.6,38.3,-3.5,38.4").code == 0
    assert region.open()["sm"].shape[-2:] == (10, 10)


def test_init_clips_a_box_unless_told_not_to(tmp_path, cli):
    for options, line in (((), "clip = true"), (("--no-clip",), "clip = false")):
        cli("init", tmp_path / "a.toml", "--bbox=1,2,3,4", "--overwrite", *options)
        assert f"\n{line}" in (tmp_path / "a.toml").read_text()
    assert "no box" in cli("init", tmp_path / "b.toml", "--tile=h17v05", "--clip").errors[0]


@pytest.mark.long
@pytest.mark.parametrize(
    ("bounds", "bbox"),
    [
        ((-1.75, 38.25, 1.75, 41.75), (-0.06, 39.95, 0.05, 40.04)),  # Four tiles meet.
        ((178.25, -17.0, 181.75, -13.5), (179.93, -15.2, -179.95, -15.1)),
    ],
)
def test_a_box_across_tiles_agrees_in_both_products(tmp_path, store, bounds, bbox):
    region = Rough(tmp_path / "region", bounds, window_weights="tent", bbox=bbox)
    for own, clip in ((region.store, False), (store, True)):
        region.run(own, clip=clip)
        region.analyse(own, bbox=bbox, clip=clip)
        assert vadose.refine(own, bbox=bbox, clip=clip).ok
    for product in ("surface", "profile"):
        assert_agrees(store, region.store, bbox, product, is_all=bbox[0] < bbox[2])


@pytest.fixture(scope="module")
def refined(spain, tmp_path_factory):
    whole = shutil.copytree(spain.store, tmp_path_factory.mktemp("refined") / "store")
    spain.analyse(whole)
    assert vadose.refine(whole).ok
    return whole


@pytest.mark.long
@pytest.mark.parametrize(
    ("bbox", "is_analysed_first"), [(COAST, True), ((-2.13, 38.12, -2.12, 38.13), False)]
)
def test_refine_follows_a_clipped_surface(spain, refined, store, bbox, is_analysed_first):
    if is_analysed_first:
        spain.analyse(store)
    spain.run(store, bbox=bbox, clip=True)
    spain.analyse(store)
    assert not vadose.refine(store).warnings
    assert_agrees(store, refined, bbox, "profile")
    assert size(store / "records/profile") < 0.2 * size(refined / "records/profile")
    assert not spain.run(store, bbox=bbox, clip=True).done
    assert not vadose.refine(store, bbox=bbox, clip=True).done


@pytest.mark.long
def test_a_profile_grows_and_never_shrinks(spain, refined, store, cli):
    shutil.copytree(spain.store, store)
    spain.analyse(store)
    vadose.refine(store, bbox=FARM, clip=True)
    assert_agrees(store, refined, FARM, "profile")
    assert vadose.refine(store, bbox=OTHER, clip=True).done
    assert_agrees(store, refined, AROUND_BOTH, "profile")
    assert not json.loads(cli("status", store, "--json").out)["products"]["profile"]["missing"]
    assert vadose.refine(store).done
    assert not vadose.refine(store, bbox=FARM, clip=True).done
    assert vadose.refine(store, bbox=FARM, clip=True, overwrite=True).done
    xr.testing.assert_identical(*(vadose.open(x, "profile").load() for x in (store, refined)))


@pytest.mark.long
def test_coarse_columns_ask_for_a_wider_margin(spain, store, tmp_path):
    whole = shutil.copytree(spain.store, tmp_path / "whole")
    spain.run(store, bbox=FARM, clip=True)
    for own in (whole, store):
        spain.analyse(own, step=0.75)
        summary = vadose.refine(own)
    assert "again with --clip --bbox=-2.03,37.96,-1.91,38.04" in summary.warnings[0]
    assert spain.run(store, bbox=FARM, clip=True).done == 2
    assert not vadose.refine(store).warnings
    assert_agrees(store, whole, FARM, "profile")
