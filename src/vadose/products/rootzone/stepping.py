"""Advance all of a domain's columns through time, a period at a time, in blocks."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

import numpy as np

from vadose.arrays import Array, Floats
from vadose.assimilation.cycle import BlockResult, advance
from vadose.assimilation.observations import for_columns
from vadose.assimilation.preparation import Period
from vadose.clock import hour_at
from vadose.errors import minding_memory
from vadose.execution.pool import Pool, WorkUnit
from vadose.land.blocks import WIDTH
from vadose.products.rootzone.planning import Plan
from vadose.readers.access.workspace import Workspace
from vadose.readers.weather.weather import HourlyForcing
from vadose.weather.spans import Spans

_PERIOD_COLUMN_HOURS = 4_000_000
"""What is held in memory at once: about 150 MB of forcing."""
_PERIOD_CELL_DAYS = 10_000_000
"""A period is written with the sea among its columns, which may be nearly all of a grid."""
_BLOCK_COLUMN_HOURS = 1_000_000


@dataclass(frozen=True)
class PeriodResult:
    """One period's results."""

    result: BlockResult
    faults: dict[int, str]
    filled: Counter[str]
    ndvi: Floats | None
    """(column, day), if the run is given any."""


@dataclass(frozen=True, eq=False)
class ColumnBlock(WorkUnit):
    """Some columns over one period. It carries its forcing, and the driver writes its result."""

    name: str
    work: Callable[[], BlockResult]

    def __str__(self) -> str:
        return self.name

    def run(self) -> BlockResult:
        return self.work()


class Stepper:
    """Forcing is read here, once for all columns, since a chunk is often a whole field."""

    def __init__(self, plan: Plan, pool: Pool, workspace: Workspace) -> None:
        self._plan, self._pool, self._workspace = plan, pool, workspace
        self._count = len(plan.domain.cells)
        self._last: tuple[tuple[object, ...], HourlyForcing] | None = None

    def periods(self, start: date, end: date) -> list[Period]:
        days = min(
            _PERIOD_COLUMN_HOURS // (24 * self._count),
            _PERIOD_CELL_DAYS // len(self._plan.domain.places),
        )
        longest = timedelta(min(max(days, 1), 366))
        periods = []
        while start < end:
            new_year = date(start.year + 1, 1, 1)
            stop = min(start + longest, new_year, end)
            periods.append((start, stop))
            start = stop
        return periods

    @minding_memory()
    def weather(
        self, start: date, end: date, spans: Spans, state: Array | None = None
    ) -> HourlyForcing:
        active = np.ones(self._count, dtype=bool) if state is None else state["masked"] == 0
        running = spans.running(start, end)
        key = start, end, active.tobytes(), running.tobytes()
        if self._last is None or self._last[0] != key:
            self._last = None  # Two periods' forcing need not be held at once.
            self._workspace.keep_only(self._plan.weather.files_after(start))
            self._last = key, self._plan.weather.read(start, end, active, running)
        return self._last[1]

    @minding_memory()
    def ndvi(self, start: date, end: date) -> Floats | None:
        is_needed = self._plan.spans.within(start, end).have_days.any()
        return self._plan.ndvi.between(start, end) if self._plan.ndvi and is_needed else None

    @minding_memory()
    def advance(
        self, start: date, end: date, spans: Spans, state: Array, rows: Array, updates: bool = True
    ) -> PeriodResult:
        period, ndvi = self.weather(start, end, spans, state), self.ndvi(start, end)
        by_column = {
            "state": state,
            "forcing": period.forcing,
            "running": spans.running(start, end),
        }
        if ndvi is not None:
            by_column["ndvi"] = ndvi
        blocks = list(self._blocks(start, end, by_column, rows, updates))
        results = {}
        for finished in self._pool.run(blocks):
            if finished.error:
                raise finished.error
            results[finished.unit] = finished.result
        parts = [results[block] for block in blocks]
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        joined = [np.concatenate(of_each_block) for of_each_block in fields]
        return PeriodResult(BlockResult(*joined), period.faults, period.filled, ndvi)

    def run_open_loop(self, spans: Spans, period: Period, state: Array, rows: Array) -> BlockResult:
        return self.advance(*period, spans, state, rows, updates=False).result

    def stored_periods(self, start: date, end: date) -> list[Period]:
        """Return the periods that each end in a restart state."""
        day = self._plan.return_day
        if day and start < day < end:
            return self.periods(start, day) + self.periods(day, end)
        return self.periods(start, end)

    def periods_of(self, spans: Spans) -> list[Period]:
        """Return the periods in which any column runs."""
        if not spans.have_days.any():
            return []
        first, last = spans.first[spans.have_days].min(), spans.last[spans.have_days].max()
        periods = self.periods(first.item(), last.item())
        return [period for period in periods if spans.within(*period).have_days.any()]

    def _blocks(
        self, start: date, end: date, by_column: dict[str, Array], rows: Array, updates: bool
    ) -> Iterator[ColumnBlock]:
        """Cut the arguments of `advance`, of which `by_column` have the column first."""
        plan = self._plan
        static = plan.static | {"latitude": plan.domain.columns.lat}
        fitting = min(
            math.ceil(self._count / self._pool.threads),
            max(_BLOCK_COLUMN_HOURS // (hour_at(end) - hour_at(start)), 1),
        )
        # The model steps whole blocks, so any other size wastes part of one.
        size = plan.config.execution.block_size or WIDTH * math.ceil(fitting / WIDTH)
        for first in range(0, self._count, size):
            block = slice(first, min(first + size, self._count))
            work = partial(
                advance,
                {name: values[block] for name, values in static.items()},
                first_hour=hour_at(start),
                observations=for_columns(rows, block),
                settings=plan.config.settings,
                updates=updates,
                **{name: values[block] for name, values in by_column.items()},
            )
            yield ColumnBlock(f"columns {first + 1} to {block.stop}, {start} to {end}", work)
