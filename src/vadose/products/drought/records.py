"""What a store holds of the drought product, and what each of its days was made from."""

from collections.abc import Callable
from datetime import date
from functools import cache
from typing import Any

from vadose.errors import VadoseError
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.products.derived.records import DerivedRecords
from vadose.products.derived.sources import Sources, Step, fingerprint
from vadose.products.drought.baseline import require_on_record, years_at_sites
from vadose.products.drought.variables import LAYOUT
from vadose.products.rootzone.progress import Progress
from vadose.products.rootzone.records import RootzoneRecords
from vadose.selection import Selection
from vadose.settings.drought import FEWEST_YEARS, DroughtSettings
from vadose.store.days import ProductDay
from vadose.store.root import Store


def analysis_of(store: Store) -> Progress:
    if (analysis := RootzoneRecords(store).progress()) is None:
        raise VadoseError(f"{store.url} has no whole day of rootzone; run `vadose analyse` first")
    return analysis


class DroughtSources(Sources):
    """A day rests on the root zone's own day, and on the baseline."""

    def __init__(self, store: Store, settings: DroughtSettings) -> None:
        self._rootzone, self._analysis = RootzoneRecords(store), analysis_of(store)
        self._baseline = settings.years
        require_on_record(self._baseline, self._analysis)
        self._domain = self._rootzone.domain()
        self.first, self.last = self._analysis.origin, self._analysis.end

    def extent(self, tile: Tile | None) -> Places:
        return self._domain.places

    def steps(self, tile: Tile | None, origin: date, last: date) -> Callable[[date], Step]:
        digests = cache(self._rootzone.day_digests)
        stored = (x for year in self._baseline for x in sorted(digests(year).items()))
        end, places = str(self.last), self._domain.places
        common = fingerprint(
            self._baseline,
            # A rewound analysis leaves the digests of the days that it has withdrawn.
            [(day, digest) for day, digest in stored if day <= end],
            places.names,
            *(x.tolist() for x in (places.lat, places.lon, self._domain.cells)),
        )
        return lambda day: Step(day, fingerprint(digests(day.year).get(str(day)), common))

    def awaiting_from(self, tile: Tile | None, days: list[date]) -> date | None:
        return self._analysis.awaiting_from


class DroughtRecords(DerivedRecords):
    layout = LAYOUT

    def sources(self, settings: DroughtSettings) -> Sources:
        return DroughtSources(self.store, settings)

    def attributes(self) -> dict[str, Any]:
        return {"baseline": self.stored_settings(DroughtSettings).baseline}

    def describe(self, days: list[ProductDay], selection: Selection) -> dict[str, Any]:
        return super().describe(days, selection) | self.attributes()

    def expected_columns(self, day: ProductDay) -> int | None:
        """Count the root zone's columns on that day, but for sites that lack a baseline."""
        rootzone = RootzoneRecords(self.store)
        if (analysis := rootzone.progress()) is None:
            return None
        if len(analysis.spans) < 2:
            return len(rootzone.domain().cells)
        years = years_at_sites(self.stored_settings(DroughtSettings).years, analysis)
        return sum(
            span.first <= day.day <= span.last and count >= FEWEST_YEARS
            for span, count in zip(analysis.spans, years.tolist(), strict=True)
        )
