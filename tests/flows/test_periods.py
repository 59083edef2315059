"""Which days the unattended flows give to each step. tests/stack runs them for real."""

import logging
from datetime import date

import pytest

from vadose.config import STEPS, load_config
from vadose.errors import VadoseError
from vadose.flows import deployments, running
from vadose.pipeline.health import Checks


@pytest.fixture
def flows(tmp_path, cli, monkeypatch):
    """Run a flow's function with stand-ins for the steps, and return what each was given."""
    config, calls, down = tmp_path / "vadose.toml", [], []
    cli("init", config, "--tile", "h29v12", "--start", "2023-11-01")

    def run_step(name, file, overrides, clusters):
        period = load_config(STEPS[name], file, overrides).selection
        calls.append(f"{name} {period.start} {period.end}")
        if name in down:
            raise VadoseError("the provider is down")
        return Checks()

    monkeypatch.setattr(running, "run_step", run_step)
    monkeypatch.setattr(running, "get_run_logger", logging.getLogger)
    monkeypatch.setattr(running.Run, "finish", lambda self, name: self.reports)

    def run(flow, today, failing=(), **parameters):
        calls[:], down[:] = [], failing
        flow.fn(str(config), overrides={"today": today, "retry_seconds": 0}, **parameters)
        return calls

    return run


def test_the_daily_run_catches_up_and_then_looks_back(flows):
    first = flows(deployments.daily, "2024-06-01")
    assert first[:2] == ["fetch 2023-11-01 None", "disaggregate 2023-11-01 None"]
    assert first[2:] == ["analyse 2022-10-01 None", "refine 2023-11-01 None"]
    recent, whole = ["fetch 2024-04-17 None", "disaggregate 2024-04-17 None"], first[2:]
    assert flows(deployments.daily, "2024-06-02", ["fetch"]) == [recent[0], *recent, *whole]
    assert flows(deployments.daily, "2024-09-01") == recent + whole
    assert flows(deployments.daily, "2024-09-02")[0] == "fetch 2024-07-18 None"


def test_a_backfill_goes_a_year_at_a_time(flows):
    calls = flows(deployments.backfill, "2024-06-01", start=date(2021, 12, 1), end=date(2022, 1, 5))
    years = "2021-12-01 2021-12-31", "2022-01-01 2022-01-05"
    assert calls[:4] == [f"{step} {year}" for step in ("fetch", "disaggregate") for year in years]
    assert calls[4] == "analyse 2022-10-01 None"
