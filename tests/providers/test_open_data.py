"""The sources that need no account: stations and elevation."""

import numpy as np
import pytest
import rasterio.shutil
from prefect.logging import disable_run_logger

from tests.providers.services.web import Reply, stored
from tests.support.synthetic import Region, write_tif
from vadose.flows.running import Run
from vadose.grid.raster import LONLAT, RasterGrid
from vadose.pipeline.steps import StepRefusedError
from vadose.readers.access.workspace import Workspace
from vadose.readers.stations.archive import StationArchive
from vadose.readers.tables.options import TableOptions

STATIONS = """\
WBAN\tCOUNTRY\tSTATE\tLOCATION\tVECTOR\tNAME\tLATITUDE\tLONGITUDE
03048\tUS\tNM\tSocorro\t20 N\t"Sevilleta\t34.35\t-106.88
03074\tUS\tNM\tLas Cruces\t20 N\tJornada\t32.61\t-106.74
94082\tUS\tCO\tDinosaur\t2 E\tMonument\t40.24\t-108.96
UN\tUS\tNM\tPlanned\t1 N\tNot sited\tUN\tUN
"""
NEW_MEXICO = {"bbox": "-108,32,-105,36", "start": "2019-12-01", "end": None}


def hours(year, count, position):
    row = "03048 {}0101 {:02d}00 20200101 0000 2.6 {} " + "5.0 " * 20 + "0.2 " * 5 + "9.0 " * 5
    return "".join(
        row.format(year, hour, position).strip() + "\n" for hour in range(count)
    ).encode()


@pytest.fixture
def ncei(server):
    server.files["/uscrn/stations.tsv"] = STATIONS.encode()
    places = {"NM_Socorro_20_N": "-106.88 34.35", "NM_Las_Cruces_20_N": "-106.74 32.61"}
    for year in (2018, 2019, 2020):
        present = places if year == 2020 else {"NM_Socorro_20_N": places["NM_Socorro_20_N"]}
        folder, links = f"/uscrn/hourly02/{year}/", ""
        for station, position in (present | {"CO_Dinosaur_2_E": "-108.96 40.24"}).items():
            name = f"CRNH0203-{year}-{station}.txt"
            server.files[folder + name] = hours(year, 5, position)
            links += f'<a href="{name}">{name[:20]}..&gt;</a> 1.2K\n'
        server.files[folder] = f"<h1>Index of {folder}</h1>{links}".encode()
    return server


def test_the_region_s_stations_are_fetched_and_read(ncei, fetch, inputs):
    assert fetch("uscrn", **NEW_MEXICO).ok
    assert [name[9:-9] for name in stored(inputs)] == [
        *("2019-NM_Socorro", "2020-NM_Las_Cruces", "2020-NM_Socorro")
    ]
    with Workspace() as workspace:
        found = StationArchive([str(inputs / "uscrn")], workspace, TableOptions())
        assert (found.unreadable, found.strays) == ({}, {})
        assert [len(entry.parts) for entry in found.entries] == [1, 2]


def test_only_a_file_that_has_grown_is_replaced(ncei, fetch, inputs):
    fetch("uscrn", **NEW_MEXICO)
    name, longer = "2020/CRNH0203-2020-NM_Socorro_20_N.txt", hours(2020, 9, "-106.88 34.35")
    before, ncei.files[f"/uscrn/hourly02/{name}"] = (inputs / "uscrn" / name).read_bytes(), longer
    ncei.fail(name, lambda reply: reply, Reply(200, b"<html>Down for maintenance</html>"))
    assert "web page" in fetch("uscrn", **NEW_MEXICO).failures[0]
    assert (inputs / "uscrn" / name).read_bytes() == before
    assert fetch("uscrn", **NEW_MEXICO).sources[0].fetched == 1
    assert (inputs / "uscrn" / name).read_bytes() == longer


def test_a_region_with_no_station_is_told_so(ncei, fetch):
    summary = fetch("uscrn")
    assert summary.ok
    assert not summary.warnings
    assert "uscrn: nothing new; no station of the USCRN lies in the region" in str(summary)


@pytest.mark.parametrize(
    ("source", "index"), [("uscrn", "stations.tsv"), ("uscrn", "2019/$"), ("dem", "tileList")]
)
def test_a_notice_in_place_of_an_index_is_a_failure(ncei, fetch, source, index):
    ncei.fail(index, Reply(200, b"<html>Down for maintenance</html>"))
    assert "is not a" in fetch(source, **NEW_MEXICO).failures[0]


def square(lat, lon):
    return f"Copernicus_DSM_COG_30_{lat}_00_{lon}_00_DEM"


