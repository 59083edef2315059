"""What a store holds of the surface: a record for each tile-day."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from datetime import date, timedelta
from typing import Any

from pydantic import TypeAdapter, ValidationError

from vadose.errors import VadoseError
from vadose.grid.clip import Clip, part_in
from vadose.grid.lattice import Box, hull
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.ownership import files_under
from vadose.products.surface.explain import reason
from vadose.products.surface.provenance import Provenance, TileDayRecord
from vadose.products.surface.sampling import sample_overpasses
from vadose.products.surface.variables import LAYOUT
from vadose.selection import Selection
from vadose.settings import DisaggregationSettings
from vadose.store.contents import NO_RECORD
from vadose.store.days import Origins, ProductDay, Records, State, listed_inputs
from vadose.store.layout import ESTIMATE_OF, day_index
from vadose.store.root import differences
from vadose.validation.rules import C4DIS
from vadose.validation.stations import NO_SERIES, ProductSeries

log = logging.getLogger(__name__)

_CLIP, _BOX = "clip.json", TypeAdapter(Box)
_OUTDATED = "its values were made with earlier settings; run the day again"
_TIMELESS_MAPS = ("soil", "land cover")
"""They add no random error to a series, even if a mission's name is in theirs."""
_WHY_ABSENT = {
    "sm": "made without LST or NDVI, and hold only sm_best",
    "sm_best": "made by an earlier release, and hold only sm",
}
_CURES = {
    "sm": "add --variable sm_best, or disaggregate them with --lst and --ndvi",
    "sm_best": "use --variable sm, or disaggregate them again with --overwrite",
}


class SurfaceRecords(Records):
    layout = LAYOUT
    protocol = C4DIS

    def years(self, tile: Tile, selection: Selection) -> list[int]:
        return list(filter(selection.has_year, self.store.years_in(f"{self.folder}/{tile}")))

    def records(self, tile: Tile, selection: Selection) -> dict[date, TileDayRecord]:
        """Return a tile's records for the selected days. A damaged one reads as a failure."""
        records: dict[date, TileDayRecord] = {}
        for year in self.years(tile, selection):
            records |= self._year_records(tile, year, selection)
        return records

    def record(self, tile: Tile, day: date) -> TileDayRecord | None:
        return next(map(_parse, self.store.read_files([self._path(tile, day)]).values()), None)

    def write(self, tile: Tile, day: date, record: TileDayRecord) -> None:
        content = {"state": record.state, **record.model_dump(mode="json", by_alias=True)}
        self.store.write_json(self._path(tile, day), content)

    def write_planned(self, tile: Tile, days: Mapping[date, str]) -> None:
        """Note days that a run has selected, each with why it might get no record."""
        for year in {day.year for day in days}:
            added = {str(day): why for day, why in days.items() if day.year == year}
            planned = self._planned(tile, year) | added
            self.store.update_json(f"{self.folder}/{tile}/{year}/planned.json", planned)

    def clipped_to(self, tile: Tile) -> Box | None:
        """Return the box around all that runs have asked of a tile; None if that is all of it."""
        try:
            return _BOX.validate_python(self.store.read_json(f"{self.folder}/{tile}/{_CLIP}"))
        except ValidationError:
            return None

    def note_clip(self, tile: Tile, clip: Clip | None) -> None:
        """Add what a run asks of a tile, before it notes any day."""
        path, before = f"{self.folder}/{tile}/{_CLIP}", self.clipped_to(tile)
        if clip and before:
            self.store.update_json(path, asdict(hull([before, clip.box])))
        elif clip and not self.years(tile, Selection()):
            self.store.write_json(path, asdict(clip.box))
        elif before:
            self.store.delete_file(path)

    def rejected(self) -> dict[str, str]:
        """Return the files that the latest run could not use, and why."""
        return self.store.read_json(f"{self.folder}/rejected.json") or {}

    def write_rejected(self, files: dict[str, str]) -> None:
        if files != self.rejected():
            self.store.write_json(f"{self.folder}/rejected.json", files)

    def unrecorded(self, tile: Tile, year: int) -> list[date]:
        """Return days that have values and no record. A killed run's are among the planned."""
        return sorted({day for x in ("sm", "sm_best") for day in self._unrecorded(tile, year, x)})

    def _unrecorded(self, tile: Tile, year: int, variable: str) -> list[date]:
        shards = f"{LAYOUT.year_path(tile, year)}/{variable}/c"
        names = self.store.names_in(shards)
        offsets = (int(x) for x in names if x.isascii() and x.isdigit() and int(x) < 366)
        days = {date(year, 1, 1) + timedelta(offset) for offset in offsets}
        if days:
            days -= set(self.store.days_in(f"{self.folder}/{tile}/{year}", ".json"))
        planned = self._planned(tile, year) if days else {}
        unplanned = (day for day in sorted(days) if str(day) not in planned)
        # A deleted shard leaves its folders behind.
        root = f"{self.store.url}/{shards}"
        return [day for day in unplanned if "0/0/0" in files_under(f"{root}/{day_index(day)}")]

    def days_of(
        self, tile: Tile | None, selection: Selection, verify: bool = False
    ) -> Iterator[ProductDay]:
        assert tile
        years = set(self.years(tile, selection))
        if verify:
            years.update(self.stored_years(tile, selection))
        settings = self.stored_settings(DisaggregationSettings) if verify else None
        wanted = part_in(tile, selection.box) if verify and selection.box else None
        for year in sorted(years):
            missing = {date.fromisoformat(x): why for x, why in self._planned(tile, year).items()}
            if verify:
                missing |= dict.fromkeys(self.unrecorded(tile, year), NO_RECORD)
            records = self._year_records(tile, year, selection)
            for day in sorted(records.keys() | set(filter(selection.has_day, missing))):
                if day in records:
                    yield _within(as_product_day(tile, day, records[day], settings), wanted)
                else:
                    yield ProductDay(tile, day, "missing", missing[day])

    def describe(self, days: list[ProductDay], selection: Selection) -> dict[str, Any]:
        tile_days = [
            {
                "tile": str(day.tile),
                "date": str(day.day),
                "state": day.state,
                "reason": day.reason,
                "pixels": sum((day.counts or {}).values()),
                "sm_best_pixels": sum(day.estimates.get("sm_best", {}).values()),
                "provisional": day.provisional,
                **({"clipped_to": day.clipped_to.bounds} if day.clipped_to else {}),
            }
            for day in days
        ]
        return {"tile_days": tile_days, "rejected_inputs": listed_inputs(self.rejected())}

    def require_variables(self, days: list[ProductDay], names: Iterable[str]) -> None:
        stored = [day for day in days if day.extent]
        for estimate in sorted({ESTIMATE_OF[name] for name in names if name in ESTIMATE_OF}):
            lacking = sum(estimate not in day.estimates for day in stored)
            if not lacking:
                continue
            message = (
                f"{self.store.url} has no {estimate} on {lacking} of the {len(stored)} selected "
                f"tile-day(s): they were {_WHY_ABSENT[estimate]}; {_CURES[estimate]}"
            )
            if lacking == len(stored):
                raise VadoseError(message)
            log.warning("%s", message)

    def origins(self, selection: Selection) -> Origins:
        origins = Origins()
        for tile in filter(None, self.tiles(selection)):
            stored = filter(None, (x.stored for x in self.records(tile, selection).values()))
            for used in (used for provenance in stored for used in provenance.inputs):
                if used.observation not in _TIMELESS_MAPS:
                    origins.names.add(used.observation)
                    origins.files.update(used.files.items())
        return origins

    def sample(
        self, tile: Tile | None, period: Selection, points: Places, radius: float, view: str
    ) -> list[ProductSeries]:
        assert tile
        records = sorted(self.records(tile, period).items())
        days = {day: record.stored for day, record in records if record.stored}
        if view == "sm_best":
            days = {day: stored for day, stored in days.items() if stored.best}
        if days:
            return sample_overpasses(self.store, tile, days, points, view)
        return [NO_SERIES] * len(points)

    def _year_records(self, tile: Tile, year: int, days: Selection) -> dict[date, TileDayRecord]:
        listed = self.store.days_in(f"{self.folder}/{tile}/{year}", ".json")
        paths = {self._path(tile, day): day for day in listed if days.has_day(day)}
        return {paths[path]: _parse(text) for path, text in self.store.read_files(paths).items()}

    def _planned(self, tile: Tile, year: int) -> dict[str, str]:
        return self.store.read_json(f"{self.folder}/{tile}/{year}/planned.json") or {}

    def _path(self, tile: Tile, day: date) -> str:
        return f"{self.folder}/{tile}/{day.year}/{day}.json"


