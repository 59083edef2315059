"""Places in every form, and what is wrong with them."""

import json
import shlex
import shutil
import sys
import zipfile

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from shapely import LineString, Point, Polygon, box

import vadose
from tests.support.stores import write_drought
from vadose.grid.places import Places

FIELD = box(3.0175, 0.02, 3.035, 0.05)
MEAN = (0.25 * 0.11 + 0.12 + 0.5 * 0.13) / 1.75
TOP = {"layer": 1, "date": "2020-02-27"}


def means(store, **places):
    return vadose.extract(store, **places, **TOP)["sm"].isel(time=0).to_series().to_dict()


def projected(geometry, crs):
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return shapely.transform(geometry, transformer.transform, interleaved=False)


def write_gis(path, crs="EPSG:32631", fields=None, geometry=FIELD, **options):
    pyogrio = pytest.importorskip("pyogrio", reason="it needs the gis extra")
    fields = fields or {"NAME": "Süd"}
    outlines = shapely.to_wkb([projected(geometry, crs)])
    values = [np.array([x], dtype=object if isinstance(x, str) else None) for x in fields.values()]
    pyogrio.raw.write(
        path, outlines, values, list(fields), geometry_type="Polygon", crs=crs, **options
    )
    return path


@pytest.fixture
def export(cli, farm, tmp_path):
    def run(*options, store=farm):
        out = tmp_path / "out.csv"
        result = cli("export", store, out, "--overwrite", *options)
        table = (
            pd.read_csv(out, dtype={"site": str}, keep_default_na=False) if out.exists() else None
        )
        return result, None if table is None else table["site"].unique().tolist()

    return run


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32631", "EPSG:3857", "ESRI:54009"])
@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_a_gis_file_in_any_projection_gives_the_same_mean(farm, tmp_path, crs, ending):
    path = write_gis(tmp_path / f"fields.{ending}", crs)
    assert means(farm, polygons=path) == {"Süd": pytest.approx(MEAN, abs=1e-6)}


def test_a_zipped_shapefile_and_one_on_s3_are_read(farm, tmp_path, s3, bucket):
    write_gis(tmp_path / "fields.shp")
    with zipfile.ZipFile(tmp_path / "all!.zip", "w") as archive:
        for part in tmp_path.glob("fields.*"):
            archive.write(part, f"folder/{part.name}")
            s3.put_file(str(part), f"{bucket}/{part.name}")
    for path in (tmp_path / "all!.zip", f"{bucket}/fields.shp"):
        assert means(farm, polygons=path) == {"Süd": pytest.approx(MEAN, abs=1e-6)}


def test_one_of_several_layers_must_be_named(export, tmp_path):
    path = write_gis(tmp_path / "farm.gpkg", layer="fields")
    write_gis(path, fields={"name": "Pond"}, layer="ponds")
    result, _ = export("--polygons", path)
    assert (result.code, f"name one, as {path}/fields" in result.err) == (2, True)
    assert export("--polygons", path / "ponds")[1] == ["Pond"]


def test_the_example_of_a_layer_can_be_pasted(export, tmp_path):
    path = write_gis(tmp_path / "farm.gpkg", layer="my fields")
    write_gis(path, fields={"name": "Pond"}, layer="ponds")
    (example,) = shlex.split(export("--polygons", path)[0].errors[0].split("name one, as ")[1])
    assert export("--polygons", example)[1] == ["Süd"]


def test_all_of_google_earths_folders_are_read(export, tmp_path):
    pytest.importorskip("pyogrio", reason="it needs the gis extra")
    ring = " ".join(f"{lon},{lat},0" for lon, lat in FIELD.exterior.coords)
    folders = "".join(
        f"<Folder><name>{name} farm</name><Placemark><name>{name}</name><Polygon><outerBoundaryIs>"
        f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
        "</outerBoundaryIs></Polygon></Placemark></Folder>"
        for name in ("Home", "Hill")
    )
    (path := tmp_path / "places.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<Folder><name>My Places</name>{folders}</Folder></Document></kml>"
    )
    assert export("--polygons", path)[1] == ["Home", "Hill"]
    assert export("--polygons", path / "Hill farm")[1] == ["Hill"]


def test_a_file_geodatabase_is_read_as_it_is_or_zipped(farm, tmp_path):
    path = write_gis(tmp_path / "farm.gdb", driver="OpenFileGDB")
    zipped = shutil.make_archive(str(path), "zip", tmp_path, path.name)
    for given in (path, f"{path}/", path / "farm", zipped):
        assert means(farm, polygons=given) == {"Süd": pytest.approx(MEAN, abs=1e-6)}


@pytest.mark.parametrize(
    "text",
    [
        "X,Y,fid,name\n3.045,0.015,1,A",
        "OID_,Name,POINT_X,POINT_Y\n1,A,3.045,0.015",
        "X,Y,name,lat,lon\n505000,1658,A,0.015,3.045",
    ],
)
def test_a_table_of_points_from_a_gis_is_read(farm, tmp_path, text):
    (path := tmp_path / "points.csv").write_text(text)
    assert means(farm, sites=path) == {"A": pytest.approx(0.14)}


