"""The disaggregation's part in a run."""

import logging
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import chain, islice

from vadose.errors import VadoseError, explained
from vadose.execution.pool import Pool
from vadose.execution.runner import ProductRun
from vadose.products.surface.extent import RunExtent, find_extent
from vadose.products.surface.memory_planning import MemoryPlan
from vadose.products.surface.months import remembered_span
from vadose.products.surface.planning import Plan, plans
from vadose.products.surface.provenance import TileDayRecord
from vadose.products.surface.records import SurfaceRecords, as_product_day
from vadose.products.surface.summary import Summary, Tally
from vadose.products.surface.unit import DayResult, SurfaceUnit
from vadose.progress import tracked
from vadose.selection import Selection
from vadose.store.claims import Claim, Scope
from vadose.store.contents import NO_RECORD
from vadose.store.listing import Listing

log = logging.getLogger(__name__)

_SMALL_JOB = 24
"""Tile-days that one process finishes in about the time that a cluster needs to pay off."""
_FEW_SCENES = 6 * _SMALL_JOB
"""The same, of scenes to remember."""


class Disaggregation(ProductRun[RunExtent]):
    """The plan is only the tiles and days. Each batch of them is planned when it is needed."""

    overwriting = "use another store, or add --overwrite to redo the selected days"

    def scope(self) -> Scope:
        """Runs may go side by side on other tiles or years."""
        selection = self.config.selection
        years = (selection.start or date.min).year, (selection.end or date.max).year
        tiles = frozenset(map(str, selection.named_tiles))
        return Scope(part=self.product.name, tiles=tiles, years=years)

    def plan(self) -> RunExtent:
        extent, records = find_extent(self.config), SurfaceRecords(self.store)
        if not self.config.execution.overwrite:
            for tile in extent.tiles:
                for year in records.stored_years(tile, extent.period):
                    days = [x for x in records.unrecorded(tile, year) if extent.period.has_day(x)]
                    if days:
                        folder = f"{self.store.url}/surface/{tile}"
                        raise VadoseError(f"{folder}, {days[0]}: {NO_RECORD}")
        return extent

    def work(self, plan: RunExtent, claim: Claim, pool: Pool) -> None:
        rejected = {str(file): why for file, why in plan.inputs.rejected.items()}
        SurfaceRecords(self.store).write_rejected(rejected)
        for tile in plan.tiles:
            SurfaceRecords(self.store).note_clip(tile, plan.clips.get(tile))
        has_both = plan.inputs.has("lst") and plan.inputs.has("ndvi")
        self._tally = Tally(plan.inputs.fuller if has_both else ())
        self._listing = Listing(SurfaceRecords.layout, plan.period)
        memory = MemoryPlan(plan, claim)
        self._remember(memory, plan, pool)
        batches = (batch for batch in self._announce(plan, memory) if batch.size)
        self._tally.add_narrow_months(memory.narrow)
        if (first := next(batches, None)) is None:
            return
        size = first.size + first.later
        log.info("disaggregating %s%d tile-day(s)", "up to " if first.later else "", size)
        most_at_once = sum(1 for _ in first.units(first.size, claim)) + first.later
        pool.start(most_at_once, size > _SMALL_JOB)
        threads = pool.threads
        units = (unit for batch in chain([first], batches) for unit in batch.units(threads, claim))
        for result in tracked(_results(pool, units), size, "tile-days"):
            self._tally.add_computed(result)
            self._list(result)

    def listing(self, plan: RunExtent) -> Listing:
        """The run has just seen every record, and reading them again would double its requests."""
        return self._listing

    def summary(self, plan: RunExtent, seconds: float) -> Summary:
        return self._tally.summary(self.store.url, list(plan.inputs.rejected.values()), seconds)

    def _remember(self, memory: MemoryPlan, extent: RunExtent, pool: Pool) -> None:
        """Bring the memory up to date. A day does without what cannot be read, until it can."""
        units = memory.units()
        if not (first := list(islice(units, _SMALL_JOB))):
            return
        scenes = sum(len(unit.added) for unit in first)
        if is_large := scenes > _FEW_SCENES:
            log.info("remembering scenes, for the lasting pattern of sm_best")
        pool.start(sys.maxsize, is_large)
        total = len(first)
        if total == _SMALL_JOB:  # There may be more, up to every month of every tile.
            days = (extent.last - remembered_span(extent.first)[0]).days
            total = len(extent.tiles) * (days // 30 + 1)
        for finished in tracked(pool.run(chain(first, units)), total, "tile-months"):
            unit = finished.unit
            if finished.error:
                self._tally.add_memory_failure(f"{unit}: {explained(finished.error)}")
                continue
            self._tally.add_forgotten(finished.result.faults)
            if finished.result.month or not unit.added:
                memory.adopt(unit.tile, unit.month.start, finished.result.month)

    def _announce(self, extent: RunExtent, memory: MemoryPlan) -> Iterator[Plan]:
        """Tell the store what is meant to happen, so that `status` can tell what did not."""
        records = SurfaceRecords(self.store)
        for batch in plans(extent, memory.months):
            for tile, days in batch.selected.items():
                records.write_planned(tile, days)
            for result in batch.recovered:
                records.write(result.tile, result.day, result.record)
            self._tally.add_plan(batch)
            for result in batch.current + batch.refused:
                self._list(result)
            if batch.later and not batch.size:
                log.info("nothing to do so far; %d tile-day(s) are left to check", batch.later)
            yield batch

    def _list(self, result: DayResult) -> None:
        self._listing.add([as_product_day(result.tile, result.day, result.record)])


def _results(pool: Pool, units: Iterator[SurfaceUnit]) -> Iterator[DayResult]:
    for finished in pool.run(units):
        if finished.error:
            yield from _after_crash(finished.unit, explained(finished.error))
        else:
            yield from finished.result


def _after_crash(unit: SurfaceUnit, failure: str) -> list[DayResult]:
    """Report a unit's days: as recorded where it got that far, and otherwise as failed."""
    records, days = SurfaceRecords(unit.store), [task.inputs.day for task in unit.tasks]
    try:
        unit.claim.check()
        recorded = records.records(unit.tile, Selection(start=days[0], end=days[-1]))
    except VadoseError:  # The store itself is what failed, or the claim on it.
        return [DayResult(unit.tile, day, TileDayRecord(failure=failure)) for day in days]
    results = []
    for day, task in zip(days, unit.tasks, strict=True):
        record = recorded.get(day)
        if record is None or record == task.previous or record.provenance is None:
            record = (record or TileDayRecord()).model_copy(update={"failure": failure})
            with suppress(VadoseError):
                records.write(unit.tile, day, record)
        results.append(DayResult(unit.tile, day, record))
    return results
