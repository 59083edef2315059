"""What each command does. Each returns whether all went well, and imports only what it needs."""

import json
import logging
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any

from vadose.cli.tables import inspection_table, status_text
from vadose.config import (
    FETCH,
    GENERAL,
    STEPS,
    VALIDATE,
    Execution,
    for_step,
    load_config,
    load_input,
    load_settings,
    parse_assignments,
)
from vadose.errors import VadoseError
from vadose.execution.clusters import dask_if_useful
from vadose.execution.runner import Report
from vadose.pipeline.steps import StepRefusedError, log_findings, run_step
from vadose.selection import Selection
from vadose.settings.base import validated
from vadose.storage import absolute
from vadose.store.root import Store

log = logging.getLogger(__name__)


def demo(options: Namespace) -> bool:
    from vadose.demo.invitation import viewer_invitation
    from vadose.demo.run import run_demo

    reports, pictures = run_demo(options.folder)
    print("The data are synthetic.")
    for meaning, path in pictures.items():
        print(f"{meaning}: {path}")
    if went_well := _close(reports):
        print(viewer_invitation(options.folder))
    return went_well


def init(options: Namespace) -> bool:
    from vadose.cli.init.file import config_text, write_config
    from vadose.cli.init.plan import plan_for
    from vadose.cli.init.volumes import volume_lines

    selection = Selection.parse(options.tiles, options.bbox, options.start, options.end)
    clip = selection.box is not None if options.clip is None else options.clip
    today = Execution().today
    plan = plan_for(replace(selection, clip=clip), today, options.baseline, options.archives)
    addresses = parse_assignments(options.set)
    text = config_text(plan, options.store, options.inputs, options.scheduler, addresses)
    print(write_config(options.config, text, options.overwrite), flush=True)
    accounts = "It needs no account." if plan.is_open else "docs/fetching.md lists its accounts."
    for line in (*volume_lines(plan), *plan.caveats, accounts):
        log.info("%s", line)
    return True


def compute(options: Namespace) -> bool:
    step = STEPS[options.command]
    overrides = for_step(step, _overrides(options, step.keys))
    return _close(
        [run_step(step.name, options.config, overrides, partial(dask_if_useful, may_start=True))]
    )


def fetch(options: Namespace) -> bool:
    from vadose.pipeline.fetch.run import run_fetch

    config = load_config(FETCH, options.config, for_step(FETCH, _overrides(options)))
    if options.check:
        from vadose.pipeline.fetch.check import check_sources

        return _close([check_sources(config)])
    return _close([run_fetch(config, dry_run=options.dry_run)])


def run(options: Namespace) -> bool:
    from vadose.flows.launch import launch

    try:
        return _close(launch(options.config, _overrides(options)))
    except StepRefusedError as error:
        _close(error.reports)
        raise


def inspect(options: Namespace) -> bool:
    from vadose.readers.inspection.report import inspect

    given = options.config, {"positions": options.positions} | parse_assignments(options.set)
    analyse = STEPS["analyse"]
    positions = load_input(analyse, "positions", *given) or load_input(
        VALIDATE, "positions", *given
    )
    paths = [absolute(path) for path in options.paths]
    analysis, validation = load_settings(analyse, *given), load_settings(VALIDATE, *given)
    of_stations = {"day_first", "station_columns", "station_utc_offset"} - analysis.model_fields_set
    analysis = analysis.model_copy(update={x: getattr(validation, x) for x in of_stations})
    rows, faults = inspect(
        paths,
        load_settings(STEPS["disaggregate"], *given),
        analysis,
        positions,
    )
    if not rows:
        *others, last = faults or [f"{paths[0]} holds no value; check the file"]
        for fault in others:
            log.error("%s", fault)
        raise VadoseError(last)
    for fault in faults:
        log.error("%s", fault)
    print(json.dumps(rows, indent=2) if options.json else inspection_table(rows))
    return not faults


def status(options: Namespace) -> bool:
    from vadose.showing import status

    report = status(options.store, **_arguments(options, status))
    print(json.dumps(report, indent=2) if options.json else status_text(report))
    return True


def export(options: Namespace) -> bool:
    from vadose.extraction.export import export
    from vadose.extraction.request import Request

    store, target = Store.existing(options.store), absolute(options.out)
    request = Request.parse(options.product, **_arguments(options, Request.parse))
    given = {name: getattr(options, name) for name in ("workers", "scheduler", "overwrite")}
    clusters = partial(dask_if_useful, may_start=True)
    is_complete = export(store, request, target, validated(Execution, given), clusters)
    print(target)
    return is_complete


def plot(options: Namespace) -> bool:
    from vadose.extraction.request import Request
    from vadose.report.views import draw

    store, target = Store.existing(options.store), absolute(options.out)
    drawing = draw(
        store, Request.parse(options.product, **_arguments(options, Request.parse)), target
    )
    print(target)
    return drawing.is_complete


def view(options: Namespace) -> bool:
    from vadose.viewer.launch import open_in_browser, start_viewer

    selection = Selection.parse(options.tiles, options.bbox, options.start, options.end)
    viewer = start_viewer(Store.existing(options.store), options.product, selection, options.port)
    with viewer, suppress(KeyboardInterrupt):  # It is how a viewer is meant to end.
        print(viewer.url, flush=True)
        log.info("serving the viewer; press Ctrl-C to stop")
        if not options.no_browser:
            open_in_browser(viewer.url)
        viewer.wait()
    return True


COMMANDS: dict[str, Callable[[Namespace], bool]] = {
    **dict.fromkeys(STEPS, compute),
    **{
        command.__name__: command
        for command in (demo, init, fetch, run, inspect, status, export, plot, view)
    },
}


def _overrides(options: Namespace, keys: Iterable[str] = ()) -> dict[str, Any]:
    given = {name: getattr(options, name, None) for name in (*GENERAL, *keys)}
    given = {name: value for name, value in given.items() if value is not None}
    return given | parse_assignments(options.set)


def _arguments(options: Namespace, function: Callable[..., Any]) -> dict[str, Any]:
    """Return the options that a public function takes as keywords, which have the same names."""
    parameters = signature(function).parameters.values()
    names = {x.name for x in parameters if x.kind is x.KEYWORD_ONLY}
    return {name: value for name, value in vars(options).items() if name in names}


def _close(reports: list[Report]) -> bool:
    for report in reports:
        log_findings(report)
        print(report)
    return all(report.ok for report in reports)