def test_a_shapefile_that_has_lost_its_projection_is_not_taken_for_degrees(export, tmp_path):
    path = write_gis(tmp_path / "fields.shp")
    path.with_suffix(".prj").unlink()
    result, _ = export("--polygons", path)
    assert result.code == 2
    assert "'Süd' is at latitude" in result.errors[0]
    assert "state the file's projection" in result.errors[0]


def test_without_the_extra_the_cure_is_named(export, tmp_path, monkeypatch):
    (tmp_path / "fields.gpkg").touch()
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert ".[gis]" in export("--polygons", tmp_path / "fields.gpkg")[0].errors[0]


def test_any_field_can_name_the_places(export, tmp_path):
    path = write_gis(tmp_path / "basins.shp", fields={"HYBAS_ID": 2080012340.0, "AREA": 1.5})
    assert export("--polygons", path, "--name-from", "hybas_id")[1] == ["2080012340"]
    assert "use HYBAS_ID, AREA" in export("--polygons", path, "--name-from", "id")[0].errors[0]


def test_geojson_is_read_in_all_its_forms(farm, tmp_path, geojson):
    feature = {"type": "Feature", "properties": {"Name": "1"}, "geometry": FIELD.__geo_interface__}
    texts = (
        json.dumps(feature),
        shapely.to_geojson(FIELD),
        shapely.to_geojson(shapely.force_3d(FIELD, 9)),
    )
    for text, encoding in zip(texts, ("utf-16", "utf-8-sig", "ascii"), strict=True):
        (path := tmp_path / "field.json").write_text(text + "\r\n", encoding)
        assert means(farm, polygons=path) == {"1": pytest.approx(MEAN, abs=1e-6)}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
    for given in (geojson(("1", projected(FIELD, 32631)), crs=crs), feature, FIELD, [FIELD]):
        assert means(farm, polygons=given) == {"1": pytest.approx(MEAN, abs=1e-6)}


def test_points_come_as_any_table_or_as_features_and_keep_their_order(farm, tmp_path, geojson):
    (table := tmp_path / "sites.csv").write_text(
        "Station;Longitude;Latitude\r\nZ;3,045;0,015\r\nNA;3,02;0,02\r\n", "cp1252"
    )
    frame = pd.DataFrame(
        {"lat": [0.015, 0.02], "lon": [3.045, 3.02]}, pd.Index(["Z", "NA"], name="site")
    )
    for sites in (table, frame, geojson(("Z", Point(3.045, 0.015)), ("NA", Point(3.02, 0.02)))):
        found = means(farm, sites=sites)
        assert list(found) == ["Z", "NA"]
        assert list(found.values()) == pytest.approx([0.14, 0.12])  # An edge goes with its east.


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        (box(20, 20, 21, 21), "outside the store's profile; check its position"),
        (box(3.1, 0, 3.2, 0.1), "outside the store's profile"),
        (box(0.02, 3.02, 0.05, 3.05), "with the two swapped it is inside"),
        (box(-31, 129, -30, 130), "the two seem swapped"),
        (box(500_000, 2000, 501_000, 3000), "not degrees"),
        (Polygon([(3, 0), (3.1, 0.1), (3.1, 0), (3, 0.08)]), "invalid geometry (Self-intersection"),
        (Polygon([(3, 0), (3.05, 0.05), (3.1, 0.1)]), "invalid geometry"),
        ({"type": "Polygon", "coordinates": [[[3, 0], [3.1, 0]]]}, "invalid geometry"),
        ({"type": "Polygon", "coordinates": [[["x", 0], [3.1, 0], [3, 1]]]}, "invalid geometry"),
        ({"type": "Polygon", "coordinates": []}, "empty geometry"),
        (None, "empty geometry"),
        (LineString([(3, 0), (3.1, 0.1)]), "is a LineString"),
    ],
)
def test_a_bad_polygon_is_named_and_the_others_are_served(export, geojson, geometry, words):
    alone, written = export("--polygons", geojson(("Bad", geometry)))
    assert (alone.code, written) == (2, None)
    result, served = export("--polygons", geojson(("Bad", geometry), ("Good", FIELD)))
    assert (result.code, served) == (1, ["Good"])
    assert result.errors == alone.errors
    assert result.errors[0].startswith("error: 'Bad' ")
    assert words in result.errors[0]


def test_bad_points_are_named_and_the_others_are_served(export, tmp_path):
    rows = (
        "Far,50,50",
        "Good,0.05,3.05",
        "Swapped,3.05,0.05",
        "Pole,129,-31",
        "Blank,,",
        "Typo,O.5,3",
    )
    (path := tmp_path / "sites.csv").write_text("\n".join(["site,lat,lon", *rows]))
    result, served = export("--sites", path)
    assert (result.code, served) == (1, ["Good"])
    said = {line.split("'")[1]: line for line in result.errors}
    assert said.keys() == {"Far", "Swapped", "Pole", "Blank", "Typo"}
    assert [name for name in sorted(said) if "swap" in said[name]] == ["Pole", "Swapped"]


