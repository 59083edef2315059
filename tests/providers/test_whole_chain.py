"""From a box to every product with no account, against imitations of the open services."""

import json
from pathlib import Path

import numpy as np
import pytest

import vadose
from tests.providers.services.open_data import serve_open_data
from tests.support.manual import commands
from tests.support.synthetic import file_times

pytestmark = pytest.mark.long

PRODUCTS = {"surface": "sm", "rootzone": "sm", "profile": "sm", "drought": "percentile"}


@pytest.fixture(autouse=True)
def in_a_new_folder(server, tmp_path, monkeypatch):
    serve_open_data(server)
    monkeypatch.chdir(tmp_path)


def assert_all_products(day):
    for product, variable in PRODUCTS.items():
        values = vadose.open("store", product, start=day, end=day)[variable].compute()
        assert values.notnull().mean() > 0.5, product
    assert vadose.open("store", "profile")["sm"].shape[-2:] == (20, 20)


def test_the_readmes_three_commands_give_every_product_with_no_warning(cli):
    three = [words for words in commands("README.md") if words[1] in ("init", "fetch", "run")]
    assert len(three) == 3
    for words in three:
        result = cli(*words[1:])
        assert result.code == 0, result.out + result.err
        assert "warning" not in result.err.lower(), result.err

    assert_all_products("2024-06-05")
    surface, profile = (vadose.open("store", x).compute() for x in ("surface", "profile"))
    is_lake = surface["flags"].fillna(0).astype(int) & vadose.Flag.OPEN_WATER > 0
    assert is_lake.any(["time", "overpass"]).sum() == 16
    assert surface["sm_best"].where(is_lake).count() == 0
    assert np.unique(profile["wilting_point"]).size > 4  # Its own soil, and not its column's.
    collection = Path("store/stac/profile/collection.json").read_text()
    named = " ".join(x["name"] for x in json.loads(collection)["providers"])
    assert all(x in named for x in ("CATDS", "POWER", "ISRIC", "WorldCover")), named


def test_the_daily_deployment_gives_them_too_and_then_downloads_nothing(cli, server):
    from vadose.flows import launch
    from vadose.flows.deployments import daily

    options = "--bbox=-3.9,38.1,-3.7,38.3", "--start=2020-07-01", "--baseline=2015-2019"
    assert cli("init", *options).code == 0
    given = str(Path("vadose.toml").absolute()), {"today": "2020-07-08", "workers": 1, "retries": 0}
    with launch._server():
        first = daily(*given)
        fetched, stored, server.calls[:] = file_times(Path("inputs")), file_times(Path("store")), []
        second = daily(*given)

    assert_all_products("2020-07-03")
    warnings = [line for report in first + second for line in report.warnings]
    assert [line for line in warnings if "has only 5 years" not in line] == []
    assert "Fetched 0 files" in str(second[0])
    assert not server.asked(r"\.(tgz|hdf|tif)$")
    assert file_times(Path("inputs")).keys() == fetched.keys()
    assert file_times(Path("store/profile")).items() <= stored.items()
