"""Take the forcing of a set of columns through the three stages."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from vadose.arrays import Array, Floats, Integers, Mask
from vadose.clock import DAY, HOUR, day_of, hour_at, iso, seconds_at
from vadose.corrections import DAILY_WEATHER, TIME_BOUNDS
from vadose.errors import VadoseError
from vadose.grid.places import Places
from vadose.readers.access.files import InputFile
from vadose.readers.access.workspace import Workspace
from vadose.readers.weather.file_variable import FileVariable
from vadose.readers.weather.forcing_variable import ForcingVariable, join_files
from vadose.readers.weather.holdings import unknown_holdings, unread_names
from vadose.readers.weather.lateness import Lateness
from vadose.readers.weather.table_variable import TableVariable
from vadose.settings import AnalysisSettings
from vadose.text import in_brief
from vadose.weather.choice import (
    ESSENTIAL,
    NEEDS,
    choose_quantities,
    choose_variables,
    lacking_essentials,
    meeting,
)
from vadose.weather.doubts import Watch
from vadose.weather.heights import Heights, heights_of
from vadose.weather.hourly import Impossible
from vadose.weather.native import NativeValues
from vadose.weather.reach import Reach
from vadose.weather.spans import Spans
from vadose.weather.stages import Prepared, Stages

log = logging.getLogger(__name__)

MATCH_RADIUS = 50.0
"""Farthest that a column is from forcing at loose points, such as a reduced Gaussian grid's, km."""


def require_variables(found: list[FileVariable], urls: list[str], workspace: Workspace) -> None:
    """Name all that is missing, and what the files hold instead."""
    available = {x.variable for x in found if x.stamps.size}
    unmet = lacking_essentials(available)
    if workspace.corrections.predates(DAILY_WEATHER):
        unmet = [x.wording for name, x in NEEDS.items() if name not in choose_quantities(available)]
    if unmet:
        tables = [x for x in found if isinstance(x, TableVariable)]
        where = f" in {tables[0].file}" if tables else ""
        raise _lacking(unmet, where + unknown_holdings(urls, found, workspace))


def _lacking(needs: list[str], where: str) -> VadoseError:
    return VadoseError(
        f"--forcing lacks {'; '.join(needs)}{where}; add files that hold them, or see with "
        "`vadose inspect` which names are not recognised, and say what they mean as in "
        "--set 'weather_names=Tx=tmax (C), RR=rain (mm)'"
    )


@dataclass(frozen=True)
class HourlyForcing:
    forcing: Array
    """(column, hour) records; NaN where a column has a fault."""
    faults: dict[int, str]
    filled: Counter[str]
    """By quantity, the values that were filled; and by the names of `ESTIMATES`, column-hours."""


