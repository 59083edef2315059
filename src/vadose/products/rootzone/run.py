"""The analysis's part in a run: on from the latest restart state that still holds."""

import logging
from asyncio import CancelledError
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from vadose.arrays import Array
from vadose.assimilation.cycle import opening_day
from vadose.assimilation.daily import as_table
from vadose.assimilation.rescaling import rescaled
from vadose.corrections import REVISION
from vadose.errors import VadoseError, explained
from vadose.execution.pool import Pool
from vadose.execution.runner import ProductRun
from vadose.interrupts import uninterrupted
from vadose.products.rootzone.method import settle_method
from vadose.products.rootzone.ndvi_cover import NdviCover
from vadose.products.rootzone.planning import Plan, make_plan
from vadose.products.rootzone.preparation import (
    Rescaling,
    first_state,
    observations_between,
    rescaling,
)
from vadose.products.rootzone.progress import MaskedColumn, Progress
from vadose.products.rootzone.records import RootzoneRecords
from vadose.products.rootzone.rewinding import (
    OVERWRITE,
    awaiting_from,
    inputs_still_relevant,
    require_old_observations,
    state_before,
)
from vadose.products.rootzone.stepping import PeriodResult, Stepper
from vadose.products.rootzone.summary import AnalysisSummary, Health
from vadose.progress import tracked
from vadose.readers.access.workspace import Workspace
from vadose.settings import AnalysisSettings
from vadose.store.claims import Claim, create_store
from vadose.store.contents import NO_RECORD
from vadose.version import __version__

log = logging.getLogger(__name__)

_SMALL_JOB = 2_000_000
"""Column-days that one process finishes in about the time that a cluster needs to pay off."""
_UNPHYSICAL = "its state became impossible; check its forcing and static fields"


@dataclass(frozen=True)
class _Start:
    day: date
    state: Array
    is_fresh: bool
    """Whether the state is a first one, and not a stored one."""
    rescaling: Rescaling


class Analysis(ProductRun[Plan]):
    overwriting = OVERWRITE

    def settle_settings(self) -> AnalysisSettings:
        return settle_method(self._given)

    def plan(self) -> Plan:
        if (
            not self.config.execution.overwrite
            and RootzoneRecords(self.store).has_unrecorded_values()
        ):
            raise VadoseError(f"{self.store.url}/{self.product.name}: {NO_RECORD}")
        self._workspace = self.enter_context(Workspace())
        return make_plan(self.config, self._workspace)

    def prepare(self, plan: Plan, claim: Claim, pool: Pool) -> None:
        """Find the starting state and the rescaling, and only then give up what is stored."""
        if plan.restart != plan.end:
            columns, days = len(plan.domain.cells), (plan.end - (plan.restart or plan.origin)).days
            pool.start(columns, columns * days > _SMALL_JOB)
        self._stepper = Stepper(plan, pool, self._workspace)
        self._start = _find_start(plan, self._stepper)
        # Faults in the forcing and the NDVI must show before stored days are given up.
        replaced = plan.previous.written if plan.previous else self._start.day
        last = plan.end if self.config.execution.overwrite else replaced
        for period in self._stepper.periods(self._start.day, last):
            self._stepper.weather(*period, plan.spans)
            self._stepper.ndvi(*period)
        claim.check()
        if plan.previous is None:
            create_store(self.store, self.config.execution)
            plan.records.clear()
        elif self.store.settings(self.product.name) is None:
            log.warning(
                "vadose.json had lost the root zone's settings, so today's are taken to be those; "
                "if they are not, add --overwrite"
            )

    def work(self, plan: Plan, claim: Claim, pool: Pool) -> None:
        self._health, ndvi_cover = Health(), NdviCover(len(plan.domain.cells))
        self._progress, state = _write_start(plan, self._start), self._start.state
        periods = self._stepper.stored_periods(self._start.day, plan.end)
        if periods:
            log.info("analysing %d column(s) from %s to %s", len(state), self._start.day, plan.end)
        try:
            for start, end in tracked(periods, len(periods), "periods"):
                observed = observations_between(plan, start, end)
                rows = rescaled(observed, self._start.rescaling.parameters)
                period = self._stepper.advance(start, end, plan.spans, state, rows)
                claim.check()
                with uninterrupted():
                    self._progress = _write_period(plan, self._progress, state, period, end)
                plan.records.prune_states(end, plan.return_day)
                state = period.result.state
                self._health.add(period.result.days, period.filled)
                if period.ndvi is not None:
                    ndvi_cover.add(period.ndvi, plan.spans.running(start, end))
            ndvi_cover.report(plan.domain.columns)
        except (Exception, CancelledError) as error:
            # Time cannot go on past a period that failed; those before it are kept.
            log.debug("the analysis stopped", exc_info=error)
            self._progress = self._progress.model_copy(update={"failure": explained(error)})
            claim.check()
            plan.records.write_progress(self._progress)
            if isinstance(error, VadoseError):
                raise

    def summary(self, plan: Plan, seconds: float) -> AnalysisSummary:
        return self._health.summary(plan, self._progress, seconds)


