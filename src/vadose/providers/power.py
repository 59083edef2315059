"""Hourly weather from NASA POWER: which days a folder lacks, and which of those are published.

Radiation comes months after the rest, so it has files of its own, and is asked for again.
"""

import logging
import math
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from vadose.arrays import Mask
from vadose.clock import days_from, spans_of
from vadose.providers import power_files
from vadose.providers.contract import FileError, Item, NotPublishedError, Offer, Request
from vadose.providers.cut import Cut
from vadose.providers.missions import first_day
from vadose.providers.power_cells import GROUPS, RADIATION, WEATHER, Fields, Grid
from vadose.providers.power_points import Points
from vadose.providers.power_zarr import Stores
from vadose.providers.web import Session
from vadose.weather.description import LONGEST_DELAY

log = logging.getLogger(__name__)

FIRST_DAY = first_day("power")
_WEATHER_DELAY = timedelta(10)
"""It is usually two or three days. A longer one is warned of."""
_ZARR_DELAY = timedelta(30)
"""The stores are at least this far behind the API."""
_FEW_CELLS, _FEW_REQUESTS = 16, 60
"""Sixty years of one cell, as JSON, are about the size of the chunks that hold them."""
_MOST_CELLS = 400
"""Of more, none is asked for by point: the days that the stores lack are waited for."""
_JSON_BYTES, _CHUNK_BYTES = 20, 2  # For each value; the second is a guess.
_CHUNK_CELLS, _CHUNK_DAYS = 5, 2922
_FILE_VALUES = 2**27
"""A file is put together in memory."""
_INSTEAD = "the source era5 has those days, but needs an account"


@dataclass(frozen=True)
class _Stretch:
    """Days that follow one another within a year, and are asked for together."""

    days: list[date]
    groups: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [name for group in self.groups for name in GROUPS[group]]


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    cut = Cut.around(request.region.box).or_that_of(request.held)
    held = {group: power_files.days_held(group, request.held) for group in GROUPS}
    lacking = _lacking_days(request, held)
    with Session() as session, tempfile.TemporaryDirectory(prefix="vadose-") as chunks:
        power = _Power(request, Grid.over(cut), lacking, session, Path(chunks))
        if request.is_check:
            power.try_the_api()
        coming = lacking if request.is_dry_run else power.published()
        with_weather = held[WEATHER] | coming[WEATHER]
        coming = coming | {RADIATION: coming[RADIATION] & with_weather}
        absent = {
            WEATHER: lacking[WEATHER] - coming[WEATHER],
            RADIATION: (lacking[RADIATION] - coming[RADIATION]) & with_weather,
        }
        items = list(power.items(coming, cut))
        yield Offer(items, list(_notes(request, absent)), sample=len(GROUPS))


def _lacking_days(request: Request, held: dict[str, set[date]]) -> dict[str, set[date]]:
    yesterday = request.today - timedelta(1)
    period = set(days_from(max(request.start, FIRST_DAY), min(request.end, yesterday)))
    # A daily run's period is shorter than the delay of radiation.
    awaited = {day for day in held[WEATHER] if day >= request.today - LONGEST_DELAY}
    return {WEATHER: period - held[WEATHER], RADIATION: (period | awaited) - held[RADIATION]}


