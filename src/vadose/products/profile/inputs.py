"""What a tile's refinement reads from the store."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from vadose.arrays import Array, Floats, Mask
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import TURNS, Box
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.products.rootzone.records import RootzoneRecords
from vadose.products.surface.ground import ground, read_cover, read_texture, vegetated_fraction
from vadose.products.surface.margins import Margin
from vadose.products.surface.provenance import Provenance
from vadose.products.surface.variables import LAYOUT, VARIABLES
from vadose.quantities import OVERPASSES
from vadose.refinement.day import NEEDED, Analysis, note_excluded, note_ground
from vadose.refinement.geometry import Pixels, bounding, pixels_of, surroundings
from vadose.refinement.observations import (
    PATTERN_REACH,
    SURFACE_FIELDS,
    PixelObservations,
    best_pattern,
    error_variance,
    is_excluded,
    observed,
)
from vadose.refinement.pixel_soils import note_texture
from vadose.refinement.transition import SOIL_FIELDS, ColumnSoils
from vadose.selection import Selection
from vadose.storage import reaching
from vadose.store.root import Store
from vadose.store.view import view_of
from vadose.store.year_group import YearGroup

_STRIP_ROWS = 50


@dataclass(frozen=True)
class SurfaceDay:
    tile: Tile
    day: date
    provenance: Provenance

    @property
    def extent(self) -> Box:
        """With the margin, if the day is clipped."""
        assert self.provenance.extent
        return self.provenance.with_margin or self.provenance.extent

    @property
    def may_have_sm(self) -> bool:
        """A record counts no pixel of its margin."""
        return bool(self.provenance.with_margin) or any(self.provenance.pixels.values())

    @property
    def may_have_best(self) -> bool:
        best = self.provenance.best
        return bool(self.provenance.with_margin) or bool(best and any(best.pixels.values()))


class Columns:
    """The analysis's grid, and its soils; 0 where there is no column."""

    def __init__(self, store: Store) -> None:
        self._records = RootzoneRecords(store)
        domain, static = self._records.setup()
        self.grid: Places = domain.places
        self.soil = np.zeros(self.grid.shape, dtype=np.uint8)
        self.soil.flat[domain.cells] = static["soil_type"]
        self._fields = {name: np.full(self.grid.shape, np.nan) for name in SOIL_FIELDS}
        for name, field in self._fields.items():
            field.flat[domain.cells] = static[name]
        self.texture = np.stack([static["sand"], static["clay"]])

    def pixels(self, tile: Tile, area: Box) -> Pixels | None:
        """Return what is needed for the tile's own pixels in a part of its box."""
        box = surroundings(area, self.grid)
        wanted = np.zeros(box.shape, dtype=bool)
        wanted[area.within(box)] = tile.footprint.mask(area)
        return pixels_of(box, wanted, self.grid, self.soil > 0)

    def soil_of(self, pixels: Pixels) -> ColumnSoils:
        fields = {name: pixels.by_column(x[pixels.window]) for name, x in self._fields.items()}
        return ColumnSoils(fields, self._records.method() or "h27")


def read_analyses(store: Store, pixels: Pixels, first: date, last: date) -> list[Analysis]:
    window = dict(zip(("lat", "lon"), pixels.window, strict=True))
    stored = view_of(RootzoneRecords(store), Selection(start=first, end=last))
    data = stored[list(NEEDED)].isel(window).load()
    return [{name: data[name].to_numpy()[n] for name in NEEDED} for n in range(data.sizes["time"])]


