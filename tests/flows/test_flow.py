"""`vadose run` and `vadose demo`, as real processes."""

import os
import shlex
import signal
import subprocess
import sys
import time

import httpx
import numpy as np
import pandas as pd
import psutil
import pytest
import xarray as xr
from distributed import LocalCluster

import vadose
from tests.support.synthetic import assert_same_product, truncate
from vadose.demo.landscape import AREA, DAYS, create_landscape

pytestmark = pytest.mark.long

CONFIG = 'store = "store"\n[disaggregate]\ncoarse = "coarse"\nlst = "lst"\nndvi = "ndvi"\n'


def command(*arguments, interrupt_once=None, **environment):
    """Run Vadose, and check that it leaves no process behind. Ctrl-C comes once a path exists."""
    marker = f"{os.getpid()}-{arguments}"
    with subprocess.Popen(
        [sys.executable, "-m", "vadose", *map(str, arguments)],
        env=os.environ | environment | {"VADOSE_TEST_MARKER": marker},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        if interrupt_once:
            while not interrupt_once.exists() and process.poll() is None:
                time.sleep(0.05)
            os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
        output = process.communicate(timeout=400)
    result = subprocess.CompletedProcess(arguments, process.returncode, *output)
    processes = psutil.process_iter(["environ"])
    left = [p for p in processes if (p.info["environ"] or {}).get("VADOSE_TEST_MARKER") == marker]
    assert not psutil.wait_procs(left, timeout=5)[1]
    assert "Traceback" not in result.stderr
    return result


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    result = command("demo", folder)
    assert result.returncode == 0, result.stderr
    return folder, result


def test_the_demo_leaves_a_map_and_says_that_it_is_synthetic(demo):
    folder, result = demo
    assert "14 tile-days done" in result.stdout
    assert "synthetic" in result.stdout
    assert (folder / "map.png").read_bytes().startswith(b"\x89PNG")
    report = folder / "store/validation/synthetic/index.html"
    assert f"Report: {report}" in result.stdout.splitlines()
    assert report.exists()
    assert shlex.split(result.stdout.splitlines()[-1])[-2:] == ["view", str(folder / "store")]


def test_the_demo_finds_the_drought_in_its_east(demo):
    folder, result = demo
    assert "2021-11-16, against the same time of year in 2016-2020" in result.stdout
    percentile = vadose.open(folder / "store", "drought")["percentile"]
    last = percentile.sel(depth="root").isel(time=-1).load()
    assert last.sel(lon=slice(130.2, None)).median() <= 2
    assert last.sel(lon=slice(None, 128.6)).median() > 30


def test_the_flow_gives_the_same_store_as_one_process(demo, tmp_path):
    vadose.disaggregate(tmp_path, config=demo[0] / "vadose.toml")
    assert_same_product(tmp_path, demo[0] / "store")
    summary = vadose.analyse(tmp_path, config=demo[0] / "vadose.toml")
    assert summary.assimilated["soil_moisture"] > 10000
    xr.testing.assert_identical(
        *(vadose.open(x, "rootzone") for x in (tmp_path, demo[0] / "store"))
    )
    pd.testing.assert_frame_equal(
        vadose.validate(tmp_path, config=demo[0] / "vadose.toml").scores,
        pd.read_parquet(demo[0] / "store/validation/synthetic/scores.parquet"),
    )


def test_the_demo_recovers_the_pattern_of_its_truth(demo):
    truth = create_landscape(np.random.default_rng(1)).moisture[DAYS[4]]
    product = vadose.open(demo[0] / "store").sel(time=str(DAYS[4]), overpass="pm")
    fine = product["sm"].reindex(lat=AREA.lat, lon=AREA.lon).to_numpy()
    coarse = product["sm_coarse"].sel(node_lat=AREA.lat, node_lon=AREA.lon, method="nearest")
    both = np.isfinite(fine) & np.isfinite(coarse.to_numpy())
    before, after = (np.corrcoef(x[both], truth[both])[0, 1] for x in (coarse.to_numpy(), fine))
    assert after > before + 0.2


def test_the_demo_does_not_replace_a_users_files(tmp_path, cli):
    (tmp_path / "vadose.toml").write_text("mine")
    assert cli("demo", tmp_path).code == 2
    assert (tmp_path / "vadose.toml").read_text() == "mine"


def test_the_flow_on_an_existing_scheduler(region):
    (region.folder / "a.toml").write_text(CONFIG)
    options = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", **options) as cluster:
        result = command("run", region.folder / "a.toml", "--scheduler", cluster.scheduler_address)
    assert result.returncode == 0, result.stderr
    region.run(region.folder / "here")
    assert_same_product(region.store, region.folder / "here")


def test_a_users_server_sees_the_tasks_and_a_failed_run(region):
    from prefect.server.api.server import SubprocessASGIServer

    (region.folder / "a.toml").write_text(CONFIG)
    truncate(region.lst("2020-07-07"))
    server = SubprocessASGIServer()
    try:
        server.start(timeout=180)
        result = command(
            "run", region.folder / "a.toml", "--workers", 1, PREFECT_API_URL=server.api_url
        )
        (run,) = httpx.post(f"{server.api_url}/flow_runs/filter").json()
        tasks = httpx.post(f"{server.api_url}/task_runs/filter").json()
    finally:
        server.stop()
    assert result.returncode == 1
    assert "5 tile-days done" in result.stdout
    assert "embedded" not in result.stderr
    assert run["state_type"] == "FAILED"
    assert "lst_2020-07-07.tif" in run["state"]["message"]
    names = sorted(task["name"] for task in tasks)
    assert names == ["h17v05 2020-07-01 to 2020-07-07", "h17v05 memory of 2020-07"]


def test_ctrl_c_stops_the_flow_in_order(region):
    region.with_days("2020-07-08", 30)
    (region.folder / "a.toml").write_text(CONFIG)
    first = region.store / "records/surface/h17v05/2020/2020-07-01.json"
    result = command("run", region.folder / "a.toml", "--workers", 1, interrupt_once=first)
    assert result.returncode == 130
    assert result.stderr.splitlines()[-1].startswith("error: interrupted")
