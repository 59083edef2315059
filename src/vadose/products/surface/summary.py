"""What a run did."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from vadose.clock import spans_of
from vadose.grid.tiles import Tile
from vadose.products.fetched import to_fill
from vadose.products.surface.explain import reason, why_empty
from vadose.products.surface.planning import Plan
from vadose.products.surface.provenance import Provenance
from vadose.products.surface.unit import DayResult

_TELLING_DAYS = 1000
"""Empty days that are enough to tell why a run has no value."""


@dataclass(frozen=True)
class Summary:
    """Tile-days by what became of them in one run. `str()` gives the closing summary.

    Attributes:
        store: The store's path or URL.
        done: Computed, with at least one value.
        empty: Computed, with no pixel that passed the tests for `sm`. It may have an `sm_best`.
        unchanged: Left alone, since nothing that they depend on is new.
        missing: Not computed, for lack of an input.
        failed: Not computed, or computed without an input that could not be read.
        provisional: Stored, now or earlier, and still awaiting an input.
        pixels: Values of `sm` computed; of `sm_best` in a run with no LST or no NDVI.
        seconds: Time that the run took.
        failures: One line for each cause of failure, with its cure.
        warnings: Why days are missing, and why there are no values if there are none.
    """

    store: str
    done: int
    empty: int
    unchanged: int
    missing: int
    failed: int
    provisional: int
    pixels: int
    seconds: float
    failures: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether nothing failed and every input could be read."""
        return not self.failures

    def __str__(self) -> str:
        waiting = f"; {self.provisional} provisional" if self.provisional else ""
        return (
            f"{self.store}: {self.done} tile-days done, {self.empty} empty, "
            f"{self.unchanged} up to date, {self.missing} missing, {self.failed} failed{waiting}; "
            f"{self.pixels:,} values in {self.seconds:.1f} s"
        )


class Tally:
    """Counts tile-days as they pass, since a long run cannot keep them."""

    def __init__(self, fuller: Sequence[str] = ()) -> None:
        """`fuller` names what would fill a gap, in a run that has both LST and NDVI."""
        self._fuller = list(fuller)
        self._in_gaps: set[date] = set()
        self._counts: Counter[str] = Counter()
        self._missing: Counter[str] = Counter()
        self._failures: dict[str, tuple[tuple[Tile, date], int]] = {}
        """For each cause, its first tile-day and the number of others."""
        self._empty: list[Provenance] | None = []
        """None once any day has a value."""
        self._memory_failures: list[str] = []
        self._forgotten: dict[str, None] = {}
        self._narrow: set[date] = set()

    def add_plan(self, plan: Plan) -> None:
        self._missing.update(plan.missing)
        for result in plan.current:
            self._counts["unchanged"] += result.record.state != "missing"
            self._add(result)
        for result in plan.refused:
            self._add_failure(result)

    def add_computed(self, result: DayResult) -> None:
        record = result.record
        if record.failure:
            self._add_failure(result)
        elif record.stored:
            self._counts[record.state] += 1
            self._counts["pixels"] += sum(record.stored.counts.values())
            if self._fuller and record.stored.is_alone:
                self._in_gaps.add(result.day)
        self._add(result)

    def add_memory_failure(self, failure: str) -> None:
        self._memory_failures.append(failure)

    def add_forgotten(self, faults: list[str]) -> None:
        """Note why some scenes could not be remembered."""
        self._forgotten |= dict.fromkeys(faults)

    def add_narrow_months(self, months: set[date]) -> None:
        """Note months that are remembered over less than the run covers."""
        self._narrow |= months

    def summary(self, store: str, rejected: list[str], seconds: float) -> Summary:
        warnings = [
            f"{count} tile-day(s) have {why}; add inputs to fill them"
            for why, count in self._missing.most_common()
        ]
        if self._in_gaps:
            warnings.append(
                f"LST or NDVI is lacking for {spans_of(sorted(self._in_gaps))}, so there is only "
                f"sm_best, and no sm; {to_fill(self._fuller)}"
            )
        if self._empty:
            has_best = any(any(x.best.pixels.values()) for x in self._empty if x.best)
            beside = ". This is of sm alone: sm_best has values" if has_best else ""
            warnings.append(
                f"no value was produced. {why_empty(self._empty)}. "
                f"To change a setting, add --set KEY=VALUE --overwrite{beside}"
            )
        failures = [
            f"{tile} {day}{f' and {more} more' if more else ''}: {cause}"
            for cause, ((tile, day), more) in sorted(self._failures.items(), key=lambda x: x[1])
        ]
        failures += [why for why in rejected if not any(why in x for x in self._failures)]
        failures += self._memory_failures
        if faults := [why for why in self._forgotten if not any(why in x for x in failures)]:
            warnings.append(f"sm_best remembers nothing of {len(faults)} file(s): {faults[0]}")
        if self._narrow:
            warnings.append(
                f"sm_best remembers {len(self._narrow)} month(s) from {min(self._narrow):%Y-%m} "
                "only around an earlier box; add their LST and NDVI to the inputs again"
            )
        counts = ("done", "empty", "unchanged", "failed", "provisional", "pixels")
        return Summary(
            store=store,
            missing=self._missing.total(),
            seconds=seconds,
            failures=tuple(failures),
            warnings=tuple(warnings),
            **{name: self._counts[name] for name in counts},
        )

    def _add(self, result: DayResult) -> None:
        record = result.record
        self._counts["provisional"] += bool(record.provisional)
        if record.state == "missing":
            self._missing[str(reason(record))] += 1
        if record.stored and any(record.stored.counts.values()):
            self._empty = None
        elif record.stored and self._empty is not None and len(self._empty) < _TELLING_DAYS:
            self._empty.append(record.stored)

    def _add_failure(self, result: DayResult) -> None:
        cause, this = str(result.record.failure), (result.tile, result.day)
        first, more = self._failures.get(cause, (this, -1))
        self._failures[cause] = min(first, this), more + 1
        self._counts["failed"] += 1
