"""Series at points and over polygons."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from vadose.arrays import Array, Integers
from vadose.dryness import classify
from vadose.errors import VadoseError
from vadose.execution.pool import Pool
from vadose.extraction import coverage, variables
from vadose.extraction.axes import counted_layers, periods_of, with_chosen_level
from vadose.extraction.coverage import Shapes
from vadose.extraction.gathering import Gathered, gather
from vadose.extraction.request import Request
from vadose.extraction.unit import PER_PIXEL
from vadose.extraction.variables import CLASS, CLASSED, COVERAGE, DAYS
from vadose.grid.coordinates import place_axes
from vadose.grid.places import Places
from vadose.readers.shapes.places import LeftOut, read_places
from vadose.selection import Selection
from vadose.store.days import Records
from vadose.store.layout import SEEN, StoredVariable
from vadose.store.view import view_attributes
from vadose.summaries.depths import SOURCES, over_layers
from vadose.summaries.periods import sum_by_period
from vadose.text import in_brief

log = logging.getLogger(__name__)

_MOST_FAULTS = 20
_NEARLY_ALL = 0.99


def series_at_places(
    records: Records, request: Request, names: list[str], needed: list[str], pool: Pool
) -> tuple[xr.Dataset, bool]:
    """Return packed series on (time, level, site), and whether every place was served.

    `needed` are variables to have beside `names`, for which no warning is due.
    """
    shapes, faults = _selected_shapes(request)
    period = Selection(start=request.selection.start, end=request.selection.end)
    holdings = coverage.holdings(records, period, shapes)
    stored_days = [day for holding in holdings for day in holding.days]
    served = np.arange(0)
    if holdings:
        if request.variables or not set(names) >= set(request.layout.variables):
            records.require_variables(stored_days, names)
        is_over_area = bool(shapes.is_polygon.any())
        if is_over_area:
            request = replace(request, polygons=True)
            names = _without_flags(names, request)
        sources = {name: _source(name) for name in (*names, *needed)}
        covered = (
            variables.companions(COVERAGE, names, request) if request.polygons is not None else {}
        )
        wanted = list(dict.fromkeys(sources.values()))
        weighed = {sources[name] for name in covered.values()}
        daily = gather(records.store, request, wanted, weighed, shapes, holdings, pool)
        served = np.flatnonzero(daily.stored)
    if not served.size:
        coverage.require_days(records, period)
    if (outside := np.setdiff1d(np.arange(len(shapes)), served)).size:
        faults += coverage.why_outside(records, period, shapes.take(outside))
    _report(faults, is_fatal=not served.size)

    model = holdings[0].extent
    whole = shapes.areas
    if isinstance(model, Places) and not model.gridded:
        whole = np.maximum(daily.stored, 1)
        coverage.warn_of_stand_ins(model, shapes.take(served))
    _warn_if_partly_outside(shapes, daily.stored / whole)
    fields = _Fields(request, daily, served, is_over_area)
    for name in sources:
        fields.add_mean(name)
    for name, of in covered.items():
        fields.add_coverage(name, of, whole)
    for name, of in variables.companions(DAYS, names, request).items() if request.every else ():
        fields.add_days(name, of)
    dataset = fields.dataset(shapes.points.take(served))
    return dataset.assign_attrs(view_attributes(records, stored_days)), not faults


def _selected_shapes(request: Request) -> tuple[Shapes, list[LeftOut]]:
    option = "--sites" if request.polygons is None else "--polygons"
    given = request.sites if request.polygons is None else request.polygons
    places, faults = read_places(given, option, request.name_from)
    if not places:
        _report(faults, is_fatal=True)
    shapes = Shapes.of(places)
    chosen = np.flatnonzero(request.selection.holds(shapes.points))
    if not chosen.size:
        raise VadoseError(f"none of the places of {option} is in --bbox or --tile; leave that out")
    return shapes.take(chosen), faults


def _without_flags(names: list[str], request: Request) -> list[str]:
    """Polygons may also come by way of --sites."""
    if request.variables:
        return variables.chosen_names(request, variables.Form.WHOLE, "polygons")
    allowed = variables.allowed_names(request, variables.Form.WHOLE)
    return [name for name in names if name in allowed]


def _source(name: str) -> str:
    """Return the variable whose mean over a place gives this one's."""
    if name == CLASS:
        return CLASSED
    return SOURCES[name][0] if name in SOURCES and name not in PER_PIXEL else name


