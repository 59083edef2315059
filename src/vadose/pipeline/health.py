"""Check what runs have written: that it is fresh, covers the period, and reads back."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import xarray as xr

from vadose.grid.tiles import Tile
from vadose.quantities import DAILY_DELAY
from vadose.registry import PRODUCTS
from vadose.selection import Selection
from vadose.settings import ScheduleSettings
from vadose.store.days import ProductDay, Records, records_of
from vadose.store.root import Store
from vadose.store.view import view_of

_SEE_STATUS = "see `vadose status`"


class Finding(NamedTuple):
    passed: bool
    found: str
    cure: str


@dataclass
class Checks:
    """A report like a step's."""

    findings: list[Finding] = field(default_factory=list)
    warnings: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[str, ...]:
        return tuple(f"{x.found}; {x.cure}" for x in self.findings if not x.passed)

    @property
    def ok(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        return "\n".join(f"{'ok' if x.passed else 'FAILED'}: {x.found}" for x in self.findings)


def check_product(
    product: str, store: Store, period: Selection, today: date, limits: ScheduleSettings
) -> Checks:
    """Check a period, as of its end if that is past. Each tile is checked, lest one stand still."""
    records, has_gaps = records_of(store, product), not PRODUCTS[product].sequential
    end = min(period.end or today, today)
    if not has_gaps:
        period = replace(period, start=None, end=None)
    tiles = {tile: list(records.days_of(tile, period)) for tile in records.tiles(period)}
    findings = [_check_freshness(product, tiles, end, limits)]
    if has_gaps:
        findings += _check_coverage(records, tiles, period, min(end, today - DAILY_DELAY), limits)
    if done := [day for days in tiles.values() for day in days if day.state == "done"]:
        findings += _read_back(records, max(done, key=lambda x: (x.day, str(x.tile))), limits)
    return Checks(findings)


def _check_freshness(
    product: str, tiles: dict[Tile | None, list[ProductDay]], end: date, limits: ScheduleSettings
) -> Finding:
    newest = {
        tile: max((x.day for x in days if x.extent), default=date.min)
        for tile, days in tiles.items()
    }
    stalest = min(newest, key=newest.__getitem__, default=None)
    name, day = f"{product} {stalest or ''}".strip(), newest.get(stalest, date.min)
    cure = "check that inputs are arriving, or raise max_age_days"
    if day == date.min:
        return Finding(False, f"{name} has no recent day", cure)
    age = max((end - day).days, 0)
    found = f"{name} reaches {day}, {age} day(s) before {end}"
    return Finding(age <= limits.max_age_days, found, cure)


def _check_coverage(
    records: Records,
    tiles: dict[Tile | None, list[ProductDay]],
    period: Selection,
    due: date,
    limits: ScheduleSettings,
) -> list[Finding]:
    # Days before any run selected them were never promised.
    first = min((days[0].day for days in tiles.values() if days), default=date.max)
    if period.start and first > period.start:
        before = replace(period, start=None, end=period.start - timedelta(1))
        if any(records.days(before)):
            first = period.start
    if first > due:
        return []
    have = sum(bool(x.extent) and x.day <= due for days in tiles.values() for x in days)
    need = len(tiles) * ((due - first).days + 1)
    found = f"{records.layout.product} has {have} of {need} tile-days from {first} to {due}"
    return [Finding(have >= limits.min_stored * need, found, _SEE_STATUS)]


def _read_back(records: Records, day: ProductDay, limits: ScheduleSettings) -> list[Finding]:
    columns = records.expected_columns(day)
    if day.counts is None and columns is None:
        return []
    product = records.layout.product
    name = records.layout.main_variable
    dataset = xr.decode_cf(view_of(records, Selection(), [day]))
    if day.counts is not None:
        findings = []
        for estimate, counts in (day.estimates or {name: day.counts}).items():
            have, need = int(dataset[estimate].count()), sum(counts.values())
            found = f"{product} {day.tile} {day.day} reads back {have:,} of {need:,} values"
            found += "" if estimate == name else f" of {estimate}"
            findings.append(Finding(have == need, found, "redo that day with --overwrite"))
        return findings
    assert columns is not None
    values = dataset[name]
    have = int(
        np.isfinite(values.isel(dict.fromkeys(records.layout.variables[name].inner, 0))).sum()
    )
    found = f"{product} has {have} of {columns} columns on {day.day}"
    return [Finding(have >= limits.min_stored * columns, found, _SEE_STATUS)]