class _Power:
    def __init__(
        self,
        request: Request,
        grid: Grid,
        lacking: dict[str, set[date]],
        session: Session,
        chunks: Path,
    ) -> None:
        self._today, self._lacking = request.today, lacking
        self._points = Points(session, request.settings.power_url)
        self._stores = Stores(session, request.settings.power_zarr_url, chunks)
        longest = max(_FILE_VALUES // (24 * len(GROUPS[WEATHER]) * len(grid)), 1)

        def kind(day: date) -> tuple[int, int, tuple[str, ...]]:
            groups = tuple(group for group in GROUPS if day in lacking[group])
            return day.year, (day.timetuple().tm_yday - 1) // longest, groups

        runs = _runs(lacking[WEATHER] | lacking[RADIATION], kind)
        self._stretches = [_Stretch(days, kind(days[0])[-1]) for days in runs]
        requests = len(grid) * max(len(self._stretches), request.years_in_earnest)
        self._is_region = len(grid) > _FEW_CELLS or requests > _FEW_REQUESTS
        self._is_vast = len(grid) > _MOST_CELLS
        self._grid = grid.first_cell if request.is_check else grid

    def try_the_api(self) -> None:
        """A run that reads the stores needs it too, for the days beyond them."""
        for stretch in self._stretches[:1]:
            self._read(stretch, self._grid, from_store=False)

    def published(self) -> dict[str, set[date]]:
        """Return the lacking days that POWER has, by one cell.

        Only the last year is looked at, and before it as far back as there is nothing.
        """
        published = {group: set(days) for group, days in self._lacking.items()}
        reached: set[str] = set()
        for stretch in reversed(self._stretches):
            is_old = stretch.days[-1] < self._today - LONGEST_DELAY
            if is_old and reached.issuperset(stretch.groups):
                continue
            # To ask again for radiation costs a few kB by point, and megabytes from a store.
            from_store = self._is_vast or (WEATHER in stretch.groups and self._is_stored(stretch))
            fields = self._read(stretch, self._grid.first_cell, from_store)
            for group in stretch.groups:
                given = _hours_given(fields, group).reshape(-1, 24)
                is_there = given.any(axis=1)
                if group not in reached:  # The newest day may have only its first hours.
                    is_there &= np.logical_or.accumulate(given[::-1, -1])[::-1]
                published[group] -= {stretch.days[n] for n in np.flatnonzero(~is_there)}
                if is_there.any():
                    reached.add(group)
        return published

    def items(self, coming: dict[str, set[date]], cut: Cut) -> Iterator[Item]:
        counted: set[tuple[str, int]] = set()
        for whole in self._stretches:
            own = {group: coming[group].intersection(whole.days) for group in whole.groups}
            if not (days := set().union(*own.values())):
                continue
            groups = tuple(group for group in whole.groups if own[group])
            stretch = _Stretch(days_from(min(days), max(days)), groups)
            for group in groups:
                for run in _runs(own[group]):
                    make = partial(self._make, stretch, group, run)
                    size = self._size(stretch, group, run, counted)
                    yield Item(power_files.name_of(group, run, cut), make, size, estimated=True)

    def _is_stored(self, stretch: _Stretch) -> bool:
        """Say whether to try the Zarr stores first."""
        return self._is_vast or (self._is_region and stretch.days[0] < self._today - _ZARR_DELAY)

    def _read(self, stretch: _Stretch, grid: Grid, from_store: bool) -> Fields:
        if not from_store:
            return self._points.read(stretch.names, stretch.days, grid)
        fields = self._stores.read(stretch.names, stretch.days, grid)
        # Their time axis runs beyond their data, which end before the API's do.
        for group in () if self._is_vast else stretch.groups:
            whole_days = np.flatnonzero(_hours_given(fields, group)[23::24])
            stored = int(whole_days[-1]) + 1 if whole_days.size else 0
            if later := stretch.days[stored:]:
                sample = self._points.read(GROUPS[group], later, grid.first_cell)
                if _hours_given(sample, group).any():
                    for name, values in self._points.read(GROUPS[group], later, grid).items():
                        fields[name][24 * stored :] = values
        return fields

    def _make(self, stretch: _Stretch, group: str, days: list[date], folder: Path) -> Path:
        self._points.forget(before=stretch.days[0])
        self._stores.forget(before=stretch.days[0])
        if from_store := self._is_stored(stretch):  # Only a request by point serves both groups.
            stretch = _Stretch(days, (group,))
        found, first = self._read(stretch, self._grid, from_store), stretch.days.index(days[0])
        fields = {
            name: found[name][24 * first : 24 * (first + len(days))] for name in GROUPS[group]
        }
        given = _hours_given(fields, group)
        if not given[-1] and days[-1] >= self._today - _WEATHER_DELAY:
            raise NotPublishedError
        if group == WEATHER and any(np.isnan(x).all(axis=0).any() for x in fields.values()):
            raise FileError("POWER gives only missing values for some of it; run again later")
        if holes := {days[hour // 24] for hour in np.flatnonzero(~given)}:
            log.warning(
                "power: POWER lacks some %s for %s; %s", group, spans_of(sorted(holes)), _INSTEAD
            )
        return power_files.write(fields, days, self._grid, folder)

    def _size(
        self, stretch: _Stretch, group: str, days: list[date], counted: set[tuple[str, int]]
    ) -> int:
        """Estimate the bytes. Chunks count for the first file that needs them."""
        hours = 24 * len(GROUPS[group])
        if not self._is_stored(stretch):
            return _JSON_BYTES * hours * len(days) * len(self._grid)
        spell = group, (days[0] - FIRST_DAY).days // _CHUNK_DAYS
        if spell in counted:
            return 0
        counted.add(spell)
        axes = self._grid.lat, self._grid.lon
        cells = math.prod(axis.size + _CHUNK_CELLS - 1 for axis in axes)
        return _CHUNK_BYTES * hours * _CHUNK_DAYS * cells


def _hours_given(fields: Fields, group: str) -> Mask:
    """Say in which hours every cell has every variable of a group."""
    given: Mask = np.all([np.isfinite(fields[name]).all(axis=1) for name in GROUPS[group]], axis=0)
    return given


def _notes(request: Request, absent: dict[str, set[date]]) -> Iterator[str]:
    if request.start < FIRST_DAY:
        yield f"POWER's hours begin on {FIRST_DAY}, so earlier days are left out; {_INSTEAD}"
    if overdue := {day for day in absent[WEATHER] if day < request.today - _WEATHER_DELAY}:
        yield f"POWER has no weather for {spans_of(sorted(overdue))}; {_INSTEAD}"
    if absent[RADIATION]:
        yield (
            f"POWER has no radiation for {spans_of(sorted(absent[RADIATION]))}, so an estimate "
            "from temperature stands in, and recent days are provisional until a later fetch "
            f"finds it; {_INSTEAD}"
        )


def _runs(
    days: Collection[date], kind: Callable[[date], object] = lambda day: None
) -> list[list[date]]:
    """Group days that follow one another, and are of one kind."""
    numbered = enumerate(sorted(days))
    runs = groupby(numbered, lambda x: (x[1].toordinal() - x[0], kind(x[1])))
    return [[day for _, day in run] for _, run in runs]