def _report(left_out: list[LeftOut], is_fatal: bool) -> None:
    faults = [f"{name!r} {why}" for name, why in left_out[:_MOST_FAULTS]]
    if others := [repr(name) for name, _ in left_out[_MOST_FAULTS:]]:
        faults.append(f"these cannot be served either: {', '.join(others)}")
    for fault in faults[: -1 if is_fatal else None]:
        log.error("%s", fault)
    if is_fatal:
        raise VadoseError(faults[-1])


def _warn_if_partly_outside(shapes: Shapes, inside: Array) -> None:
    partly = np.flatnonzero((inside > 0) & (inside < _NEARLY_ALL))
    if partly.size:
        shares = [f"{shapes.points.names[x]!r} ({100 * inside[x]:.2g}%)" for x in partly]
        log.warning("the store has only a part of %s; the means are of that", in_brief(shares, 5))


class _Fields:
    """Takes daily means on over depth and time, and packs them."""

    def __init__(
        self, request: Request, daily: Gathered, served: Integers, is_over_area: bool
    ) -> None:
        self._request, self._daily, self._served = request, daily, served
        self._is_over_area = is_over_area
        self._time, self._period = periods_of(daily.days, request)
        self._variables: dict[str, tuple[Any, ...]] = {}

    def add_mean(self, name: str) -> None:
        means = self._over_periods(name, self._over_depth(name))
        about = variables.description(name, self._request, self._is_over_area)
        self._add(name, name, classify(means) if name == CLASS else means, about)

    def add_coverage(self, name: str, of: str, whole: Array) -> None:
        weights = self._daily.weights[_source(of)]
        if self._is_layered(of):
            weights = weights.min(axis=1, keepdims=True)
        shares = np.minimum(weights / whole, 1)[..., self._served]
        # A period's coverage is that of the days that are in its mean.
        means = np.nan_to_num(self._over_periods(of, np.where(shares > 0, shares, np.nan)))
        about = variables.companion_description(COVERAGE, of, self._inner(of))
        self._add(name, of, means.round(6), about)

    def add_days(self, name: str, of: str) -> None:
        if of not in self._request.layout.constants:
            counts = sum_by_period(self._over_depth(of), self._period)[2]
            self._add(name, of, counts, variables.companion_description(DAYS, of, self._inner(of)))

    def dataset(self, points: Places) -> xr.Dataset:
        axes = {"time": self._time, **self._request.layout.inner_axes, **place_axes(points)}
        coordinates = with_chosen_level(xr.Dataset(coords=axes), self._request)
        return coordinates.assign(self._variables)[list(self._variables)]

    def _is_layered(self, name: str) -> bool:
        source = self._request.layout.variables.get(_source(name))
        return bool(self._request.depth_range and source and source.inner == ("layer",))

    def _inner(self, name: str) -> tuple[str, ...]:
        return variables.description(name, self._request).inner

    def _over_depth(self, name: str) -> Array:
        means = self._daily.means[_source(name)][..., self._served]
        if not self._is_layered(name):
            return means
        layers = {_source(name): means.swapaxes(0, 1)}
        mean: Array = over_layers(name, layers, counted_layers(self._request)[1])[:, None]
        return mean

    def _over_periods(self, name: str, daily: Array) -> Array:
        if not self._request.every or name in self._request.layout.constants:
            return daily
        _, sums, counts = sum_by_period(daily, self._period)
        with np.errstate(invalid="ignore"):
            means: Array = sums / counts
        return means

    def _add(self, name: str, like: str, values: Array, about: StoredVariable) -> None:
        """Take values on (time, level, site), and drop the axes that the variable lacks."""
        dims, values = ("time", *about.inner, "site"), values if about.inner else values[:, 0]
        if like in self._request.layout.constants:
            dims, values = dims[1:], values[0]
        values = values if name == SEEN else values.astype(np.float32)
        self._variables[name] = dims, about.pack(values), about.dataset_attributes