def publish(server, files):
    server.files |= {f"/dem/{name}/{name}.tif": content for name, content in files.items()}
    server.files["/dem/tileList.txt"] = "".join(f"{name}\r\n" for name in files).encode()


@pytest.mark.parametrize("driver", ["COG", "GTiff"])
def test_elevation_costs_an_overview_and_serves_a_disaggregation(
    server, fetch, inputs, tmp_path, driver
):
    step = 1 / 1200
    grid = RasterGrid(LONLAT, (step, 0, -4 - step / 2, 0, -step, 39 + step / 2), (1200, 1200))
    metres = np.random.default_rng(0).normal(600, 30, grid.shape).astype("f4")
    path = write_tif(tmp_path / "plain.tif", metres, grid)
    if driver == "COG":
        options = {"compress": "deflate", "predictor": "yes", "level": 1, "resampling": "average"}
        rasterio.shutil.copy(path, path := tmp_path / "cog.tif", driver="COG", **options)
    name = square("N38", "W004")
    publish(server, {name: path.read_bytes(), square("N48", "W004"): b"far away"})

    assert fetch("dem").ok
    assert stored(inputs) == [f"{name}.tif"]
    assert (server.sent < 0.1 * path.stat().st_size) == (driver == "COG")
    with rasterio.open(inputs / f"dem/{name}.tif") as found, rasterio.open(path) as whole:
        np.testing.assert_allclose(found.bounds, whole.bounds)
        np.testing.assert_allclose(found.read(1), metres.reshape(300, 4, 300, 4).mean((1, 3)), 1e-5)
    if driver == "COG":
        region = Region(tmp_path).with_days("2020-07-01", 3)
        assert region.run(dem=inputs / "dem", start="2020-07-02", end="2020-07-02").ok
        assert region.open(bbox=(-4, 38, -3.2, 38.8))["sm"].count() > 1000


@pytest.mark.parametrize(
    ("tile", "inside", "outside"),
    [
        ("h17v05", ["N29 W012", "N40 E000", "N39 W014"], ["N28 W005", "N30 W014", "N35 E001"]),
        ("h35v10", ["S11 E179", "S11 W180"], ["S11 W179", "S19 E170"]),
    ],
)
def test_elevation_covers_a_whole_tile_and_its_reach(server, fetch, tile, inside, outside):
    publish(server, {square(*corner.split()): b"" for corner in inside + outside})
    lacking = fetch("dem", dry_run=True, bbox=None, tiles=tile).sources[0].lacking
    assert {file.name for file in lacking} == {f"{square(*x.split())}.tif" for x in inside}


@pytest.mark.parametrize(
    ("bbox", "inside", "outside"),
    [
        ("-3.6,38.4,-3.5,38.5", ["N37 W005", "N39 W003"], ["N36 W004", "N38 W002", "N38 W006"]),
        ("179.9,-15.5,-179.9,-15.4", ["S17 E178", "S15 W179"], ["S16 E177", "S16 W178"]),
    ],
)
def test_a_clipped_box_needs_only_the_elevation_near_it(server, fetch, bbox, inside, outside):
    publish(server, {square(*corner.split()): b"" for corner in inside + outside})
    for clip, corners in ((True, inside), (False, inside + outside)):
        lacking = fetch("dem", dry_run=True, bbox=bbox, clip=clip).sources[0].lacking
        assert {file.name for file in lacking} == {f"{square(*x.split())}.tif" for x in corners}


def test_a_broken_square_is_not_stored(server, fetch, inputs):
    publish(server, {square("N38", "W004"): b"II*\0 and no more"})
    assert "not a sound GeoTIFF" in fetch("dem").failures[0]
    assert stored(inputs) == []


def test_a_run_skips_validation_only_if_its_stations_were_to_come_from_there(ncei, tmp_path):
    (tmp_path / "mine").mkdir()
    (file := tmp_path / "a.toml").write_text(
        "store = 's'\nbbox = [-4, 38, -3, 39]\nstart = 2020-07-01\nend = 2020-07-02\n"
        "[fetch]\ninto = 'in'\nsources = ['uscrn']\n[validate]\nstations = 'in/uscrn'\n"
    )

    def reports(**overrides):
        with disable_run_logger(), Run(str(file), overrides) as run:
            for step in run.steps:
                run.step(step)
        return run.finish(None)

    assert "validation is skipped" in str(reports()[-1])
    with pytest.raises(StepRefusedError) as refused:
        reports(stations=str(tmp_path / "mine"))
    assert "Fetched 0 files" in str(*refused.value.reports)
