"""The unit of work: one tile over a run of days. It is safe to repeat, and runs anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from vadose.execution.pool import WorkUnit
from vadose.grid.tiles import Tile
from vadose.interrupts import uninterrupted
from vadose.products.surface.freshness import keeps_every_file
from vadose.products.surface.lateness import awaited
from vadose.products.surface.margins import Margin
from vadose.products.surface.matching import DayInputs
from vadose.products.surface.months import Month
from vadose.products.surface.preprocess import Preprocessor
from vadose.products.surface.provenance import TileDayRecord
from vadose.products.surface.records import SurfaceRecords
from vadose.products.surface.sheets import SheetReader
from vadose.products.surface.tile_day import ComputedDay, DayMaker
from vadose.products.surface.tile_maps import TileMaps
from vadose.products.surface.variables import LAYOUT
from vadose.products.surface.writing import write_overpasses
from vadose.readers.access.workspace import Workspace
from vadose.settings import DisaggregationSettings
from vadose.store.claims import Claim
from vadose.store.root import Store
from vadose.store.year_group import YearGroup

_INTERRUPTED = "its values were being replaced when the run stopped; run again"


@dataclass(frozen=True)
class Task:
    inputs: DayInputs
    previous: TileDayRecord | None
    months: tuple[Month, ...]
    """Those that it remembers."""


@dataclass(frozen=True)
class SurfaceUnit(WorkUnit):
    """Its days are in order, all in one year, and have the same clip."""

    claim: Claim
    tile: Tile
    tasks: tuple[Task, ...]
    settings: DisaggregationSettings

    @property
    def store(self) -> Store:
        return self.claim.store

    def __str__(self) -> str:
        return f"{self.tile} {self.tasks[0].inputs.day} to {self.tasks[-1].inputs.day}"

    def run(self) -> list["DayResult"]:
        return list(run_days(self))

    def split(self) -> list[Self]:
        return [replace(self, tasks=(task,)) for task in self.tasks]


@dataclass(frozen=True)
class DayResult:
    tile: Tile
    day: date
    record: TileDayRecord


def run_days(unit: SurfaceUnit) -> Iterator[DayResult]:
    """Compute and store a unit, yielding each day as its record is written."""
    days = [task.inputs for task in unit.tasks]
    group = YearGroup(unit.store, LAYOUT, days[0].day.year, unit.tile)
    written: set[str] = set()
    with Workspace() as workspace:
        reader = SheetReader(TileMaps(unit.claim, unit.tile), workspace, unit.settings)
        preprocessor = Preprocessor(days, reader, unit.settings)
        maker = DayMaker(preprocessor)
        for done, task in enumerate(unit.tasks, start=1):
            # If the record is not the one that was planned on, this unit has been here before.
            record = SurfaceRecords(unit.store).record(unit.tile, task.inputs.day)
            if record is None or record == task.previous or record.failure:
                computed = maker.compute(task.inputs, task.months)
                unit.claim.check()
                for ground in (x for x in computed.ground if x.name not in written):
                    ground.write(unit.store, unit.tile, task.inputs.day)
                    written.add(ground.name)
                with uninterrupted():
                    record = _save(computed, replace(task, previous=record), unit, group)
                del computed  # Before the next day is made.
            yield DayResult(unit.tile, task.inputs.day, record)
            preprocessor.keep_for(days[done:])


def _save(computed: ComputedDay, task: Task, unit: SurfaceUnit, group: YearGroup) -> TileDayRecord:
    records, day = SurfaceRecords(unit.store), task.inputs.day
    first, *others = computed.faults or [""]
    failure = f"{first} (and {len(others)} more file(s))" if others else first or None
    earlier = task.previous.stored if task.previous else None
    extent = computed.provenance.extent
    lost_a_file = earlier and failure and not keeps_every_file(computed.provenance.inputs, earlier)
    if earlier and (lost_a_file or not extent):
        # What is stored came from better inputs than can be read now.
        provenance, failure = earlier, failure or computed.provenance.lacking
    else:
        provenance = computed.provenance
        if extent:
            if earlier:
                voided = TileDayRecord(failure=_INTERRUPTED, replacing=earlier.clip or "tile")
                records.write(unit.tile, day, voided)
            write_overpasses(group, unit.tile, day, extent, computed.fields)
            margin = Margin(unit.store, unit.tile, day)
            if provenance.with_margin:
                margin.write(provenance.with_margin, extent, computed.fields)
            elif earlier and earlier.with_margin:
                margin.delete()
    waiting = awaited(task.inputs, provenance, unit.settings.scene_days)
    record = TileDayRecord(provenance=provenance, failure=failure, provisional=waiting)
    records.write(unit.tile, day, record)
    return record
