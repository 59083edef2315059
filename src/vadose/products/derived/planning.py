"""Work out from which day each tile of a derived product has to be made. Nothing is written."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from vadose.clock import days_from
from vadose.config import Config, Execution
from vadose.errors import VadoseError
from vadose.grid.lattice import Box
from vadose.grid.tiles import Tile
from vadose.products.derived.records import DerivedRecords, Progress
from vadose.products.derived.sources import Sources, Step, count_unchanged
from vadose.store.contents import NO_RECORD
from vadose.store.layout import Extent
from vadose.version import __version__


@dataclass(frozen=True)
class TilePlan:
    tile: Tile | None
    extent: Extent
    kept: Progress
    """The record, cut back to the days that still hold."""
    steps: list[Step]


@dataclass(frozen=True)
class Plan:
    tiles: list[TilePlan]
    stranded: list[Tile | None]
    """Stored tiles that no longer have any input under them."""


def make_plan(records: DerivedRecords, config: Config[Any]) -> Plan:
    sources = records.sources(config.settings)
    period = sources.period(config.selection)
    plans = []
    for tile in sources.tiles(config.selection):
        if extent := sources.extent(tile):
            plans.append(_plan_tile(records, sources, tile, extent, period, config.execution))
    planned = {plan.tile for plan in plans}
    others = (tile for tile in records.tiles(config.selection) if tile not in planned)
    return Plan(plans, [x for x in others if records.progress(x) and not sources.extent(x)])


def _plan_tile(
    records: DerivedRecords,
    sources: Sources,
    tile: Tile | None,
    extent: Extent,
    period: tuple[date, date],
    execution: Execution,
) -> TilePlan:
    first, last = period
    old = records.progress(tile)
    if not (old or execution.overwrite) and records.has_unrecorded_values(tile):
        raise VadoseError(f"{records.store.url}/{records.layout.folder(tile)}: {NO_RECORD}")
    if old and old.fingerprints:
        last = max(last, min(old.days[-1], sources.last))
    # A tile keeps its first day, unless an earlier one is wanted or its inputs have lost it.
    keeps_origin = old is not None and sources.first <= old.origin <= first
    origin = old.origin if old and keeps_origin else first
    days, step = days_from(origin, last), sources.steps(tile, origin, last)
    since = execution.changed_since or origin
    if old and old.awaiting_from:  # Radiation may be awaited for longer than a run looks back.
        since = min(since, old.awaiting_from)

    fingerprints, version = [], __version__
    if old and keeps_origin and not execution.overwrite:
        kept = count_unchanged(days[: len(old.fingerprints)], old.fingerprints, since, step)
        if records.has_state:
            restarts = ((day - origin).days + 1 for day in records.states(tile).days())
            kept = max((count for count in restarts if 0 < count <= kept), default=0)
        fingerprints = old.fingerprints[:kept]
        if kept == len(days):
            version = old.version
    progress = Progress(
        origin=origin,
        fingerprints=fingerprints,
        planned=last,
        extent=extent if isinstance(extent, Box) else None,
        version=version,
        awaiting_from=sources.awaiting_from(tile, [day for day in days if day >= since]),
    )
    return TilePlan(tile, extent, progress, [step(day) for day in days[len(fingerprints) :]])
