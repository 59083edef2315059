"""A store's spin-up and rescaling: over which periods, and which parameters it has already."""

import logging
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import groupby

import numpy as np

from vadose.arrays import Array, Floats
from vadose.assimilation.cycle import BlockResult
from vadose.assimilation.preparation import (
    Period,
    cold_state,
    estimate_rescaling,
    spin_up,
    warn_of_no_spin_up,
)
from vadose.assimilation.quality_control import mask_subsurface
from vadose.assimilation.rescaling import unscaled_parameters
from vadose.clock import midnight_from, seconds_at
from vadose.errors import VadoseError
from vadose.products.rootzone.planning import Plan
from vadose.products.rootzone.records import RootzoneRecords
from vadose.products.rootzone.site_spans import listed
from vadose.products.rootzone.stepping import Stepper
from vadose.progress import tracked
from vadose.store.root import Store
from vadose.weather.spans import Spans

log = logging.getLogger(__name__)


def first_state(plan: Plan, stepper: Stepper) -> Array:
    """Return each column's state on its own first day, in which it waits until then."""
    spans, years = plan.spans, plan.config.settings.spin_up_years
    too_short = spans.have_days & ~spans.spun_up
    if years and too_short.any():
        named = plan.weather.has_own_spans
        warn_of_no_spin_up(f" at {listed(plan.domain.columns, too_short)}" if named else "")

    def air_temperature(period: Period) -> Floats:
        kelvin = stepper.weather(*period, spans.founding).forcing["air_temperature"]
        return np.where(np.repeat(spans.founding.running(*period), 24, axis=1), kelvin, np.nan)

    state = cold_state(plan.static, map(air_temperature, stepper.periods_of(spans.founding)))
    first_years = spans.founding.only(spans.spun_up)

    def run_through(stretch: Period, state: Array, rows: Array) -> BlockResult:
        for period in stepper.periods(*stretch):
            result = stepper.run_open_loop(first_years, period, state, rows)
            state = result.state
        return result

    stretches = stepper.periods_of(first_years)
    if plan.weather.has_own_spans:
        # A site with a gap resumes with the next stretch, which must not depend on the others.
        by_year = (list(group) for _, group in groupby(stretches, lambda period: period[0].year))
        stretches = [(periods[0][0], periods[-1][1]) for periods in by_year]
    repeated = tracked(stretches * years, len(stretches) * years, "spin-up periods")
    return spin_up(state, repeated, run_through)


def observations_between(plan: Plan, start: date, end: date, moisture_only: bool = False) -> Array:
    rows = plan.observations.between(seconds_at(start), seconds_at(end), moisture_only)
    scatterometers = [
        n for n, kind in enumerate(plan.observations.streams.values()) if kind == "saturation"
    ]
    return mask_subsurface(
        rows, scatterometers, plan.static["subsurface_scattering"], plan.config.settings
    )


@dataclass(frozen=True)
class Rescaling:
    parameters: list[Floats]
    """Of each stream."""
    new: dict[str, Floats]
    """Those that the store does not have yet."""
    on_estimates: dict[str, date]
    """The streams for which they rest on radiation that is awaited, and up to which day."""


def rescaling(plan: Plan, stepper: Stepper, state: Array | None) -> Rescaling:
    """Return each stream's parameters. `state` is the origin's, if that is not the stored one."""
    streams = plan.observations.streams
    if not plan.config.settings.rescale:
        unscaled = [unscaled_parameters(plan.static, kind) for kind in streams.values()]
        return Rescaling(unscaled, {}, {})
    stored = {name: plan.records.rescaling(name) if plan.previous else None for name in streams}
    known = {name: table for name, table in (stored | _borrow(plan)).items() if table is not None}
    on_estimates = dict(plan.previous.rescaled_on_estimates) if plan.previous else {}
    if plan.config.inputs["rescaling"]:
        on_estimates = {}
    has_radiation_until = plan.radiation_from or date.max
    due = [
        name for name, day in on_estimates.items() if name in known and day <= has_radiation_until
    ]
    if due and plan.restart != plan.end:
        log.info("the radiation behind the rescaling has arrived, so that is made once more")
        tables = _estimate(plan, stepper, state, max(on_estimates.pop(name) for name in due))
        known |= {name: table for name, table in tables.items() if name in due}
    # Columns that lack parameters can gain them only when no stored day is to be kept.
    from_origin = plan.restart in (None, plan.origin) and not plan.config.inputs["rescaling"]
    patchy = from_origin and any(np.isnan(table).any() for table in known.values())
    if known.keys() < streams.keys() or patchy:
        until = min(_last_observed(plan), plan.weather.last_day)
        for name, table in _estimate(plan, stepper, state, _last_observed(plan)).items():
            if name not in known and until > has_radiation_until and np.isfinite(table).any():
                on_estimates[name] = until
            held = known.setdefault(name, table)
            known[name] = np.where(np.isnan(held) & from_origin, table, held)
    new = {
        name: table
        for name, table in known.items()
        if np.isfinite(table).any()
        and not np.array_equal(table, np.asarray(stored[name], float), equal_nan=True)
    }
    unknown = np.full((len(plan.domain.cells), 12, 3), np.nan)
    return Rescaling([known.get(name, unknown) for name in streams], new, on_estimates)


def _borrow(plan: Plan) -> dict[str, Floats | None]:
    tables: dict[str, Floats | None] = {}
    for url in plan.config.inputs["rescaling"]:
        other = RootzoneRecords(Store.existing(url))
        tables = {name: other.rescaling(name) for name in plan.observations.streams}
        if lacking := [name for name, table in tables.items() if table is None]:
            raise VadoseError(
                f"--rescaling: {url} has no parameters for {lacking[0]}; analyse it with those"
            )
        if not other.domain().columns.same_as(plan.domain.columns):
            raise VadoseError(f"--rescaling: {url} was analysed at other places; select the same")
    return tables


def _last_observed(plan: Plan) -> date:
    moisture = [source for source in plan.observations.sources if source.variable != "screen"]
    return midnight_from(max(last for source in moisture for _, last in source.files.values()))


def _estimate(plan: Plan, stepper: Stepper, state: Array | None, until: date) -> dict[str, Floats]:
    """Use every observation up to a day that the forcing reaches, wherever this run is to end."""
    if (plan.weather.spans.first > plan.spans.first).any():
        log.warning("rescaling needs forcing from the store's first day, %s; add it", plan.origin)
        return {}
    unbroken = Spans(plan.spans.first, plan.weather.unbroken_until(plan.spans.first))
    spans = unbroken.within(plan.origin, until)
    if state is None:
        state = plan.records.state(plan.origin, plan.static)
    periods, streams = stepper.periods_of(spans), plan.observations.streams
    observed = (
        (period, observations_between(plan, *period, moisture_only=True))
        for period in tracked(periods, len(periods), "rescaling periods")
    )
    settings, open_loop = plan.config.settings, partial(stepper.run_open_loop, spans)
    tables = estimate_rescaling(state, observed, open_loop, len(streams), settings)
    return dict(zip(streams, tables, strict=True))