def _find_start(plan: Plan, stepper: Stepper) -> _Start:
    day, previous = plan.restart or plan.origin, plan.previous
    fresh = first_state(plan, stepper) if plan.restart is None else None
    scales = rescaling(plan, stepper, fresh)
    if scales.new and previous and day > plan.origin:
        day = _rewind_for_rescaling(plan, previous, set(scales.new), day)
    state = plan.records.state(day, plan.static) if fresh is None else fresh
    return _Start(day, state, fresh is not None, scales)


def _rewind_for_rescaling(plan: Plan, previous: Progress, streams: set[str], start: date) -> date:
    """Return the day of the state before the first observation whose rescaling is new."""
    sources = (source for source in plan.observations.sources if source.stream in streams)
    first = min(first for source in sources for first, last in source.files.values() if last)
    day = min(start, state_before(first - 1, previous, plan.records))
    require_old_observations(previous, plan.inputs, day)
    plan.weather.require_period(plan.spans.within(day, plan.end))
    return day


def _write_start(plan: Plan, start: _Start) -> Progress:
    records, previous = plan.records, plan.previous
    inputs, masked, version = plan.inputs, {}, __version__
    if previous is None:
        records.save_setup(plan.domain, plan.static)
    else:
        inputs = inputs_still_relevant(previous, inputs, start.day, plan.end) + inputs
        masked = {column: x for column, x in previous.masked.items() if x.since <= start.day}
        if start.day >= plan.end:
            version = previous.version
        if start.day < previous.end or start.is_fresh:
            # Go back first, still naming the old inputs, so that a stop here leads back here.
            records.write_progress(previous.model_copy(update={"end": start.day, "masked": masked}))
    is_idle = previous is not None and start.day >= plan.end
    if plan.new_maps and not is_idle:
        records.save_maps(plan.new_maps)
    for stream, table in start.rescaling.new.items():
        records.save_rescaling(stream, table)
    if start.is_fresh:
        opening = opening_day(plan.static, start.state, plan.config.settings)
        as_table(opening)[~plan.spans.running(start.day, start.day + timedelta(1))] = np.nan
        records.write_days(plan.domain, start.day, opening)
        records.states.save(start.day, start.state)
    records.prune_states(start.day, plan.return_day)
    unobserved = awaiting_from(plan.observations, plan.config.execution.today)
    # A day is dated at the 00 UTC that ends it.
    estimated = plan.radiation_from + timedelta(1) if plan.radiation_from else None
    awaited = min(filter(None, (unobserved, estimated)), default=None)
    progress = Progress(
        origin=plan.origin,
        end=start.day,
        written=previous.written if previous else start.day,
        planned=plan.end,
        awaiting_from=awaited if awaited and awaited <= plan.end else None,
        estimated_from=estimated,
        rescaled_on_estimates=start.rescaling.on_estimates,
        spun_up=bool(plan.spans.spun_up.all()),
        version=version,
        method=plan.config.settings.method,
        readers=previous.readers if previous else REVISION,
        corrections=previous.corrections if previous else [],
        inputs=sorted(inputs, key=lambda x: (x.option, x.start, x.name, x.stamp)),
        masked=masked,
        spans=plan.spans.as_record() if plan.weather.has_own_spans else [],
    )
    progress = _with_rejected_inputs(plan, progress)
    records.write_progress(progress)
    return progress


def _write_period(
    plan: Plan, progress: Progress, state: Array, period: PeriodResult, end: date
) -> Progress:
    """Write its values, then its restart state, and last the record."""
    result, first = period.result, progress.end + timedelta(1)
    plan.records.write_days(plan.domain, first, _with_openings(plan, result.days, first, state))
    plan.records.states.save(end, result.state)
    masked = dict(progress.masked)
    lost = np.isnan(result.days["swe"]) & plan.spans.running(progress.end, end)
    for column in set(map(int, np.flatnonzero(result.state["masked"]))) - masked.keys():
        masked[column] = MaskedColumn(
            place=plan.domain.places.label(int(plan.domain.cells[column])),
            since=first + timedelta(int(lost[column].argmax())),
            reason=period.faults.get(column, _UNPHYSICAL),
        )
    update = {
        "end": end,
        "written": max(progress.written, end),
        "masked": dict(sorted(masked.items())),
        "corrections": sorted(plan.corrections.reported),
    }
    progress = _with_rejected_inputs(plan, progress.model_copy(update=update))
    plan.records.write_progress(progress)
    return progress


def _with_openings(plan: Plan, days: Array, first: date, state: Array) -> Array:
    """Give each site that begins among these days the state in which it has waited."""
    offsets = (plan.spans.first - np.datetime64(first)).astype(int)
    beginning = np.flatnonzero(plan.spans.have_days & (offsets >= 0) & (offsets < days.shape[1]))
    if beginning.size:
        days = days.copy()
        opening = opening_day(plan.static, state, plan.config.settings)
        days[beginning, offsets[beginning]] = opening[beginning, 0]
    return days


def _with_rejected_inputs(plan: Plan, progress: Progress) -> Progress:
    # A file that failed is left out of the inputs, so that it counts as new once it is mended.
    rejected = plan.observations.rejected
    failed = {(file.name, file.stamp) for file in rejected}
    inputs = [seen for seen in progress.inputs if (seen.name, seen.stamp) not in failed]
    return progress.model_copy(
        update={"inputs": inputs, "rejected": {str(file): why for file, why in rejected.items()}}
    )
