"""A run of the drought product. Its blocks and seasons all go side by side."""

from dataclasses import replace

import xarray as xr

from vadose.dryness.seasons import HALF_WINDOW
from vadose.errors import VadoseError, explained
from vadose.execution.pool import Pool
from vadose.grid.places import Places
from vadose.products.derived.planning import Plan
from vadose.products.derived.run import SMALL_JOB, DerivedRun
from vadose.products.drought.baseline import baseline_warnings, default_baseline
from vadose.products.drought.records import analysis_of
from vadose.products.drought.summary import DroughtSummary, describe_conditions
from vadose.products.drought.unit import DroughtUnit, blocks_of, seasons_of
from vadose.products.rootzone.records import RootzoneRecords
from vadose.progress import tracked
from vadose.settings.drought import DroughtSettings, years_as_text
from vadose.store.claims import Claim
from vadose.store.view import view_of


class Drought(DerivedRun):
    overwriting = "or add --overwrite to rank every day against the new baseline"

    def settle_settings(self) -> DroughtSettings:
        """A store keeps its baseline, so that a new year does not change what is normal."""
        given: DroughtSettings = super().settle_settings()
        if given.baseline:
            return given
        stored = self.records.stored_settings(DroughtSettings)
        if stored.baseline and not self.config.execution.overwrite:
            return stored
        return DroughtSettings(baseline=years_as_text(default_baseline(analysis_of(self.store))))

    def make(self, plan: Plan, claim: Claim, pool: Pool) -> None:
        (own,) = plan.tiles
        places, settings, analysis = own.extent, self.config.settings, analysis_of(self.store)
        assert isinstance(places, Places)
        units = [
            DroughtUnit(claim, settings, places, block, season, (analysis.origin, analysis.end))
            for season in seasons_of([step.day for step in own.steps], places)
            for block in blocks_of(places)
        ]
        days_read = len(own.steps) + (2 * HALF_WINDOW + 1) * len(settings.years)
        pool.start(len(units), days_read * len(places) > SMALL_JOB)
        for finished in tracked(pool.run(units), len(units), "blocks"):
            if finished.error:
                self._failures.setdefault(None, f"{finished.unit}: {explained(finished.error)}")
        if not self._failures:  # No day is whole until every block has it.
            claim.check()
            self.records.write_progress(None, own.kept.with_steps(own.steps))

    def summary(self, plan: Plan, seconds: float) -> DroughtSummary:
        settings, columns = self.config.settings, RootzoneRecords(self.store).domain().columns
        counts = super().summary(plan, seconds)
        warnings = baseline_warnings(settings.years, analysis_of(self.store), columns)
        return DroughtSummary(
            **vars(replace(counts, warnings=tuple(warnings))),
            baseline=settings.baseline,
            _conditions=tuple(self._conditions()) if counts.ok else (),
        )

    def _conditions(self) -> list[str]:
        """Describe the last selected day, within the selected box."""
        selection = self.config.selection
        *_, last = (day for day in self.records.days(selection) if day.extent)
        try:
            values = xr.decode_cf(view_of(self.records, selection, [last]))
        except VadoseError:
            return ["no place lies within --bbox or --tile; leave them out to see all"]
        return describe_conditions(
            values.isel(time=0).load(), last.day, self.config.settings.baseline
        )
