"""What `disaggregate` makes of the folders that the open sources fill."""

import shutil
import sys
from datetime import date
from functools import partial

import numpy as np
import pytest

import vadose
from tests.providers.services.catds import CatdsWeb
from tests.providers.services.planetary_computer import PlanetaryComputer
from tests.providers.services.web import stored
from tests.support.reading import fields_of, layers_in
from vadose.errors import VadoseError

BOX = (-3.9, 38.1, -3.7, 38.3)
SOURCES = {"coarse": "smos", "lst": "mod11a1-pc", "ndvi": "mod13a1-pc"}


@pytest.fixture
def computer(server):
    CatdsWeb(server)
    return PlanetaryComputer(server, (-4.3, 37.7, -3.3, 38.7))


@pytest.fixture
def fetch(fetch):
    return partial(fetch, list(SOURCES.values()), bbox=BOX)


@pytest.fixture
def run(tmp_path, inputs):
    def disaggregate(store="store", **options):
        folders = {option: inputs / source for option, source in SOURCES.items()}
        summary = vadose.disaggregate(tmp_path / store, bbox=BOX, clip=True, **folders | options)
        assert summary.ok, summary.failures
        return summary, vadose.open(tmp_path / store).load()

    return disaggregate


def days_with(values):
    return values["time"].dt.day[values.count(["overpass", "lat", "lon"]) > 0].values.tolist()


def test_both_forms_give_the_same_screened_values(
    computer, fetch, run, inputs, tmp_path, monkeypatch, caplog
):
    assert fetch(end="2020-07-01").ok
    other = tmp_path / "other"
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pyhdf", None)
        assert fetch(end="2020-07-01", into=other).ok
    assert {name[42:] for name in stored(other / "mod13a1-pc")} == {"stack.tif"}
    for variable, least in (("lst", 303), ("ndvi", 0.19)):
        folders = (x / SOURCES[variable] for x in (inputs, other))
        hdf, tif = (fields_of(layers_in(x, variable)[0]) for x in folders)
        assert np.nanmin(tif["present"]) < least < np.nanmin(tif["values"])
        assert hdf.keys() == tif.keys()
        for name in hdf:
            np.testing.assert_array_equal(tif[name], hdf[name])

    _, expected = run()
    assert expected["sm"].count() > 300
    both = [inputs / "mod11a1-pc", other / "mod11a1-pc"]
    for store, lst in (("tif", both[1]), ("both", both)):
        _, found = run(store, lst=lst, ndvi=other / "mod13a1-pc")
        for name in expected.data_vars:
            np.testing.assert_array_equal(found[name], expected[name])
    assert all("no --dem" in x.message for x in caplog.records if x.levelname == "WARNING")


def test_a_gap_has_sm_best_until_it_is_filled(computer, fetch, run, inputs):
    computer.lacks = lambda product, day, _: product == "MOD11A1" and day > date(2020, 7, 1)
    assert len(fetch(end="2020-07-05").warnings) == 1
    summary, _ = run(start="2020-07-01", end="2020-07-05", today="2020-07-06")
    assert summary.missing == 3  # They may yet be published.
    summary, product = run()
    assert (days_with(product["sm"]), days_with(product["sm_best"])) == ([1, 2], [1, 2, 3, 4, 5])
    (warning,) = summary.warnings
    assert "lacking for 2020-07-03 to 2020-07-05" in warning
    assert "fetch mod11a1 and mod13a2" in warning
    assert run()[0].unchanged == 5
    assert days_with(run("within", start="2020-07-05")[1]["sm_best"]) == [5]

    computer.lacks = lambda *_: False
    assert fetch(end="2020-07-05").warnings == ()
    assert days_with(run()[1]["sm"]) == [1, 2, 3, 4, 5]
    for path in sorted((inputs / "mod11a1-pc/2020").iterdir())[1:]:
        path.unlink()
    summary, product = run()
    assert (summary.done, days_with(product["sm"])) == (0, [1, 2, 3, 4, 5])


def test_lst_is_used_where_only_ndvi_is_lacking(computer, fetch, run):
    computer.lacks = lambda product, day, _: product == "MOD13A1" and day > date(2020, 6, 1)
    fetch(end="2020-07-01")
    _, product = run()
    _, plain = run("plain", lst=None, ndvi=None)
    assert (days_with(product["sm"]), days_with(product["sm_best"])) == ([], [1])
    assert product["sm_best"].std() > plain["sm_best"].std()


def test_only_a_fetched_folder_may_be_empty(computer, server, fetch, run, inputs, caplog):
    computer.lacks = lambda product, *_: product != "MYD11A1"
    server.files["/dem/tileList.txt"] = b"Copernicus_DSM_COG_30_N00_00_E010_00_DEM"
    assert fetch.func([*SOURCES.values(), "myd11a1-pc", "dem"], bbox=BOX, end="2020-07-01").ok
    _, product = run(dem=inputs / "dem")
    assert days_with(product["sm_best"]) == [1]
    assert "nothing for --lst or --ndvi" in caplog.text
    assert "fetch mod11a1 and mod13a2" in caplog.text
    assert "--dem" not in caplog.text

    caplog.clear()
    assert run(lst=[inputs / "mod11a1-pc", inputs / "myd11a1-pc"], dem=inputs / "dem")[0].done == 1
    assert "nothing for --ndvi," in caplog.text
    assert "nothing for --dem" in caplog.text

    shutil.rmtree(inputs / "mod11a1-pc")
    with pytest.raises(VadoseError, match="does not exist"):
        run()
    (inputs / "mod11a1-pc").mkdir()
    with pytest.raises(VadoseError, match="holds no"):
        run()
