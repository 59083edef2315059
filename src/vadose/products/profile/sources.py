"""What each day of a tile's profile is made from, and so its fingerprint."""

import hashlib
from collections.abc import Callable
from datetime import date, timedelta
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from vadose.clock import days_from
from vadose.errors import VadoseError
from vadose.grid.clip import part_in
from vadose.grid.lattice import Box, hull
from vadose.grid.tiles import Tile
from vadose.products.derived.records import DerivedRecords
from vadose.products.derived.sources import Sources, Step, fingerprint
from vadose.products.profile.inputs import Columns, SurfaceDay, touches
from vadose.products.rootzone.records import RootzoneRecords
from vadose.products.surface.provenance import TileDayRecord
from vadose.products.surface.records import SurfaceRecords
from vadose.refinement.geometry import bounding
from vadose.selection import Selection
from vadose.settings import RefinementSettings

_DAY = timedelta(1)


class _Areas(NamedTuple):
    stored: Box
    used: Box
    """With the rest of every column that reaches into it, and the columns around those."""
    is_clipped: bool


class ProfileSources(Sources):
    """A step takes the tile-days of the day before. The first takes those that show the coast."""

    def __init__(self, profile: DerivedRecords, settings: RefinementSettings) -> None:
        store, self._profile = profile.store, profile
        self._url, self._settings, self._surface = store.url, settings, SurfaceRecords(store)
        rootzone = RootzoneRecords(store)
        analysis = rootzone.progress()
        if analysis is None:
            raise VadoseError(f"{store.url} has no day of rootzone; run `vadose analyse` first")
        self.first, self.last = analysis.origin, analysis.end
        self._analysis_waits_from = analysis.awaiting_from or date.max
        self._columns = Columns(store)
        if not self._columns.grid.gridded:
            raise VadoseError(
                f"{store.url} was analysed at sites, which cover no area; "
                "run `vadose analyse --overwrite` on gridded forcing, without --sites, first"
            )
        # With no texture anywhere, fingerprints are as they were before it was read.
        texture = self._columns.texture
        self._texture = np.nan_to_num(texture).tobytes() if np.isfinite(texture).any() else b""
        self._tiles = [tile for tile in self._surface.tiles(Selection()) if tile]
        self._digests = cache(rootzone.day_digests)
        self._wanted: dict[Tile, Box] = {}
        self._areas = cache(self._find_areas)
        self._around = cache(lambda box: [tile for tile in self._tiles if touches(tile, box)])
        self._years = cache(lambda tile: self._surface.years(tile, Selection()))
        self._month = cache(self._read_month)

    def tiles(self, selection: Selection) -> list[Tile | None]:
        """Note, too, what the selection wants of each."""
        tiles = selection.named_tiles or self._tiles
        for tile in tiles:
            self._wanted[tile] = self._surface.clipped_to(tile) or tile.box
            if selection.clip and selection.box:
                self._wanted[tile] &= part_in(tile, selection.box)
        if not any(map(self.extent, tiles)):
            raise VadoseError(
                f"{self._url} has no tile of surface under its rootzone in this selection; "
                "run `vadose disaggregate` and `vadose analyse` on the same region first"
            )
        return list(tiles)

    def period(self, selection: Selection) -> tuple[date, date]:
        """Every tile starts on the first day that any has, so that they have no seam."""
        shared = [
            x.day for tile in self._tiles for x in self._earliest(tile, self.first, self.last)
        ]
        span = f"its rootzone runs from {self.first} to {self.last}"
        if not shared:
            raise VadoseError(
                f"{self._url} has no day of surface while {span}; "
                "run `vadose disaggregate` or `vadose analyse` for the other's days first"
            )
        first = max(selection.start or min(shared), self.first)
        last = min(selection.end or self.last, self.last)
        if first > last:
            raise VadoseError(
                f"--start and --end leave no day: {span}, and its surface starts on {min(shared)}; "
                "change them, or run `vadose analyse` for those days first"
            )
        return first, last

    def extent(self, tile: Tile | None) -> Box | None:
        areas = self._areas(tile)
        return areas.stored if areas else None

    def steps(self, tile: Tile | None, origin: date, last: date) -> Callable[[date], Step]:
        areas = self._areas(tile)
        assert areas
        return partial(self._step, areas, origin, last)

    def awaiting_from(self, tile: Tile | None, days: list[date]) -> date | None:
        """Once an input is provisional, so is every later day, since the filter remembers."""
        areas = self._areas(tile)
        assert areas
        if days and self._analysis_waits_from < days[0]:
            return self._analysis_waits_from
        around = self._around(areas.used)
        for day in days:
            records = (self._record(other, day - _DAY) for other in around)
            if day >= self._analysis_waits_from or any(x and x.provisional for x in records):
                return day
        return None

    def _find_areas(self, tile: Tile | None) -> _Areas | None:
        """A tile covers what is wanted of it, and all that it has covered before."""
        if tile is None:
            return None
        progress = self._profile.progress(tile)
        boxes = self._wanted.get(tile), progress.extent if progress else None
        area = hull([box for box in boxes if box])
        pixels = self._columns.pixels(tile, area) if area else None
        if pixels is None and tile not in self._wanted:  # The root zone may have moved within it.
            area, pixels = tile.box, self._columns.pixels(tile, tile.box)
        if pixels is None:
            return None
        used = bounding(pixels)
        return _Areas(used & area, used, is_clipped=used & area != used & tile.box)

    def _step(self, areas: _Areas, origin: date, last: date, day: date) -> Step:
        around = self._around(areas.used)
        if day > origin:
            surface, setup = self._stored(around, day - _DAY), ""
        else:
            surface = [x for other in around for x in self._earliest(other, origin, last)]
            setup = self._setup(areas)
        seen = [
            (str(x.tile), x.provenance.cover, None if setup else x.provenance.digest)
            for x in surface
        ]
        # With no soil map, fingerprints are as they were before there could be one.
        seen += [(str(x.tile), x.provenance.texture, None) for x in surface if x.provenance.texture]
        return Step(day, fingerprint(self._digests(day.year).get(str(day)), setup, seen), surface)

    def _setup(self, areas: _Areas) -> str:
        columns = self._columns
        grid = b"".join(x.tobytes() for x in (columns.grid.lat, columns.grid.lon, columns.soil))
        # Defaults are left out, so that a later release's new settings redo nothing.
        chosen = self._settings.model_dump_json(exclude_defaults=True)
        place = f"{areas.used.bounds}{areas.stored.bounds if areas.is_clipped else ''}"
        return f"{chosen} {place} {hashlib.sha256(grid + self._texture).hexdigest()}"

    def _record(self, tile: Tile, day: date) -> TileDayRecord | None:
        if day.year not in self._years(tile):
            return None
        return self._month(tile, day.year, day.month).get(day)

    def _stored(self, tiles: list[Tile], day: date) -> list[SurfaceDay]:
        records = ((tile, self._record(tile, day)) for tile in tiles)
        return [SurfaceDay(tile, day, x.stored) for tile, x in records if x and x.stored]

    def _earliest(self, tile: Tile, first: date, last: date) -> list[SurfaceDay]:
        for day in days_from(first, last):
            if found := self._stored([tile], day):
                return found
        return []

    def _read_month(self, tile: Tile, year: int, month: int) -> dict[date, TileDayRecord]:
        return self._surface.records(tile, Selection.of_month(year, month))