class SurfaceReader:
    """Reads tile-days onto a tile's pixels. Each pixel comes from the one tile that owns it."""

    def __init__(self, store: Store, pixels: Pixels, relative_error: float) -> None:
        self._store, self._pixels, self._relative_error = store, pixels, relative_error
        self._used = bounding(pixels)
        self._groups: dict[tuple[Tile, int], YearGroup] = {}
        self._covers: dict[Tile, tuple[str, Array]] = {}
        self._textures: dict[Tile, str | None] = {}
        self._margins: dict[Tile, tuple[date, dict[str, Array]]] = {}

    def note_maps(self, state: Array, days: list[SurfaceDay]) -> None:
        """Take in the coast, land cover and soils of these days. To do so again changes nothing."""
        for source in days:
            tile, made = source.tile, source.provenance
            if made.cover and made.cover != self._covers.get(tile, [None])[0]:
                note_ground(state, self._by_pixel(source, ground(self._cover(source))))
                # A cover has as sea what land cover rules out, and only the flags tell them apart.
                note_excluded(state, self._excluded(source))
            if made.texture and made.texture != self._textures.get(tile):
                texture = read_texture(self._store, tile, source.day, made.texture, source.extent)
                note_texture(state, *(self._by_pixel(source, x) for x in texture))
                self._textures[tile] = made.texture

    def observations(self, days: list[SurfaceDay]) -> PixelObservations:
        pattern = self._pattern(days)
        planes = [self._blank() for _ in PixelObservations._fields[:-1]]
        for source in (x for x in days if x.may_have_sm):
            for part, placed in _parts(source, self._used):
                target = placed.within(self._pixels.box)
                self._observe(source, part, [plane[target] for plane in planes])
        departure, variance, scene_days, coarse = map(self._listed, planes)
        return PixelObservations(departure, variance, scene_days, coarse, pattern)

    def _pattern(self, days: list[SurfaceDay]) -> Floats:
        """Join the tiles' `sm_best` first, so that its local mean has no seam."""
        sources = [x for x in days if x.may_have_best]
        if not sources:
            return np.full(len(self._pixels), np.nan, dtype=np.float32)
        variable, used, reach = VARIABLES["sm_best"], self._used, PATTERN_REACH
        box = Box(used.top - reach, used.bottom + reach, used.left - reach, used.right + reach)
        packed = np.full((len(OVERPASSES), *box.shape), variable.fill, dtype=variable.dtype)
        for source in sources:
            for part, placed in _parts(source, box):
                values = self._read(source, "sm_best", part)
                np.copyto(packed[:, *placed.within(box)], values, where=values != variable.fill)
        pattern = best_pattern(variable.unpack(plane, np.float32) for plane in packed)
        plane = self._blank()
        plane[used.within(self._pixels.box)] = pattern[used.within(box)]
        return self._listed(plane)

    def _observe(self, source: SurfaceDay, part: Box, planes: list[Floats]) -> None:
        """Fill a sighting's planes over a part of a tile-day, in strips to spare memory."""
        packed = {name: self._read(source, name, part) for name in SURFACE_FIELDS}
        for strip in source.tile.footprint.strips(part, _STRIP_ROWS):
            fields = {}
            for name, values in packed.items():
                variable = VARIABLES[name]
                cells = variable.cells(strip).within(variable.cells(part))
                fields[name] = variable.unpack(values[:, *cells], np.float32)
            seen = observed(fields, strip)
            cover = vegetated_fraction(self._cover(source)[strip.within(source.extent)])
            variance = error_variance(seen, np.nan_to_num(cover, nan=0.5), self._relative_error)
            found = seen.departure, variance, source.provenance.settings["scene_days"], seen.coarse
            is_seen = np.isfinite(seen.departure)
            for plane, values in zip(planes, found, strict=True):
                np.copyto(plane[strip.within(part)], values, where=is_seen)

    def _excluded(self, source: SurfaceDay) -> Mask:
        plane = np.zeros(self._pixels.box.shape, dtype=bool)
        for part, placed in _parts(source, self._used):
            flags = self._read(source, "flags", part)
            flags = np.where(VARIABLES["flags"].missing(flags), 0, flags)
            plane[placed.within(self._pixels.box)] = is_excluded(flags)
        return self._listed(plane)

    def _by_pixel(self, source: SurfaceDay, field: Floats) -> Floats:
        """Return a field over a tile-day's extent by pixel, with NaN beyond it."""
        plane = self._blank()
        for part, placed in _parts(source, self._used):
            plane[placed.within(self._pixels.box)] = field[part.within(source.extent)]
        return self._listed(plane)

    def _read(self, source: SurfaceDay, name: str, part: Box) -> Array:
        if source.provenance.with_margin is None:
            return self._read_stored(source, name, part)
        if self._margins.get(source.tile, [None])[0] != source.day:
            margin = Margin(self._store, source.tile, source.day)
            self._margins[source.tile] = source.day, margin.read()
        variable, around = VARIABLES[name], self._margins[source.tile][1][name]
        values = around[:, *variable.cells(part).within(variable.cells(source.extent))].copy()
        assert source.provenance.extent
        if not variable.on_nodes and (inner := part & source.provenance.extent):
            values[:, *inner.within(part)] = self._read_stored(source, name, inner)
        return values

    def _read_stored(self, source: SurfaceDay, name: str, part: Box) -> Array:
        tile, year = source.tile, source.day.year
        group = self._groups.setdefault((tile, year), YearGroup(self._store, LAYOUT, year, tile))
        with reaching(self._store.url):
            return group.read_day(name, source.day, part)

    def _cover(self, source: SurfaceDay) -> Array:
        name, extent = str(source.provenance.cover), source.extent
        if self._covers.get(source.tile, [None])[0] != name:
            self._covers[source.tile] = (
                name,
                read_cover(self._store, source.tile, source.day, name, extent),
            )
        return self._covers[source.tile][1]

    def _blank(self) -> Floats:
        return np.full(self._pixels.box.shape, np.nan, dtype=np.float32)

    def _listed(self, plane: Array) -> Array:
        return plane.ravel().take(self._pixels.index)


def _parts(source: SurfaceDay, box: Box) -> Iterator[tuple[Box, Box]]:
    """Yield what a box needs of a tile-day, and where that lies on the box's turn of the globe."""
    for turn in TURNS:
        if placed := source.extent.shifted(turn) & box:
            yield placed.shifted(-turn), placed


def touches(tile: Tile, box: Box) -> bool:
    return bool(tile.footprint.overlap(Footprint.of_box(box)))
