"""The unit of work: one block of places, over one season of every year that is to be made.

All those years are ranked among the same values of the baseline, which are so read only once.
A block and a season are those of a stored chunk, so that each chunk has one writer.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby, product

import numpy as np

from vadose.arrays import Floats
from vadose.clock import days_from
from vadose.dryness import calendar_days, classify, compare_with_baseline
from vadose.dryness.seasons import in_season
from vadose.execution.pool import WorkUnit
from vadose.grid.places import Places
from vadose.land.layers import thickness_within
from vadose.products.drought.variables import DEPTHS, LAYOUT
from vadose.products.rootzone.variables import LAYOUT as ROOTZONE
from vadose.settings import DroughtSettings
from vadose.storage import reaching
from vadose.store.claims import Claim
from vadose.store.layout import day_index
from vadose.store.year_group import YearGroup
from vadose.summaries.depths import mean_of_layers


@dataclass(frozen=True)
class DroughtUnit(WorkUnit):
    claim: Claim
    settings: DroughtSettings
    places: Places
    block: tuple[slice, ...]
    """Rows and columns of the grid, or sites."""
    days: list[date]
    """In order, and with no gap within a year."""
    record: tuple[date, date]
    """The root zone's first and last day."""

    def __str__(self) -> str:
        corner = np.ravel_multi_index([x.start for x in self.block], self.places.shape)
        return f"drought from {self.places.label(int(corner))}, {self.days[0]} to {self.days[-1]}"

    def run(self) -> None:
        baseline_days = self._baseline_days()
        baseline = self._read_moisture(baseline_days)
        attributes = {**LAYOUT.attributes, "baseline": self.settings.baseline}
        layout = replace(LAYOUT, attributes=attributes)
        for year, days in _by_year(self.days):
            moisture = self._read_moisture(days)
            percentile, anomaly = compare_with_baseline(
                np.array(days), moisture, np.array(baseline_days), baseline
            )
            values = {
                "percentile": percentile,
                "anomaly": anomaly,
                "drought_class": classify(percentile),
            }
            self.claim.check()
            group = YearGroup(self.claim.store, layout, year)
            group.write_days(days[0], len(days), self.places, values, self.block)

    def _baseline_days(self) -> list[date]:
        """Return those of the baseline's days that are in the season of any of the unit's."""
        years, (origin, end) = self.settings.years, self.record
        days = days_from(max(date(years[0], 1, 1), origin), min(date(years[-1], 12, 31), end))
        places, wanted = (
            calendar_days(np.array(days)),
            np.unique(calendar_days(np.array(self.days))),
        )
        is_needed = np.any([in_season(places, place) for place in wanted], axis=0)
        return [days[n] for n in np.flatnonzero(is_needed)]

    def _read_moisture(self, days: list[date]) -> Floats:
        """Return the root zone's moisture as (day, depth, ...) over the block."""
        store = self.claim.store
        thicknesses = [thickness_within(0, bottom) for bottom in DEPTHS.values()]
        across = [part.stop - part.start for part in self.block]
        moisture, filled = np.empty((len(days), len(DEPTHS), *across), dtype=np.float32), 0
        for year, in_year in _by_year(days):
            with reaching(store.url):
                array = YearGroup(store, ROOTZONE, year).array("sm")
                assert array is not None
                for span in _unbroken([day_index(day) for day in in_year]):
                    layers = list(np.asarray(array[span, :, *self.block]).swapaxes(0, 1))
                    means = np.stack([mean_of_layers(layers, x) for x in thicknesses], axis=1)
                    moisture[filled : filled + len(means)] = means
                    filled += len(means)
        return moisture


def seasons_of(days: list[date], places: Places) -> list[list[date]]:
    """Group days by the chunk of their year that holds them."""
    length, *_ = LAYOUT.chunk_on(places)
    seasons = defaultdict(list)
    for day in days:
        seasons[day_index(day) // length].append(day)
    return list(seasons.values())


def blocks_of(places: Places) -> list[tuple[slice, ...]]:
    _, *steps = LAYOUT.chunk_on(places)
    parts = (
        [slice(start, min(start + step, size)) for start in range(0, size, step)]
        for size, step in zip(places.shape, steps, strict=True)
    )
    return list(product(*parts))


def _by_year(days: list[date]) -> Iterator[tuple[int, list[date]]]:
    for year, in_year in groupby(days, key=lambda day: day.year):
        yield year, list(in_year)


def _unbroken(indices: list[int]) -> Iterator[slice]:
    """Yield the runs of consecutive numbers, since zarr is quickest by slices."""
    for run in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1):
        yield slice(int(run[0]), int(run[-1]) + 1)