def as_product_day(
    tile: Tile, day: date, record: TileDayRecord, settings: DisaggregationSettings | None = None
) -> ProductDay:
    """Given the store's settings, a day that was made with others is missing."""
    state: State = record.state
    why, stored = reason(record), record.stored
    if not stored:
        return ProductDay(tile, day, state, why, provisional=record.provisional)
    if settings and not record.failure and differences(stored.settings, settings):
        state, why = "missing", _OUTDATED
    return ProductDay(
        tile,
        day,
        state,
        why,
        extent=stored.extent,
        provisional=record.provisional,
        version=stored.version,
        settings=stored.settings,
        counts=stored.counts,
        estimates=_estimates(stored),
        clipped_to=stored.clip.box if stored.clip else None,
    )


def _within(day: ProductDay, wanted: Box | None) -> ProductDay:
    """A day that was clipped to less than the wanted box is missing."""
    if not (wanted and day.clipped_to) or day.clipped_to.holds(wanted) or day.state == "failed":
        return day
    return replace(day, state="missing", reason="it lacks some of this box; run the day again")


def _estimates(stored: Provenance) -> dict[str, Mapping[str, int]]:
    if stored.best is None:
        return {"sm": stored.pixels}
    if stored.best.is_alone:
        return {"sm_best": stored.best.pixels}
    return {"sm": stored.pixels, "sm_best": stored.best.pixels}


def _parse(content: bytes) -> TileDayRecord:
    try:
        return TileDayRecord.model_validate_json(content)
    except ValidationError:
        why = "its completion record is damaged; run the day again"
        return TileDayRecord(failure=why, replacing="tile")
