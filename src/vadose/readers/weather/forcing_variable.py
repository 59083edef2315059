"""The first stage: one variable at a set of columns, joined across its files, at its own step."""

from functools import cached_property

import numpy as np

from vadose.arrays import Floats, Integers
from vadose.clock import DAY, day_of, iso
from vadose.errors import VadoseError
from vadose.grid.places import Places, find_among
from vadose.quantities import WATER_RATE, WEATHER, convert
from vadose.readers.access.files import InputFile
from vadose.readers.access.workspace import Workspace
from vadose.readers.weather.file_variable import FileVariable
from vadose.readers.weather.table_variable import TableVariable
from vadose.settings import AnalysisSettings
from vadose.weather.accumulation import (
    CYCLES,
    accumulation_by_bounds,
    as_rates,
    detect_accumulation,
)
from vadose.weather.native import Covers, NativeValues, earliest_start, what_values_cover
from vadose.weather.plausibility import sampled_columns
from vadose.weather.timing import even_times, long_gaps, require_even_step, require_one_step

_CHECKED_AT_ONCE = 10 * DAY
_TELLING_STEPS = 24
_ALL = slice(None)


class ForcingVariable:
    """It holds no open file, so it can be sent to a worker."""

    def __init__(
        self,
        parts: list[tuple[FileVariable, Integers]],
        columns: Integers,
        places: Places,
        period_by_stamps: bool = False,
    ) -> None:
        """Take each file's variable with its index of these columns, which are at `places`.

        With `period_by_stamps`, time bounds place the values but do not move the period that they
        cover. A store that was begun without regard to bounds then keeps its first and last days.
        """
        self.parts = parts
        self.columns = columns
        self.places = places
        self.period_by_stamps = period_by_stamps
        self.first = parts[0][0]
        assert self.first.known
        self.source, self.described = self.first.known
        self.variable = self.described.quantity
        self.quantity = WEATHER[self.variable]
        self.accumulations = self.source.accumulations
        self.is_daily = self.first.is_daily
        self.is_table = isinstance(self.first, TableVariable)
        self.late = () if self.is_daily or self.is_table else self.source.late
        """The quantities that may come long after it, in files of their own."""
        self.may_be_late = self.variable in self.late
        self.height = self.described.height
        self.accumulated = self.first.unit.accumulated
        self.accumulation = "step"
        """What a flux's values cover, once `settle_conventions` has seen them."""
        self.accumulation_reason = ""
        self.timings = [(part.timing, part.kept) for part, _ in parts if part.timing]
        self.times = np.unique(np.concatenate([part.stamps for part, _ in parts]))

    def __str__(self) -> str:
        same = self.first.name == self.variable
        return self.variable if same else f"{self.variable} ({self.first.name})"

    @cached_property
    def step(self) -> int:
        subject = f"{self.first.file}: {self}"
        if self.first.attributes.get("GRIB_stream") in ("mnth", "moda"):
            raise VadoseError(f"{subject} holds monthly means; give forcing every 1, 3 or 6 hours")
        if self.is_daily:
            return DAY
        steps = {x.step: x.file for x, _ in self.parts if isinstance(x, TableVariable) and x.step}
        if len(steps) == 1:
            (step,) = steps
            if not ((self.times - self.times[0]) % step).any():
                return step
        if steps:
            files = " and ".join(dict.fromkeys(str(part.file) for part, _ in self.parts))
            raise VadoseError(f"{files} have {self} on different steps; bring them to one")
        if self.is_table:
            subject += f" at {self.places.label(0)}"
        if self.first.known:
            subject += f", read as {self.first.known.source.name},"
        step = require_even_step(self.times, subject)
        if self.quantity.is_flux:
            require_one_step(self.times, step, f"--forcing: {self}")
        return step

    @property
    def covers(self) -> Covers:
        is_mean = all(timing.is_mean for timing, _ in self.timings)
        return what_values_cover(self.quantity.is_flux, is_mean, self.step, self.accumulation)

    @cached_property
    def accumulations_by_bounds(self) -> dict[FileVariable, str | None]:
        """For each file that bounds a flux's steps, their kind of accumulation, if it is one."""
        kinds = {}
        for part, _ in self.parts:
            if self.quantity.is_flux and part.timing and part.timing.starts is not None:
                starts = part.timing.starts[part.kept]
                kinds[part] = accumulation_by_bounds(
                    starts, part.stamps, self.step, self.accumulated
                )
        return kinds

    @property
    def is_shifted_by_bounds(self) -> bool:
        return any((timing.times != timing.without_bounds).any() for timing, _ in self.timings)

    @cached_property
    def _period_times(self) -> Integers:
        if not self.period_by_stamps:
            return self.times
        return np.unique(np.concatenate([x.without_bounds[kept] for x, kept in self.timings]))

    @property
    def start(self) -> int:
        """The earliest time from which the model can run."""
        return earliest_start(int(self._period_times[0]), self.step, self.covers)

    @property
    def end(self) -> int:
        """The latest time to which the model can run."""
        return int(min(self.times[-1], self._period_times[-1]))

    def gaps(self, settings: AnalysisSettings) -> list[tuple[int, int]]:
        """Return the times on either side of each gap in the time axis that is too long to fill."""
        longest_hours = 24 * settings.max_gap_days if self.is_daily else settings.max_gap_hours
        return long_gaps(self._period_times, self.step, longest_hours)

    def file_at(self, time: int) -> InputFile:
        """Return the file that holds a time, or else the nearest."""
        spans = {part.file: part.span for part, _ in self.parts}
        return min(spans, key=lambda file: max(spans[file][0] - time, time - spans[file][1]))

    def calendar_lacking(self, before: int, after: int) -> str:
        """Return the files' calendar, if a gap between two times is a day that it lacks."""
        middle = day_of((before + after) // 2 - (DAY if self.is_daily else 0))
        is_lacking = (middle.month, middle.day) == (2, 29) or middle.day == 31
        calendars = (part.calendar for part, _ in self.parts if part.calendar)
        return next(calendars, "") if is_lacking and after - before <= DAY + self.step else ""

    @property
    def sampled(self) -> slice:
        """Some of the columns: enough to show the conventions of the values."""
        return sampled_columns(len(self.columns))

    def axis(self, start: int, end: int) -> Integers:
        """Return even times that span a period."""
        return even_times(int(self.times[0]), self.step, start, end)

    def read_at(self, workspace: Workspace, times: Integers, some: slice = _ALL) -> Floats:
        """Return (time, column) at sorted times; NaN where no file has them.

        Values are in the quantity's own units, but amounts stay amounts, in J m-2 or kg m-2.
        """
        values = np.full((len(times), len(self.columns[some])), np.nan, dtype=np.float32)
        for part, places in self.parts:
            stamps = part.stamps
            near = np.flatnonzero((stamps >= times[0]) & (stamps <= times[-1]))
            rows = np.searchsorted(times, stamps[near])
            wanted = times[rows] == stamps[near]
            near, rows = near[wanted], rows[wanted]
            if near.size:
                found = part.read(workspace, part.kept[near], places[some])
                found = convert(found, part.units, self.variable, seconds=1)
                gaps = np.isnan(found)
                values[rows] = np.where(gaps, values[rows], found) if gaps.any() else found
        return values

    def read_native(self, workspace: Workspace, start: int, end: int) -> NativeValues:
        """Return the values that span a period, with fluxes as rates."""
        times = self.axis(start, end)
        values = self.read_at(workspace, times)
        if self.accumulated:
            self._require_one_accumulation(times, values[:, self.sampled])
            values = as_rates(times, self.step, values, self.accumulation)
        if self._period_times[0] < self.times[0]:
            self._fill_vacated_step(times, values)
        day_offset = self.timings[0][0].day_offset
        return NativeValues(
            times, self.step, self.covers, self.columns, values, day_offset, self.height
        )

    def _fill_vacated_step(self, times: Integers, values: Floats) -> None:
        """Bounds have moved the first value later, out of a period that goes by the stamps.

        The step that it leaves gets no water, since the store's last day has had that already.
        """
        first = int(np.searchsorted(times, self.times[0]))
        if 0 < first < len(times):
            values[first - 1] = 0 if self.quantity.units == WATER_RATE else values[first]

    def _require_one_accumulation(self, times: Integers, amounts: Floats) -> None:
        """Running totals that follow separate amounts would pass for a flood."""
        if self.accumulation in CYCLES or self.is_daily:
            return  # The other way round gives negative rates, which are refused as impossible.
        bounded = [kind for kind in self.accumulations_by_bounds.values() if kind]
        if len(bounded) == len(self.parts):
            return
        spans = [(t, t + _CHECKED_AT_ONCE) for t in range(times[0], times[-1], _CHECKED_AT_ONCE)]
        for first, last in [*(part.span for part, _ in self.parts), *spans]:
            these = slice(*np.searchsorted(times, [first, last + 1]))
            if np.isfinite(amounts[these]).any(axis=1).sum() < _TELLING_STEPS:
                continue
            if (kind := detect_accumulation(times[these], self.step, amounts[these])) in CYCLES:
                raise VadoseError(
                    f"--forcing: {self} holds {kind} accumulations from about "
                    f"{iso(times[these][0])}, and separate amounts elsewhere; do not mix ERA5 with "
                    "ERA5-Land in one variable, or give each period a run of its own"
                )


def placed(
    found: list[FileVariable], columns: Places, radius: float
) -> list[tuple[FileVariable, Integers]]:
    """Return the variables that serve any column, each with its index of the columns, or -1."""
    located = [(variable, variable.places) for variable in found if variable.places]
    indices = find_among([(x.variable, places) for x, places in located], columns, radius)
    return [(x, i) for (x, _), i in zip(located, indices, strict=True) if (i >= 0).any()]


def join_files(
    found: list[FileVariable], columns: Places, radius: float, period_by_stamps: bool = False
) -> dict[str, list[ForcingVariable]]:
    """Group the files' weather by quantity, and by the columns that it covers."""
    weather = [part for part in found if part.known and part.stamps.size]
    weather.sort(key=lambda part: (part.stamps[0], part.file.name))
    groups: dict[tuple[object, ...], list[tuple[FileVariable, Integers]]] = {}
    for part, index in placed(weather, columns, radius):
        assert part.timing
        assert part.known
        daily = (part.timing.day_offset, part.known.variable.height) if part.is_daily else None
        form = type(part), daily
        kind = part.variable, part.unit.accumulated, (index >= 0).tobytes(), form
        groups.setdefault(kind, []).append((part, index))
    joined: dict[str, list[ForcingVariable]] = {}
    for group in groups.values():
        covered = np.flatnonzero(group[0][1] >= 0)
        parts = [(part, index[covered]) for part, index in group]
        variable = ForcingVariable(parts, covered, columns.take(covered), period_by_stamps)
        joined.setdefault(variable.variable, []).append(variable)
    return joined
