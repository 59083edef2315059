"""The flows that run unattended."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from prefect import flow

from vadose.config import FETCH, VALIDATE
from vadose.errors import VadoseError
from vadose.execution.runner import Report
from vadose.flows.running import Run
from vadose.pipeline.health import check_product
from vadose.registry import BY_COMMAND
from vadose.selection import Selection
from vadose.store.claims import create_store
from vadose.store.root import Store

_CAUGHT_UP = "records/daily.json"
_BY_PERIOD = (FETCH.name, *(name for name, x in BY_COMMAND.items() if not x.sequential))
"""Steps that can be run on any period alone."""
_SEQUENTIAL = tuple(name for name, x in BY_COMMAND.items() if x.sequential)
_SLACK = timedelta(31)
"""A late file may hold a month, and change the analysis from its first day."""


@flow(name="vadose-daily", persist_result=False)
def daily(config: str, overrides: dict[str, Any] | None = None) -> list[Report]:
    """Fetch what has arrived, bring the products up to date, and check them.

    Args:
        config: The path or URL of the TOML file.
        overrides: Values that take the place of the file's. Never give credentials here.
    """
    with Run(config, overrides) as run:
        store, today = Store(run.schedule.store), run.schedule.execution.today
        lookback = timedelta(run.schedule.settings.lookback_days)
        caught_up = _caught_up(store)
        for step in _configured(run, *_BY_PERIOD):
            _run_prerequisite(run, step)
            # The first run does the whole period, and one after a pause does what was missed.
            period = run.config(step).selection
            since = min(caught_up, today) - lookback if caught_up else period.start
            _run_within(
                run, step, since or (today - lookback if step == FETCH.name else None), None
            )
        if run.reports and all(report.ok for report in run.reports):
            create_store(store, run.schedule.execution)
            store.update_json(_CAUGHT_UP, {"caught_up": str(today)})
        for step in _configured(run, *_SEQUENTIAL):
            run.unattended(
                step, changed_since=caught_up and min(caught_up, today) - lookback - _SLACK
            )
    for step, product in BY_COMMAND.items():
        if step in run.steps:
            period = run.config(step).selection
            since = max(period.start or date.min, min(period.end or today, today) - lookback)
            recent = replace(period, start=since)
            run.add(check_product(product.name, store, recent, today, run.schedule.settings))
    return run.finish("daily")


@flow(name="vadose-backfill", persist_result=False)
def backfill(
    config: str,
    start: date | None = None,
    end: date | None = None,
    overrides: dict[str, Any] | None = None,
) -> list[Report]:
    """Fetch and process a past period, a year at a time so that daily runs can go in between.

    Args:
        config: The path or URL of the TOML file.
        start: First UTC day; by default, the file's.
        end: Last UTC day; by default the file's, or else today.
        overrides: Values that take the place of the file's. Never give credentials here.
    """
    given = {name: day for name, day in (("start", start), ("end", end)) if day}
    # The root zone always goes on from its own first day.
    periods = {f"{step}.{name}": day for step in _BY_PERIOD for name, day in given.items()}
    with Run(config, (overrides or {}) | periods) as run:
        today, steps = run.schedule.execution.today, _configured(run, *_BY_PERIOD)
        for step in steps:
            period = run.config(step).selection
            if period.start is None:
                raise VadoseError(f"a backfill needs a start; give one, or add it to {config}")
            _run_prerequisite(run, step)
            for year in range(period.start.year, (period.end or today).year + 1):
                _run_within(
                    run, step, date(year, 1, 1), min(date(year, 12, 31), period.end or today)
                )
        for step in _configured(run, *_SEQUENTIAL):
            run.unattended(step)
    for step, product in BY_COMMAND.items():
        if step in steps:
            store, period = Store(run.schedule.store), run.config(step).selection
            run.add(check_product(product.name, store, period, today, run.schedule.settings))
    return run.finish("backfill")


@flow(name="vadose-validation", persist_result=False)
def validation(config: str, overrides: dict[str, Any] | None = None) -> list[Report]:
    """Validate the store as the file's `[validate]` says, and publish the report.

    Args:
        config: The path or URL of the TOML file.
        overrides: Values that take the place of the file's, such as `product`.
    """
    with Run(config, overrides) as run:
        if VALIDATE.name not in run.steps:
            raise VadoseError(
                f"{config} has no stations under [validate]; add them, or pause this deployment"
            )
        run.unattended(VALIDATE.name)
    return run.finish("validation")


def _configured(run: Run, *steps: str) -> list[str]:
    return [step for step in steps if step in run.steps]


def _run_prerequisite(run: Run, step: str) -> None:
    if earlier := run.prerequisite(step):
        run.unattended(earlier)


def _run_within(run: Run, step: str, start: date | None, end: date | None) -> None:
    """Run a step on the part of its own period that lies between two days."""
    period: Selection = run.config(step).selection
    start = max(filter(None, (start, period.start)), default=None)
    end = min(filter(None, (end, period.end)), default=None)
    if not (start and end and start > end):
        run.unattended(step, start=start, end=end)


def _caught_up(store: Store) -> date | None:
    with suppress(KeyError, TypeError, ValueError, VadoseError):
        return date.fromisoformat(store.read_json(_CAUGHT_UP)["caught_up"])
    return None
