import importlib
import os
from functools import cache

import pytest
import xarray as xr

from vadose.cli.main import main


@pytest.fixture(scope="session")
def checks(real_data):
    """The scoring script, which has none of the project's code. It takes a store or a dataset."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(real_data.parent / "checks")
        patch.setattr("sys.dont_write_bytecode", True)
        script = importlib.import_module("score_skill")
    read_store = script.rootzone
    script.rootzone = lambda x: x if isinstance(x, xr.Dataset) else read_store(x)
    script.score_land.reference = cache(script.score_land.reference)
    return script


@pytest.fixture
def analysed(cli, tmp_path):
    """Run the command, which must end with status 0, and return its store."""

    def run(name, *options):
        result = cli("analyse", tmp_path / name, *options)
        assert result.code == 0, result.err
        return tmp_path / name

    return run


def shared_folder(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def uscrn_store(real_data, tmp_path_factory):
    """Six years at the US stations, analysed once at default settings."""
    store = shared_folder(tmp_path_factory) / "uscrn"
    assert main(["analyse", str(store), f"--forcing={real_data}/uscrn/forcing.nc"]) == 0
    return store


@pytest.fixture(scope="session")
def yanco_surface(real_data, tmp_path_factory):
    """Three years of the Yanco mosaic, disaggregated once. Copy it to add to it."""
    store = shared_folder(tmp_path_factory) / "yanco-surface"
    inputs = [f"--{x}={real_data}/yanco-mosaic/{x}.nc" for x in ("coarse", "lst", "ndvi", "soil")]
    # A second process waits for the first one's claim, and then finds nothing to do.
    assert main(["disaggregate", str(store), *inputs, "--set", "coarse_error=0"]) == 0
    return store