def test_an_outline_that_touches_itself_is_mended_and_parts_that_overlap_count_once(farm, caplog):
    corners = [(1, 1), (2, 1), (2, 2), (3, 2), (3, 3), (2, 3), (2, 2), (1, 2)]
    pixels = Polygon([(3 + x / 100, y / 100) for x, y in corners])
    twice = shapely.MultiPolygon([box(3.01, 0, 3.03, 0.01), box(3.02, 0, 3.03, 0.01)])
    assert means(farm, polygons={"A": pixels, "B": twice}) == pytest.approx(
        {"A": 0.115, "B": 0.115}
    )
    assert "'A' has an invalid outline" in caplog.text


def test_repeated_names_are_told_apart_and_never_merged(export, geojson):
    other, third = box(3, 0, 3.01, 0.01), box(3.05, 0, 3.06, 0.01)
    result, served = export(
        "--polygons", geojson(("A", FIELD), ("A", other), ("A (2)", third), ("A", FIELD))
    )
    assert (result.code, served) == (0, ["A", "A (3)", "A (2)"])
    assert "repeats names at different places, so the later ones are called 'A (3)'" in result.err
    assert "repeats 'A' at the same place" in result.err


def test_names_stay_text(export, farm, tmp_path, geojson):
    names = ["=1+1", "@x", 'a,"b"', "007", "two\nlines", "田", "'=1+1"]
    path = geojson(*((name, FIELD) for name in names))
    assert export("--polygons", path)[1] == ["'=1+1", "'@x", *names[2:-1]]
    table = pd.read_parquet(vadose.export(farm, tmp_path / "out.parquet", polygons=path))
    assert table["site"].unique().tolist() == names


def test_a_place_with_no_value_is_warned_of(export, geojson):
    result, served = export(
        "--sites", geojson(("Lake", Point(3.005, 0.095)), ("Good", Point(3.05, 0.05)))
    )
    assert (result.code, served) == (0, ["Good"])
    assert "no value of sm at 'Lake'" in result.err


def test_a_product_at_sites_says_what_stands_in_for_a_place(tmp_path, caplog):
    sites = Places(np.array([1.0, 1.1, 5.0]), np.array([2.0, 2.0, 2.0]), names=("A", "B", "C"))
    store = write_drought(tmp_path, sites, "2020-01-01", np.full((1, 2, 3), [10.0, 20.0, 90.0]))
    places = {"Both": box(1, 0, 3, 2), "Near": (5.1, 2), "Far": (7, 2)}
    places |= {"Field": box(1.999, 1.104, 2.001, 1.106), "Abroad": box(9, 9, 10, 10)}
    found = vadose.extract(store, polygons=places, depth="root")["percentile"].isel(time=0)
    assert found.to_series().to_dict() == {"Both": 15, "Near": 90, "Field": 20}
    for words in (
        "mean of the sites in it",
        "'Near' gets 'C', 11 km away",
        "'Field' gets 'B', 0.6 km away",
        "'Far' is at latitude 7",
        "'Abroad' is at latitude 9.5",
    ):
        assert words in caplog.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--depth", 300], "--depth 300 is beyond the profile, which ends at 289 cm"),
        (["--depth", 0], "--depth 0 is not a depth"),
        (["--depth", "nan"], "--depth nan is not a depth"),
        (["--layer", 0], "--layer 0 is not in the profile; give 1 to 4"),
        (["--layer", 1, "--depth", 7], "--layer and --depth do not go together"),
        (["--variable", "days"], "--variable days counts the days of a mean; add --every"),
        (["--overpass", "am"], "--overpass is for the surface"),
        (["--variable", "percentile"], "--variable percentile is not for profile"),
        (["--start", "2021-01-01"], "holds no profile values in this selection"),
        (["--bbox=20,20,21,21"], "none of the places of --polygons is in --bbox"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cure(export, geojson, options, words):
    result, written = export("--polygons", geojson(("A", FIELD)), *options)
    assert (result.code, written) == (2, None)
    assert words in result.errors[0]


@pytest.mark.parametrize("text", ["", "{", '{"type": "Topology"}', "site,lat,lon\nA,0,3", "[]"])
def test_a_file_with_no_polygons_is_refused(export, tmp_path, text):
    (path := tmp_path / "fields.geojson").write_text(text)
    result, _ = export("--polygons", path)
    assert (result.code, str(path) in result.errors[0]) == (2, True)


def test_coverage_is_refused_without_polygons(farm):
    with pytest.raises(vadose.VadoseError, match="add --polygons"):
        vadose.extract(farm, variable="coverage")
    assert "coverage" in vadose.extract(farm, variable="coverage", polygons=FIELD)
