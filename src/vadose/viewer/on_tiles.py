"""A product at 1 km. Of its records, only those of the tiles and days on screen are read."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property, reduce
from typing import TypeVar

import numpy as np
import xarray as xr

from vadose.clock import days_from
from vadose.grid.lattice import COLUMNS, TURNS, Box, hull
from vadose.grid.tiles import Tile
from vadose.products.surface.records import SurfaceRecords, as_product_day
from vadose.selection import Selection
from vadose.store.days import ProductDay, Records
from vadose.store.layout import CHUNK, ESTIMATE_OF
from vadose.store.view import days_in_view, nothing_selected, view_of
from vadose.viewer.choices import Choice, levels_of, read
from vadose.viewer.holding import (
    ELSEWHERE,
    MOST_DOTS,
    ZOOM_IN,
    Frame,
    Holding,
    Opening,
    Period,
    Place,
)
from vadose.viewer.screen import Window, affordable, side_by_side

MOST_CHUNKS = 100
"""Of one layer, for one map. A tile has about 30."""
_TILES_AT_ONCE = 6
_RECENT = timedelta(2)
"""The opening map is the fullest of the last three days, in which SMOS sees all land."""

Found = TypeVar("Found")


class OnTiles(Holding):
    def __init__(self, records: Records, selection: Selection) -> None:
        super().__init__(records, selection)
        self._periods: dict[Tile, Period | None] = {}
        self._days: dict[tuple[Tile, date], ProductDay | None] = {}

    def opening(self) -> Opening:
        middle = Window.of_box(hull([box for _, box in self._boxes])).centre
        ordered = sorted(self._boxes, key=lambda x: Window.of_box(x[1]).distance_to(*middle))
        for n in range(0, len(ordered), _TILES_AT_ONCE):
            if opening := self._opening_on(ordered[n : n + _TILES_AT_ONCE]):
                return opening
        raise nothing_selected(self.records)

    def frame(self, choice: Choice, day: date, window: Window) -> Frame:
        on_screen = [Window.of_box(x) for _, box in self._boxes if (x := box & window.box)]
        if not on_screen:
            return Frame(note=ELSEWHERE)
        nearest = min(on_screen, key=lambda part: part.distance_to(*window.centre))
        within = affordable(window, nearest.nearest_to(*window.centre), self._chunks, MOST_CHUNKS)
        parts = [(tile, x) for tile, box in self._boxes if (x := box & within.box)]
        tiles, wanted = {tile for tile, _ in parts}, Selection(box=hull([x for _, x in parts]))
        days = self._days_of(tiles, Period(day, day))
        frame = Frame(period=self._period_of(tiles))
        if within != window:
            frame = replace(frame, read_within=within, note=ZOOM_IN)
        if stored := days_in_view(days, wanted):
            view = view_of(self.records, wanted, stored)
            stride = math.ceil(max(view.sizes["lat"], view.sizes["lon"]) / MOST_DOTS)
            thinned = view.isel(lat=slice(None, None, stride), lon=slice(None, None, stride))
            values = read(thinned, choice)[choice.variable].to_numpy()[0]
            corner = self._pixel(float(view["lon"][0]), float(view["lat"][0]))
            rows, columns = (stride * size for size in values.shape)
            covered = Box(corner.top, corner.top + rows, corner.left, corner.left + columns)
            frame = replace(frame, values=values, covered=Window.of_box(covered))
        if not np.isfinite(frame.values).any():
            return replace(frame, note=f"{_why_empty(choice, days)} {frame.note}".strip())
        if any(x.provisional for x in stored):
            return replace(frame, note=f"This day is provisional. {frame.note}".strip())
        return frame

    def place_at(self, lon: float, lat: float, reach: float) -> Place | None:
        if abs(lat) >= 90 or self._owner(pixel := self._pixel(lon, lat)) is None:
            return None
        cell = Window.of_box(pixel)
        return Place(*cell.centre, cell)

    def period_at(self, place: Place) -> Period | None:
        tile = self._owner(self._pixel(place.lon, place.lat))
        return self._period_of([tile] if tile else [])

    def column(self, place: Place, period: Period) -> xr.Dataset | None:
        pixel = Selection(box=self._pixel(place.lon, place.lat))
        assert pixel.box
        tile = self._owner(pixel.box)
        days = days_in_view(self._days_of([tile] if tile else [], period), pixel)
        return view_of(self.records, pixel, days).isel(lat=0, lon=0) if days else None

    def outlines(self) -> list[Window]:
        return [Window.of_box(box) for _, box in self._boxes]

    @cached_property
    def _boxes(self) -> list[tuple[Tile, Box]]:
        """Each tile's selected pixels, turned so that neighbours across 180 degrees meet."""
        tiles = [tile for tile in self.records.tiles(self.selection) if tile]
        if wanted := self.selection.box:
            turned = ((tile, tile.box.shifted(turn) & wanted) for tile in tiles for turn in TURNS)
            return [(tile, box) for tile, box in turned if box]
        centres = np.array([Window.of_box(tile.box).centre[0] for tile in tiles])
        turns = np.rint((side_by_side(centres) - centres) / 360).astype(int).tolist()
        return [(x, x.box.shifted(n * COLUMNS)) for x, n in zip(tiles, turns, strict=True)]

    def _opening_on(self, boxes: list[tuple[Tile, Box]]) -> Opening | None:
        tiles = {tile for tile, _ in boxes}
        if (period := self._period_of(tiles)) is None:
            return None
        last, reach = period.last, _RECENT
        while last >= period.first:  # The newest days may have failed, or lie outside the box.
            recent = Period(max(last - reach, period.first), last)
            if days := days_in_view(self._days_of(tiles, recent), self.selection):
                break
            last, reach = recent.first - timedelta(1), 4 * reach
        else:
            return None
        day, choice = self._fullest(days)
        extents = {(x.tile, x.extent) for x in days if x.day == day}
        parts = [
            part
            for tile, box in boxes
            for own, extent in extents
            for turn in TURNS
            if own == tile and isinstance(extent, Box) and (part := extent.shifted(turn) & box)
        ]
        whole = Window.of_box(hull(parts))
        anchor = Window.of_box(max(parts, key=lambda part: part.size)).centre
        # Half, since the screen's shape will add to it.
        window = affordable(whole, anchor, self._chunks, MOST_CHUNKS // 2)
        return Opening(window, period, day, choice)

    def _fullest(self, days: list[ProductDay]) -> tuple[date, Choice]:
        """Return the last day; of the surface, the estimate and overpass with the most values."""
        pixels: Counter[tuple[date, str, str]] = Counter()
        for x in days:
            for estimate, counts in x.estimates.items():
                pixels.update({(x.day, estimate, name): n for name, n in counts.items()})
        if not +pixels:
            return max(x.day for x in days), self.usual_choice()
        day, estimate, overpass = max(pixels, key=lambda key: (pixels[key], key))
        index = list(self.layout.inner_axes["overpass"][1]).index(overpass)
        return day, Choice(estimate, levels_of(self.layout, estimate)[index])

    def _chunks(self, window: Window) -> int:
        count, wanted = 0, window.box
        for tile, box in self._boxes:
            if part := box & wanted:
                top, left = part.top - tile.box.top, (part.left - tile.box.left) % COLUMNS
                down = (top + part.shape[0] - 1) // CHUNK - top // CHUNK + 1
                across = (left + part.shape[1] - 1) // CHUNK - left // CHUNK + 1
                count += down * across
        return count

    @staticmethod
    def _pixel(lon: float, lat: float) -> Box:
        touched = Box.from_bounds(lon, lat, lon, lat)
        return Box(touched.top, touched.top + 1, touched.left, touched.left + 1)

    def _owner(self, pixel: Box) -> Tile | None:
        near = (tile for tile, box in self._boxes if box & pixel)
        return next((tile for tile in near if tile.footprint.mask(pixel).any()), None)

    def _period_of(self, tiles: Iterable[Tile]) -> Period | None:
        periods = list(filter(None, _for_each(self._period, tiles)))
        return reduce(Period.joined, periods) if periods else None

    def _period(self, tile: Tile) -> Period | None:
        if tile not in self._periods:
            days = self._recorded_ends(tile)
            self._periods[tile] = Period(min(days), max(days)) if days else None
        return self._periods[tile]

    def _recorded_ends(self, tile: Tile) -> list[date]:
        """Return some of a tile's days, among which are its first and its last."""
        records = self.records
        if not isinstance(records, SurfaceRecords):
            return [x.day for x in records.days_of(tile, self.selection) if x.extent]
        # The surface has a record for each day, so they are only listed, and only at each end.
        years = records.years(tile, self.selection)

        def listed(year: int) -> list[date]:
            days = records.store.days_in(f"{records.folder}/{tile}/{year}", ".json")
            return list(filter(self.selection.has_day, days))

        first = next(filter(None, map(listed, years)), [])
        later = [year for year in reversed(years) if first and year > first[0].year]
        return first + next(filter(None, map(listed, later)), [])

    def _days_of(self, tiles: Iterable[Tile], period: Period) -> list[ProductDay]:
        dates = list(filter(self.selection.has_day, days_from(*period)))

        def of_tile(tile: Tile) -> list[ProductDay]:
            if unread := [day for day in dates if (tile, day) not in self._days]:
                found = {x.day: x for x in self._read_days(tile, unread)}
                self._days.update({(tile, day): found.get(day) for day in unread})
            return [x for day in dates if (x := self._days[tile, day])]

        return [day for days in _for_each(of_tile, tiles) for day in days]

    def _read_days(self, tile: Tile, dates: list[date]) -> Iterable[ProductDay]:
        if isinstance(self.records, SurfaceRecords) and len(dates) <= _RECENT.days + 1:
            # A few records cost less to ask for than to list.
            found = {day: self.records.record(tile, day) for day in dates}
            return [as_product_day(tile, day, record) for day, record in found.items() if record]
        return self.records.days_of(tile, Selection(start=dates[0], end=dates[-1]))


def _for_each(ask: Callable[[Tile], Found], tiles: Iterable[Tile]) -> list[Found]:
    """Ask for tiles side by side, since on S3 the time goes in waiting."""
    with ThreadPoolExecutor(_TILES_AT_ONCE) as threads:
        return list(threads.map(ask, sorted(tiles)))


def _why_empty(choice: Choice, days: list[ProductDay]) -> str:
    stored = [x for x in days if x.extent]
    if not stored:
        why = next((f": {x.reason}" for x in days if x.reason), "")
        return f"This day is not stored here{why.rstrip('.')}."
    if estimate := ESTIMATE_OF.get(choice.variable):
        others = {name for x in stored for name in x.estimates if x.has_values_of(name)}
        if others and estimate not in others:
            return f"This day has no {estimate} here; choose {others.pop()}."
        if others:
            return "This overpass has no value here; try the other, or another day."
    return "There is no value here on this day."