class Weather:
    """The forcing of a set of columns.

    With `own_spans` each column runs for as long as its own forcing does. Otherwise all run over
    the period that they have in common.
    """

    def __init__(
        self,
        found: list[FileVariable],
        columns: Places,
        workspace: Workspace,
        settings: AnalysisSettings,
        own_spans: bool = False,
    ) -> None:
        self.has_own_spans = own_spans
        self._columns, self._workspace = columns, workspace
        self._settings, self._found = settings, found
        period_by_stamps = workspace.corrections.predates(TIME_BOUNDS)
        offered = join_files(found, columns, MATCH_RADIUS, period_by_stamps)
        self._offered = [variable for group in offered.values() for variable in group]
        self._require_places()
        self._choice = choose_variables(self._offered, len(columns))
        self.lateness = Lateness(self._choice)
        self._require_needs()
        self._required = self._choice.required
        self.watch = Watch(columns, self._blame)
        self.elevation: Floats = np.full(len(columns), np.nan)
        """Of each column, m, for its pressure. It is set once the static fields are known."""

        starts = np.max([self._starts(group) for group in self._required.values()], axis=0)
        ends = np.min([self._ends(group) for group in self._required.values()], axis=0)
        if not own_spans:
            starts[:], ends[:] = starts.max(), ends.min()
        self.spans = Spans(_days_of(starts + DAY - 1), _days_of(ends))
        if not self.spans.have_days.any():
            spans = {f"{iso(x.times[0])} to {iso(x.times[-1])}": x for x in self.variables()}
            periods = ", ".join(f"{x} has {span}" for span, x in list(spans.items())[:4])
            raise VadoseError(
                f"--forcing has no whole UTC day in common: {periods}; give one period, from a "
                "00 UTC to another, with the files on either side"
            )
        self.first_day: date = self.spans.first[self.spans.have_days].min().item()
        self.last_day: date = self.spans.last[self.spans.have_days].max().item()

    def variables(self, optional: bool = False) -> list[ForcingVariable]:
        if optional:
            return self._choice.used
        return list(dict.fromkeys(x for group in self._required.values() for x in group))

    @property
    def _stages(self) -> Stages[ForcingVariable]:
        return Stages(self._choice, self._columns, self.elevation, self._settings)

    @cached_property
    def reach(self) -> Reach:
        """How far from an hour the values lie on which its forcing depends."""
        return self._stages.reach(self.longest_step)

    @property
    def longest_step(self) -> int:
        """Of those under a day, s."""
        return max((x.step for x in self._choice.used if not x.is_daily), default=HOUR)

    @property
    def heights(self) -> Heights:
        return heights_of(self._choice.used, len(self._columns))

    def shortfalls(self, at_start: bool, at_end: bool) -> list[str]:
        """Say which variable cuts the period short, where other forcing goes on for days."""
        notes = []
        spare = np.timedelta64(2, "D")
        cut_at_start = self._starts(self._offered).astype("M8[s]") < self.spans.first - spare
        cut_at_end = self._ends(self._offered).astype("M8[s]") > self.spans.last + spare
        if at_start and cut_at_start.any():
            late = max(self._limiting(int(cut_at_start.argmax())), key=lambda x: x.start)
            notes.append(f"{late} in {late.first.file} starts only at {iso(late.times[0])}")
        if at_end and cut_at_end.any():
            early = min(self._limiting(int(cut_at_end.argmax())), key=lambda x: x.end)
            notes.append(f"{early} in {early.parts[-1][0].file} ends at {iso(early.end)}")
        return notes

    def unbroken_until(self, starts: Array) -> Array:
        """Return the last day that each column reaches from its start with no long gap in time."""
        last = self.spans.last.copy()
        for variable in self.variables():
            columns = variable.columns if self.has_own_spans else np.arange(len(last))
            for before, after in variable.gaps(self._settings):
                meeting = columns[after > _seconds_at(starts[columns]) + HOUR]
                last[meeting] = np.minimum(last[meeting], np.datetime64(before // DAY, "D"))
        return last

    def columns_by_file(self) -> dict[str, Mask]:
        """Say which columns the files of each name serve."""
        served: dict[str, Mask] = {}
        for variable in self._offered:
            for name in {part.file.name for part, _ in variable.parts}:
                served.setdefault(name, np.zeros(len(self._columns), bool))[variable.columns] = True
        return served

    def files_after(self, day: date) -> list[InputFile]:
        """Return the files that reading on from a day may need."""
        since = seconds_at(day) - self.reach.back - DAY
        parts = (part for variable in self.variables(optional=True) for part, _ in variable.parts)
        return [part.file for part in parts if part.span[1] >= since]

    def require_period(self, needed: Spans) -> None:
        """Raise unless the files reach over these spans, with no gap that all columns share."""
        for column in np.flatnonzero(needed.have_days & (needed.last > self.spans.last)):
            raise VadoseError(
                f"--forcing ends on {self.spans.last[column]}{self._at(int(column))}, and the "
                f"stored days up to {needed.last[column]} have to be redone; add the later files"
            )
        for column in np.flatnonzero(needed.have_days & (needed.first < self.spans.first)):
            start = needed.first[column].item()
            late = next(x for x in self._limiting(int(column)) if x.start > seconds_at(start))
            raise VadoseError(
                f"--forcing: {late} starts at {iso(late.times[0])}{self._at(int(column))}, and "
                f"the run has to start on {start}; add the earlier files"
            )
        starts, ends = _seconds_at(needed.first), _seconds_at(needed.last)
        for group in self._required.values():
            columns_with = Counter[tuple[int, int]]()
            for variable in (x for x in group if not x.is_table):  # A table's gap masks its site.
                for before, after in variable.gaps(self._settings):
                    meets = needed.have_days & (before < ends) & (after > starts + HOUR)
                    columns_with[before, after] += meets[variable.columns].sum()
                    is_shared = columns_with[before, after] >= len(self._columns)
                    if is_shared or (meets.any() and not self.has_own_spans):
                        raise VadoseError(_explain_gap(variable, before, after))

    def read(
        self, start: date, end: date, active: Mask, running: Mask | None = None
    ) -> HourlyForcing:
        """Read the hours between two midnights. A fault that all columns share raises.

        Only `active` columns have faults, and only on the (column, day) that they are `running`.
        """
        hours = np.arange(hour_at(start), hour_at(end)) + 1
        first, last = seconds_at(start) - self.reach.back, seconds_at(end) + self.reach.ahead
        if running is None:
            running = self.spans.running(start, end)
        is_needed = np.asarray(running.any(axis=1))

        def read_native(variables: Sequence[ForcingVariable]) -> list[NativeValues]:
            needed = (x for x in variables if is_needed[x.columns].any())
            return [x.read_native(self._workspace, first, last) for x in needed]

        prepared = self._stages.prepare(hours, read_native)
        hours_running = np.repeat(running.T, 24, axis=0)
        faults = self._find_faults(prepared, hours, active, hours_running)
        self.watch.look(hours, prepared.forcing, hours_running.T)
        self.lateness.look(hours, prepared.estimated, hours_running & active)
        estimated = {
            name: int((where & hours_running & active).sum())
            for name, where in prepared.estimated.items()
        }
        return HourlyForcing(prepared.forcing, faults, prepared.filled + Counter(estimated))

    def _blame(self, need: str, column: int, time: int) -> str | None:
        for variable in meeting(need, self._choice.used):
            if column in variable.columns and variable.start <= time <= variable.end:
                return f"{variable.file_at(time)}: {variable}"
        return None

    def _find_faults(
        self, prepared: Prepared, hours: Integers, active: Mask, hours_running: Mask
    ) -> dict[int, str]:
        """Explain the first hour that each active column lacks."""
        faults: dict[int, str] = {}
        first_hours: dict[int, int] = {}
        for name, group in self._required.items():
            missing = prepared.lacks(name) & hours_running
            if not (missing & active).any():
                continue
            missing[:, self._uncovered(group)] = False
            lacking = missing & active
            # A site's gap is its own, though the others be waiting or masked at the time.
            everywhere = (missing if self.has_own_spans else missing[:, active]).all(axis=1)
            if everywhere.any() and not any(variable.is_table for variable in group):
                column, hour = int(active.argmax()), int(hours[everywhere.argmax()])
                raise VadoseError(f"--forcing: {self._explain(name, prepared, column, hour)}")
            for column in map(int, np.flatnonzero(lacking.any(axis=0))):
                hour = int(hours[lacking[:, column].argmax()])
                if column not in faults or hour < first_hours[column]:
                    faults[column] = self._explain(name, prepared, column, hour)
                    first_hours[column] = hour
        return faults

    def _explain(self, name: str, prepared: Prepared, column: int, hour: int) -> str:
        place = self._columns.label(column)
        own = [x for x in self._required[name] if column in x.columns]
        # One impossible value spoils a whole day, whichever variable has it.
        others = [x for x in self._choice.used if x.is_daily and column in x.columns]
        for variable in (*own, *others):
            impossible = prepared.impossible.get(variable.variable, {}).get(column)
            if impossible and abs(impossible.time - hour * HOUR) <= variable.step:
                return _explain_impossible(variable, impossible, place)
        variable = own[0]
        if variable.is_daily or variable.is_table:
            limit = "max_gap_days" if variable.is_daily else "max_gap_hours"
            since = day_of((hour - 1) * HOUR) if variable.is_daily else iso(hour * HOUR)
            return (
                f"{variable} is missing at {place} in {variable.first.file.name} from {since}, for "
                f"longer than {limit}; fill the gap, or raise that setting"
            )
        if prepared.lacks(name)[:, column].all():
            return (
                f"{variable} is missing at {place} throughout, from {iso(hour * HOUR)}; fill "
                "it or, if the forcing has sea there, move the site inland"
            )
        return (
            f"{variable} is missing at {place} from {iso(hour * HOUR)}, for longer than "
            "max_gap_hours; fill the gap, or end the run before it"
        )

    def _require_needs(self) -> None:
        """Refuse what cannot be estimated. Warn of a file of a set that may have been left out."""
        unmet = {need: columns for need, columns in self._choice.unmet.items() if columns.any()}
        is_as_released = self._workspace.corrections.predates(DAILY_WEATHER)
        if refused := [need for need in unmet if need in ESSENTIAL or is_as_released]:
            place = self._columns.label(int(unmet[refused[0]].argmax()))
            raise _lacking([NEEDS[need].wording for need in refused], f" at {place}")
        unmet = {need: columns for need, columns in unmet.items() if need not in self.lateness.ends}
        if unmet and not any(x.is_daily or x.is_table for x in self._choice.used):
            file = self._choice.used[0].first.file
            read = [x.path for x in self._found if x.file == file]
            unread = in_brief(unread_names(file, read, self._workspace))
            log.warning(
                "--forcing lacks %s at %s, so estimates stand in; add any files that hold them%s",
                "; ".join(NEEDS[need].wording for need in unmet),
                self._columns.label(int(next(iter(unmet.values())).argmax())),
                unread and f", or say with weather_names what {unread} in {file} mean",
            )

    def _require_places(self) -> None:
        outside = self._uncovered(self._offered) if self._offered else np.zeros(1, dtype=int)
        if outside.size:
            raise VadoseError(
                f"--forcing does not reach {self._columns.label(int(outside[0]))}; check its "
                "position in --sites, or add forcing that covers it"
            )

    def _uncovered(self, variables: list[ForcingVariable]) -> Integers:
        covered = np.concatenate([variable.columns for variable in variables])
        return np.setdiff1d(np.arange(len(self._columns)), covered)

    def _limiting(self, column: int) -> list[ForcingVariable]:
        """Return the variables whose times decide a column's span."""
        return [x for x in self.variables() if column in x.columns or not self.has_own_spans]

    def _at(self, column: int) -> str:
        return f" at {self._columns.label(column)}" if self.has_own_spans else ""

    def _starts(self, variables: list[ForcingVariable]) -> Integers:
        """Return the time at which the first of some variables begins at each column."""
        starts = np.full(len(self._columns), max(x.start for x in variables))
        starts[self._uncovered(variables)] = min(x.start for x in self._offered)
        for variable in variables:
            starts[variable.columns] = np.minimum(starts[variable.columns], variable.start)
        return starts

    def _ends(self, variables: list[ForcingVariable]) -> Integers:
        """Return the time up to which any of some variables goes on at each column."""
        ends = np.full(len(self._columns), min(x.end for x in variables))
        ends[self._uncovered(variables)] = max(x.end for x in self._offered)
        for variable in variables:
            ends[variable.columns] = np.maximum(ends[variable.columns], variable.end)
        return ends


def _explain_gap(variable: ForcingVariable, before: int, after: int) -> str:
    gap = f"--forcing: {variable} has a gap from {iso(before)} to {iso(after)}"
    setting = "max_gap_days" if variable.is_daily else "max_gap_hours"
    if calendar := variable.calendar_lacking(before, after):
        return (
            f"{gap}, since the calendar of {variable.file_at(before)} is {calendar}; add that day, "
            f"or --set {setting}={1 if variable.is_daily else 24} to fill it along a straight "
            "line, with no rain"
        )
    return f"{gap}; add the missing files, or end the run before it, or raise {setting}"


def _explain_impossible(variable: ForcingVariable, impossible: Impossible, place: str) -> str:
    cure = "check its units, and mend or remove the value"
    if variable.accumulated and not variable.is_daily:
        cure = (
            f"check its units; it was read as {variable.accumulation} accumulations; if they are "
            "not, --set accumulation=hourly, step, half-daily or daily"
        )
    amount, time = f"{impossible.value:.4g} {variable.quantity.units}", iso(impossible.time)
    return f"{variable} is {amount} at {place} at {time}, which is impossible; {cure}"


def _days_of(seconds: Integers) -> Array:
    return (seconds // DAY).astype("M8[D]")


def _seconds_at(days: Array) -> Integers:
    return days.astype("M8[s]").astype(np.int64)
