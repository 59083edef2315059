"""The manual's commands that would download, as dry runs against the local imitations."""

from pathlib import Path

import pytest

from tests.providers.services.open_data import serve_open_data
from tests.support.manual import blocks, commands


@pytest.fixture
def offered(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    serve_open_data(server)
    return "SM_OPER_MIR_CLF31A_2024060", "MOD11A1.A2024154.h17v05", "power_weather_2023", "_DEM"


def test_a_region_is_set_up_on_s3(offered, bucket, cli):
    bucket.makedirs("bucket", exist_ok=True)
    init, check, dry_run = (x for x in commands("docs/operations.md") if x[1] in ("init", "fetch"))
    assert cli(*init[1:]).code == cli(*check[1:]).code == 0
    result = cli(*dry_run[1:], "--end", "2024-06-05")
    assert result.code == 0, result.err
    assert all(name in result.out for name in offered), result.out


def test_the_configuration_for_fetching(offered, cli):
    Path("vadose.toml").write_text(blocks("docs/fetching.md", "toml")[0])
    result = cli("fetch", "vadose.toml", "--dry-run", "--end", "2024-06-05")
    assert result.code == 0, result.err
    assert all(name in result.out for name in offered)
