"""A run of a derived product. Tiles go side by side, each through its days in order."""

import logging
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import groupby, zip_longest
from typing import Any, ClassVar

from vadose.errors import VadoseError, explained
from vadose.execution.pool import Pool, WorkUnit
from vadose.execution.runner import ProductRun
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.products.derived.planning import Plan, TilePlan, make_plan
from vadose.products.derived.records import DerivedRecords, Progress
from vadose.products.derived.sources import Step
from vadose.progress import tracked
from vadose.store.claims import Claim
from vadose.store.days import records_of

log = logging.getLogger(__name__)

_UNIT_DAYS = 32
SMALL_JOB = 30_000_000
"""Pixel-days that one process finishes in about the time that a cluster needs to pay off."""


@dataclass(frozen=True)
class DerivedUnit(WorkUnit):
    """Its days follow on from the tile's stored ones, and are all in one year."""

    claim: Claim
    records: DerivedRecords
    tile: Tile | None
    steps: list[Step]
    settings: Any

    def __str__(self) -> str:
        place = self.tile or self.records.layout.product
        return f"{place} {self.steps[0].day} to {self.steps[-1].day}"

    def run(self) -> None:
        progress = self.records.progress(self.tile)
        if progress is None:
            raise VadoseError("the records changed during the run; run again")
        reached = progress.days[-1] if progress.fingerprints else date.min
        if steps := [step for step in self.steps if step.day > reached]:
            self.make(steps, progress)

    @abstractmethod
    def make(self, steps: list[Step], progress: Progress) -> None:
        """Check the claim, write these days, and last write the progress with them."""


@dataclass(frozen=True)
class DerivedSummary:
    """Tile-days by what became of them in one run. `str()` gives the closing summary.

    Attributes:
        store: The store's path or URL.
        done: Computed.
        unchanged: Left alone, since nothing that they depend on is new.
        failed: Not computed, because they or an earlier day of their tile failed.
        provisional: Stored, now or earlier, and resting on an input that may yet change.
        seconds: Time that the run took.
        failures: One line for each tile that failed, with its cure.
        warnings: Tiles that were removed.
    """

    store: str
    done: int
    unchanged: int
    failed: int
    provisional: int
    seconds: float
    failures: tuple[str, ...]
    warnings: tuple[str, ...]
    _product: str
    _unit: str

    @property
    def ok(self) -> bool:
        """Whether nothing failed."""
        return not self.failures

    def __str__(self) -> str:
        waiting = f"; {self.provisional} provisional" if self.provisional else ""
        return (
            f"{self.store}: {self._product}: {self.done} {self._unit} done, {self.unchanged} up "
            f"to date, {self.failed} failed{waiting}, in {self.seconds:.1f} s"
        )


class DerivedRun(ProductRun[Plan]):
    unit: ClassVar[type[DerivedUnit]]
    overwriting = "or add --overwrite to make the selection afresh"

    @cached_property
    def _failures(self) -> dict[Tile | None, str]:
        return {}

    @property
    def records(self) -> DerivedRecords:
        records = records_of(self.store, self.product.name)
        assert isinstance(records, DerivedRecords)
        return records

    def plan(self) -> Plan:
        return make_plan(self.records, self.config)

    def work(self, plan: Plan, claim: Claim, pool: Pool) -> None:
        for tile in plan.stranded:
            self.records.remove(tile)
        for own in plan.tiles:
            self._rewind(own)
        if days := sum(len(own.steps) for own in plan.tiles):
            log.info("making %d day(s) of %s", days, self.product.name)
            self.make(plan, claim, pool)
        for tile, failure in self._failures.items():
            claim.check()
            if progress := self.records.progress(tile):
                self.records.write_progress(tile, progress.model_copy(update={"failure": failure}))

    def make(self, plan: Plan, claim: Claim, pool: Pool) -> None:
        """Have the planned days made and recorded, and note each tile that fails."""
        queues = [list(self._units(own, claim)) for own in plan.tiles if own.steps]
        size = sum(len(own.steps) * _size(own) for own in plan.tiles)
        pool.start(len(queues), size > SMALL_JOB)
        rounds = list(zip_longest(*queues))
        for units in tracked(rounds, len(rounds), "periods"):
            for finished in pool.run([x for x in units if x and x.tile not in self._failures]):
                if finished.error:
                    failure = f"{finished.unit}: {explained(finished.error)}"
                    self._failures[finished.unit.tile] = failure

    def summary(self, plan: Plan, seconds: float) -> DerivedSummary:
        records = [self.records.progress(own.tile) or own.kept for own in plan.tiles]
        unchanged = sum(len(own.kept.fingerprints) for own in plan.tiles)
        done = sum(len(progress.fingerprints) for progress in records) - unchanged
        return DerivedSummary(
            store=self.store.url,
            done=done,
            unchanged=unchanged,
            failed=sum(len(own.steps) for own in plan.tiles) - done,
            provisional=sum(len(progress.provisional_days) for progress in records),
            seconds=seconds,
            failures=tuple(self._failures.values()),
            warnings=tuple(
                f"the {self.product.name} of {tile} is removed, since its inputs no longer cover it"
                for tile in plan.stranded
            ),
            _product=self.product.name,
            _unit="tile-days" if self.records.layout.tiled else "days",
        )

    def _rewind(self, plan: TilePlan) -> None:
        """Withdraw the days that are to be made again, before any of them is touched."""
        records = self.records
        if not plan.kept.fingerprints:
            records.clear(plan.tile)
            if isinstance(plan.extent, Places):
                records.write_places(plan.extent)
        records.write_progress(plan.tile, plan.kept)
        records.states(plan.tile).prune(max(plan.kept.days, default=date.min))

    def _units(self, plan: TilePlan, claim: Claim) -> Iterator[DerivedUnit]:
        for _, in_year in groupby(plan.steps, key=lambda step: step.day.year):
            steps = list(in_year)
            for start in range(0, len(steps), _UNIT_DAYS):
                some = steps[start : start + _UNIT_DAYS]
                yield self.unit(claim, self.records, plan.tile, some, self.config.settings)


def _size(plan: TilePlan) -> int:
    return len(plan.extent) if isinstance(plan.extent, Places) else plan.extent.size
