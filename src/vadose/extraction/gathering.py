"""Plan the units of an extraction, and join their sums into daily means."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

import numpy as np

from vadose.arrays import Array, Floats, Integers
from vadose.errors import VadoseError, explained
from vadose.execution.pool import Pool
from vadose.extraction.coverage import Holding, Shapes
from vadose.extraction.request import Request
from vadose.extraction.unit import Extract, Sums, levels_of
from vadose.progress import tracked
from vadose.store.layout import SEEN
from vadose.store.root import Store

_VALUES_IN_A_UNIT = 8_000_000
_LARGE = 1500
"""Tile-days from which a local cluster pays for its start."""


@dataclass
class Gathered:
    days: list[date]
    means: dict[str, Array]
    """On (day, level, place); a constant has one day."""
    weights: dict[str, Array]
    """The weight behind some of those means."""
    stored: Floats
    """Each place's weight on all the cells that the store has."""


def gather(
    store: Store,
    request: Request,
    names: list[str],
    weighed: set[str],
    shapes: Shapes,
    holdings: list[Holding],
    pool: Pool,
) -> Gathered:
    """Return daily means at the places. `weighed` are those whose weights are wanted too."""
    tile_days = sum(len(x.days) for x in holdings if x.tile)
    pool.start(sum(len(x.days) for x in holdings), is_large=tile_days > _LARGE)
    plan = dict(_units(store, request, names, shapes, holdings, pool.threads))
    days = sorted({day for unit in plan for day in unit.days})
    totals = _Totals(request, names, weighed, days, len(shapes))
    firsts = set({unit.tile: unit for unit in reversed(plan)}.values())
    waiting = Counter(unit.days[0].year for unit in plan)
    in_order = sorted(plan, key=lambda unit: unit.days[0])
    for finished in tracked(pool.run(in_order), len(plan), "parts of the series"):
        unit, year = finished.unit, finished.unit.days[0].year
        if finished.error:
            raise VadoseError(explained(finished.error)) from finished.error
        sums, stored = finished.result
        totals.add(unit.days, plan[unit], sums, stored, with_constants=unit in firsts)
        waiting[year] -= 1
        if not waiting[year]:
            totals.close(year)
    totals.close(None)
    return totals.result


def _units(
    store: Store,
    request: Request,
    names: list[str],
    shapes: Shapes,
    holdings: list[Holding],
    threads: int,
) -> Iterator[tuple[Extract, Integers]]:
    """Yield each unit, and which places it serves. No chunk lies in two of them."""
    planes = sum(levels_of(name, request).size for name in names)
    share = math.ceil(sum(len(x.days) for x in holdings) / (3 * threads - 2))
    bare = replace(request, sites=None, polygons=None)
    for holding in holdings:
        own = shapes.take(holding.places)
        length = min(share, max(_VALUES_IN_A_UNIT // (planes * len(own)), 1))
        for _, in_year in groupby((x.day for x in holding.days), key=lambda day: day.year):
            days = list(in_year)
            # A model's chunk holds many days.
            step = length if holding.tile else len(days)
            for first in range(0, len(days), step):
                where = holding.tile, holding.extent, days[first : first + step]
                yield (
                    Extract(store, bare, names, *where, own.geometries, own.points),
                    holding.places,
                )


class _Totals:
    """Keeps sums only for the years that are under way."""

    def __init__(
        self, request: Request, names: list[str], weighed: set[str], days: list[date], places: int
    ) -> None:
        self._constants = set(request.layout.constants)
        self._days = np.array(days, dtype="M8[D]")
        self._open: dict[int | None, dict[str, Sums]] = {}
        means = {}
        for name in names:
            shape = 1 if name in self._constants else len(days), levels_of(name, request).size
            means[name] = np.full((*shape, places), np.nan, float if name == SEEN else np.float32)
        weights = {name: np.zeros(means[name].shape, np.float32) for name in weighed}
        self.result = Gathered(days, means, weights, np.zeros(places))

    def add(
        self,
        days: list[date],
        places: Integers,
        sums: dict[str, Sums],
        stored: Floats,
        with_constants: bool,
    ) -> None:
        year = days[0].year
        if with_constants:
            self.result.stored[places] += stored
        in_year = np.searchsorted(self._days[self._span(year)], np.array(days, dtype="M8[D]"))
        for name, part in sums.items():
            if name not in self._constants:
                self._add(year, name, in_year, places, part)
            elif with_constants:
                self._add(None, name, np.arange(1), places, part)

    def close(self, year: int | None) -> None:
        """Turn a year's sums into means; with None, the constants'."""
        for name, sums in self._open.pop(year, {}).items():
            with np.errstate(invalid="ignore"):
                self.result.means[name][self._span(year)] = sums.weighted / sums.weights
            if name in self.result.weights:
                self.result.weights[name][self._span(year)] = sums.weights

    def _add(
        self, year: int | None, name: str, days: Integers, places: Integers, part: Sums
    ) -> None:
        totals = self._open.setdefault(year, {})
        if name not in totals:
            totals[name] = Sums.zeros(*self.result.means[name][self._span(year)].shape)
        for total, addition in zip(totals[name], part, strict=True):
            for day, values in zip(days, addition, strict=True):
                total[day][:, places] += values

    def _span(self, year: int | None) -> slice:
        if year is None:
            return slice(1)
        bounds = np.array([f"{year}-01-01", f"{year + 1}-01-01"], dtype="M8[D]")
        return slice(*np.searchsorted(self._days, bounds).tolist())
