"""Work out which months a run has to add to the store's memory before it makes any day."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from functools import cache

from vadose.best_estimate.neighbourhood import RADIUS
from vadose.grid.clip import Clip
from vadose.grid.lattice import Box, hull
from vadose.grid.tiles import Tile
from vadose.products.surface.extent import RunExtent
from vadose.products.surface.matching import SceneInputs, StaticInputs
from vadose.products.surface.months import (
    Memory,
    Month,
    Scenes,
    month_of,
    remembered_span,
    short_digest,
)
from vadose.products.surface.planning import first_day_with_memory
from vadose.products.surface.records import SurfaceRecords
from vadose.products.surface.remembering import MemoryUnit
from vadose.products.surface.sheets import Source
from vadose.settings import DisaggregationSettings, ReadingSettings
from vadose.store.claims import Claim

_DAY = timedelta(1)


class MemoryPlan:
    """A run wants the months that its days remember, and its own days' scenes for later ones.

    The latter lets a user delete old downloads.
    """

    def __init__(self, extent: RunExtent, claim: Claim) -> None:
        self._extent, self._claim = extent, claim
        self._versions: dict[Tile, dict[date, list[Month]]] = {}
        self._clips = cache(self._stored_clips)
        self.narrow: set[date] = set()
        """Months that cover less than the run needs, and whose scenes are no longer all there."""

    def months(self, tile: Tile) -> dict[date, Month]:
        """Return the version of each month that counts."""
        return {start: versions[-1] for start, versions in self._listed(tile).items()}

    def adopt(self, tile: Tile, start: date, month: Month | None) -> None:
        """Make a version the month's only one."""
        for other in self._listed(tile).pop(start, []):
            if other != month:
                Memory(self._claim.store, tile).delete(other)
        if month:
            self._listed(tile)[start] = [month]

    def units(self) -> Iterator[MemoryUnit]:
        extent = self._extent
        if not extent.inputs.has("lst"):
            return
        for tile in extent.tiles:
            units = self._units(tile, extent.first)
            if (unit := next(units, None)) is None:
                continue
            # A released store's days use no memory, so none is made on their account.
            first = first_day_with_memory(extent, tile)
            if first == extent.first:
                yield unit
                yield from units
            elif first:
                yield from self._units(tile, first)

    def _listed(self, tile: Tile) -> dict[date, list[Month]]:
        if tile not in self._versions:
            self._versions[tile] = Memory(self._claim.store, tile).versions()
        return self._versions[tile]

    def _units(self, tile: Tile, first: date) -> Iterator[MemoryUnit]:
        extent = self._extent
        earliest, latest_whole = remembered_span(first)[0], remembered_span(extent.last)[1]
        static = extent.inputs.static(tile)
        for year in range(earliest.year, extent.last.year + 1):
            start = max(earliest, date(year, 1, 1))
            end = min(month_of(extent.last, 1) - _DAY, date(year, 12, 31))
            by_month: dict[date, dict[str, SceneInputs]] = defaultdict(dict)
            for day, scene in extent.inputs.scenes(tile, start, end):
                by_month[month_of(day)][f"{day} {scene.lst[0].observation}"] = scene
            for month in (month_of(start, n) for n in range(end.month - start.month + 1)):
                wanted = (month, date.max) if month <= latest_whole else (first, extent.last)
                if unit := self._unit(tile, month, by_month[month], wanted, static):
                    yield unit

    def _unit(
        self,
        tile: Tile,
        start: date,
        scenes: dict[str, SceneInputs],
        wanted: tuple[date, date],
        static: StaticInputs,
    ) -> MemoryUnit | None:
        """Return the work that brings a month up to date, if there is any."""
        config, earlier = self._extent.config, self._listed(tile).get(start, [None])[-1]
        shared = _shared_digests(static, config.settings)
        now = {name: sorted(_file_digests(x) + shared) for name, x in scenes.items()}
        may_forget = config.execution.overwrite and earlier is not None
        if not (now or earlier):
            return None
        area = self._area(tile, start, earlier)
        must_widen = earlier is not None and earlier.area != area
        if not (now or may_forget or must_widen) or earlier == Month.of(start, now, area):
            return None
        stored = (earlier and Memory(self._claim.store, tile).scenes(earlier)) or {}
        new = [x for x in now if x not in stored and wanted[0] <= _day_of(x) <= wanted[1]]
        if stored and not self._must_remake(stored, now, must_widen):
            assert earlier
            area = earlier.area
            if must_widen and start <= remembered_span(self._extent.last)[1]:
                self.narrow.add(start)
            listed, added = stored | {name: now[name] for name in new}, new
        else:
            listed = {name: now[name] for name in now if name in stored or name in new}
            earlier, added = None, list(listed)
        if not added and (earlier or not stored):
            return None
        read = {name: scenes[name] for name in added}
        month = Month.of(start, listed, area)
        return MemoryUnit(self._claim, tile, month, listed, read, earlier, static, config.settings)

    def _area(self, tile: Tile, start: date, earlier: Month | None) -> Box | None:
        """Return what a month must cover: what it has, and what its selected days will read."""
        wanted = self._extent.clips.get(tile)
        if wanted is None or (earlier and earlier.area is None):
            return None
        boxes = [_remembered(wanted), *([earlier.area] if earlier and earlier.area else [])]
        for last_remembered, clip in self._clips(tile):
            if start <= last_remembered:
                if clip is None:
                    return None
                boxes.append(_remembered(clip))
        return hull(boxes)

    def _stored_clips(self, tile: Tile) -> set[tuple[date, Clip | None]]:
        """Return the clip of each selected day that has a record, and its last remembered month."""
        extent = self._extent
        records = SurfaceRecords(self._claim.store).records(tile, extent.period)
        return {(remembered_span(x)[1], records[x].widened(extent.clips[tile])) for x in records}

    def _must_remake(self, stored: Scenes, now: Scenes, must_widen: bool) -> bool:
        """Say whether a month's scenes or area have changed, and all that it needs is still there.

        So deleting old downloads forgets nothing, but for the days that `--overwrite` selects.
        """
        extent = self._extent
        has_changed = any(not set(now.get(name, ())) <= set(x) for name, x in stored.items())
        lost = [name for name, x in stored.items() if len(now.get(name, ())) < len(x)]
        if lost:
            is_selected = all(extent.period.has_day(_day_of(name)) for name in lost)
            return extent.config.execution.overwrite and is_selected
        return has_changed or must_widen


def _remembered(clip: Clip) -> Box:
    """Return enough to give every kept pixel its lasting pattern. Further out it hardly counts."""
    return clip.read.grown(-2 * RADIUS)


def _day_of(name: str) -> date:
    return date.fromisoformat(name[:10])


def _file_digests(scene: SceneInputs) -> list[str]:
    return [_digest((raster,)) for raster in (*scene.lst, *scene.ndvi)]


def _shared_digests(static: StaticInputs, settings: DisaggregationSettings) -> list[str]:
    """Defaults are left out, so that a later release's new settings redo nothing."""
    names = {"lapse_rate", *ReadingSettings.model_fields}
    chosen = settings.model_dump(mode="json", include=names, exclude_defaults=True)
    maps: list[tuple[Source, ...]] = [static.dem, static.maps.land_cover]
    return [short_digest(chosen, 8), *(_digest(sources) for sources in maps if sources)]


def _digest(sources: tuple[Source, ...]) -> str:
    return short_digest(sorted((x.name, x.stamp) for one in sources for x in one.files), 8)
