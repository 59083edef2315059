"""Work out which tile-days a run has to compute. Planning reads the store and writes nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache, partial
from itertools import groupby

from vadose.grid.lattice import hull
from vadose.grid.tiles import Tile
from vadose.products.surface.extent import RunExtent
from vadose.products.surface.freshness import adds_nothing, as_read_now, first_loss
from vadose.products.surface.lateness import awaited
from vadose.products.surface.matching import as_used
from vadose.products.surface.months import Month, month_of
from vadose.products.surface.provenance import Provenance, TileDayRecord
from vadose.products.surface.recall import digest_of_months, remembered_on
from vadose.products.surface.records import SurfaceRecords
from vadose.products.surface.unit import DayResult, SurfaceUnit, Task
from vadose.selection import Selection
from vadose.store.claims import Claim
from vadose.store.root import Store, differences

_BATCH = 2000
"""Tile-days that are planned at once. A longer run plans more as its workers need them."""
NOT_RUN = "it was selected, but the run has not reached it; run again"
_LONGEST_UNIT, _SHORTEST_UNIT = 16, 4
"""Days. A unit works out its first and last scenes again, which longer units spread thinner."""
_SEARCHED_AT_ONCE = timedelta(30)


@dataclass
class Plan:
    """A batch of a run's tile-days, sorted by what they need."""

    extent: RunExtent
    later: int = 0
    """Selected tile-days that are in later batches."""
    tasks: dict[Tile, list[Task]] = field(default_factory=lambda: defaultdict(list))
    selected: dict[Tile, dict[date, str]] = field(default_factory=lambda: defaultdict(dict))
    """Every selected day, with why it would have no record."""
    current: list[DayResult] = field(default_factory=list)
    recovered: list[DayResult] = field(default_factory=list)
    """Days whose values are current again, and whose records still tell of a failure or a wait."""
    refused: list[DayResult] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    """For each tile-day that lacks an input, which one."""

    @property
    def size(self) -> int:
        return sum(map(len, self.tasks.values()))

    def units(self, workers: int, claim: Claim) -> Iterator[SurfaceUnit]:
        """Cut the work into runs of days, short enough to keep the workers busy."""
        length = _LONGEST_UNIT
        if workers > 1 and not self.later:
            length = min(max(self.size // (2 * workers), _SHORTEST_UNIT), _LONGEST_UNIT)
        for tile, tasks in self.tasks.items():
            for _, alike in groupby(tasks, key=lambda x: (x.inputs.day.year, x.inputs.clip)):
                days = tuple(alike)
                for start in range(0, len(days), length):
                    yield SurfaceUnit(
                        claim, tile, days[start : start + length], self.extent.config.settings
                    )


def plans(extent: RunExtent, memory: Callable[[Tile], Mapping[date, Month]]) -> Iterator[Plan]:
    """Yield batches, each planned only when it is asked for. `memory` gives a tile's months."""
    stored = SurfaceRecords(Store(extent.config.store))
    plan, in_batch, later = Plan(extent), 0, extent.size
    for tile, first, last in extent.tile_years():
        records = stored.records(tile, Selection(start=first, end=last))
        remembered = cache(partial(remembered_on, months=memory(tile)))
        for inputs in extent.inputs.days(tile, first, last):
            months = remembered(month_of(inputs.day))
            _place(plan, tile, Task(inputs, records.get(inputs.day), months))
            in_batch += 1
            later -= 1
        if in_batch >= _BATCH or not later:
            plan.later = later
            yield plan
            plan, in_batch = Plan(extent), 0


def first_day_with_memory(extent: RunExtent, tile: Tile) -> date | None:
    """Return a tile's first selected day that has an `sm_best`, or is about to get one."""
    stored = SurfaceRecords(Store(extent.config.store))
    if not stored.years(tile, extent.period):
        return extent.first
    first = extent.first
    while first <= extent.last:
        last = min(first + _SEARCHED_AT_ONCE, extent.last)
        records, plan = stored.records(tile, Selection(start=first, end=last)), Plan(extent)
        for inputs in extent.inputs.days(tile, first, last):
            record = records.get(inputs.day)
            if record and record.stored and record.stored.best:
                return inputs.day
            _place(plan, tile, Task(inputs, record, ()))
            if plan.size:
                return inputs.day
        first = last + timedelta(1)
    return None


def _place(plan: Plan, tile: Tile, task: Task) -> None:
    """Put one tile-day where it belongs in the plan."""
    inputs, record, wanted = task.inputs, task.previous, plan.extent.clips.get(tile)
    if wanted:
        inputs = replace(inputs, clip=record.widened(wanted) if record else wanted)
    if inputs.stand_in and record and record.stored and not record.stored.is_alone:
        inputs = replace(inputs, stand_in=None)  # It is no gap: its downloads have been deleted.
    if inputs is not task.inputs:
        task = replace(task, inputs=inputs)
    config, day = plan.extent.config, inputs.day
    lack = plan.extent.inputs.lack(inputs)
    plan.selected[tile][day] = lack or NOT_RUN
    if lack and not (record and record.stored):
        plan.missing.append(lack)
        if record and record.failure:
            plan.recovered.append(DayResult(tile, day, TileDayRecord(replacing=record.replacing)))
        return
    is_replaced = config.execution.overwrite and not lack
    if is_replaced or record is None or record.provenance is None:
        plan.tasks[tile].append(task)
        return

    before, settings = record.provenance, config.settings
    lacks_pixels = before.clip is not None and not (wanted and before.clip.box.holds(wanted.box))
    if lacks_pixels and lack:
        plan.missing.append(lack)
        return
    settled = inputs.settled(before.local_days, settings)
    has_waited_enough = settled is not inputs and not before.is_alone
    sources = settled.sources(settled.scenes(before.local_days, settings.scene_days))
    now = as_used(sources, tile)
    used = as_read_now(before, now, plan.extent.inputs.set_aside)
    is_same = adds_nothing(now, used) and not differences(before.settings, settings)
    can_improve = is_same and _can_improve(task, before) and not first_loss(now, used)
    if lacks_pixels or can_improve or has_waited_enough:
        is_same = False
    if is_same or lack:
        waiting = awaited(inputs, before, settings.scene_days)
        result = DayResult(tile, day, TileDayRecord(provenance=before, provisional=waiting))
        plan.current.append(result)
        record_is_outdated = is_same if record.failure else waiting != record.provisional
        if record_is_outdated:
            plan.recovered.append(result)
        return

    has_values = record.stored and record.state != "empty"
    has_faulty_file = any(source.file in plan.extent.inputs.rejected for source in sources)
    if has_values and not has_faulty_file and (lost := first_loss(now, used)):
        why = (
            f"its stored values were made with {lost}, which is not among the inputs now; "
            "add that file, or add --overwrite to replace them"
        )
        plan.refused.append(DayResult(tile, day, record.model_copy(update={"failure": why})))
    else:
        plan.tasks[tile].append(task)


def _can_improve(task: Task, before: Provenance) -> bool:
    """Say whether a day has other months to remember now, or a wider area or margin to cover."""
    if before.best is None or before.extent is None:
        return False
    if before.clip != task.inputs.clip:
        return True
    area = task.inputs.area
    if area and before.clip:
        area &= before.clip.box
    is_wider = area is not None and hull([area, before.extent]) != before.extent
    return is_wider or before.best.memory != digest_of_months(task.months)
