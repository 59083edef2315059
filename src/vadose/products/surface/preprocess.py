"""The pre-processor: bring a unit's coarse fields and scenes onto the lattice, each once."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from vadose.arrays import Array, Floats
from vadose.best_estimate.thermal import Coolness
from vadose.dispatch.blocks import in_blocks
from vadose.dispatch.scene import Scene, analyse_scene
from vadose.dispatch.solar_days import local_day, local_day_of_pass
from vadose.grid.lattice import Box, hull
from vadose.grid.resample import sample_nodes
from vadose.grid.tiles import MARGIN
from vadose.products.surface.landscape import Landscape
from vadose.products.surface.matching import VIEW_TIME_SPREAD, DayInputs, SceneInputs, StandIn
from vadose.products.surface.sheets import SheetReader
from vadose.products.surface.strips import Strip, strips_of
from vadose.quantities import NOMINAL_HOUR
from vadose.readers.contract import RasterField
from vadose.settings import DisaggregationSettings

_KEPT = 6_000_000
"""Beyond this many pixels in all sheets, a strip's inputs are read afresh for each day."""


@dataclass(frozen=True)
class Overpass:
    """Coarse fields at the nodes of a box."""

    rasters: list[RasterField]
    box: Box
    moisture: Floats
    time: Floats
    rfi: Floats
    local_day: Floats

    @property
    def local_days(self) -> set[date]:
        days = np.unique(self.local_day[np.isfinite(self.moisture)])
        return {date.fromordinal(int(day)) for day in days}

    def over(self, box: Box) -> "Overpass":
        where = box.nodes.within(self.box.nodes)
        fields = self.moisture, self.time, self.rfi, self.local_day
        return Overpass(self.rasters, box, *(field[where] for field in fields))


@dataclass(frozen=True)
class DatedScene:
    inputs: SceneInputs
    coolness: Coolness
    """Over the strip's sheet."""
    scene: Scene | None
    """Over the windows of its part; None with no NDVI."""
    local_day: Floats
    """At each node of that part."""
    lst_present: int
    lst_kept: int


class Preprocessor:
    """Reads for some days of one tile, which have the same clip."""

    def __init__(
        self, days: list[DayInputs], reader: SheetReader, settings: DisaggregationSettings
    ) -> None:
        self.reader, self.settings, self.tile = reader, settings, reader.tile
        self.landscape = Landscape(days[0].static, reader, settings)
        scenes = [scene for day in days for scene in day.candidates]
        whole: list[DayInputs | StandIn] = [*days, *(x.stand_in for x in days if x.stand_in)]
        areas = [day.area for day in whole if day.area]
        box = hull(areas + [scene.extent for scene in scenes]) or self.tile.box
        around = hull([box, *(x.grown(MARGIN) for x in areas), *(x.around for x in scenes)])
        if clip := days[0].clip:
            strips = strips_of(self.tile, box & clip.kept, around, clip.read)
        else:
            strips = strips_of(self.tile, box, around)
        self.strips = [strip for strip in strips if strip.part]
        self.keeps = sum(strip.sheet.size for strip in self.strips) <= _KEPT
        self._scenes: dict[tuple[SceneInputs, Strip], DatedScene] = {}

    def overpass(self, day: date, name: str, rasters: list[RasterField]) -> Overpass | None:
        """Return an overpass at the nodes of the tile and around it; None if no file gave it."""
        box, contents = self.tile.box.grown(MARGIN), self.reader.contents
        pieces: list[Mapping[str, Floats]] = []
        self.reader.read_each(
            rasters, lambda grid, read: pieces.append(sample_nodes(grid, read, box))
        )
        if not pieces:
            return None
        fields = {key: np.full(box.nodes.shape, np.nan) for key in ("values", "time", "rfi")}
        for piece in filter(None, pieces):
            gaps = np.isnan(fields["values"])
            for key in fields.keys() & piece.keys():
                fields[key][gaps] = piece[key][gaps]
        days = np.full(box.nodes.shape, float(day.toordinal()))
        if any(contents[x].solar_hour or x.utc_hour is not None for x in rasters if x in contents):
            days = local_day(fields["time"], box.node_lon)
            nominal = local_day_of_pass(day, NOMINAL_HOUR[name], box.node_lon)
            days = np.where(np.abs(days - day.toordinal()) <= 1, days, nominal)
        return Overpass(rasters, box, fields["values"], fields["time"], fields["rfi"], days)

    def scenes(self, wanted: list[SceneInputs], strip: Strip) -> list[DatedScene]:
        if not self.keeps:
            self._scenes.clear()
            self.landscape.keep_strip(strip)
        # Days go forward, so scenes before all of these have served their last.
        first = min((min(inputs.possible_days) for inputs in wanted), default=0)
        self._scenes = {k: x for k, x in self._scenes.items() if max(k[0].possible_days) >= first}
        for inputs in wanted:
            if (inputs, strip) not in self._scenes:
                self._scenes[inputs, strip] = self._scene(inputs, strip)
        return [self._scenes[inputs, strip] for inputs in wanted]

    def keep_for(self, days: list[DayInputs]) -> None:
        """Let go of the scenes and files that none of these days can need."""
        scenes = {scene for day in days for scene in day.candidates}
        self._scenes = {key: x for key, x in self._scenes.items() if key[0] in scenes}
        own_ndvi = {(day.stand_in or day).ndvi for day in days}
        self.landscape.keep_composites({x.ndvi for x in scenes} | own_ndvi)
        unread = scenes - {scene for scene, _ in self._scenes if self.keeps}
        sources = [x for day in days for x in (*day.coarse, *day.ndvi, *day.static.sources)]
        sources += [raster for scene in unread for raster in (*scene.lst, *scene.ndvi)]
        self.reader.workspace.keep_only(file for source in sources for file in source.files)

    def _scene(self, inputs: SceneInputs, strip: Strip) -> DatedScene:
        # View times are worth reading only where they can change the day.
        timed = len(inputs.possible_days) > 1
        mosaic = self.reader.mosaic(inputs.lst, strip.sheet, () if timed else ("view_time",))
        vegetation = self.landscape.vegetation(inputs.ndvi, strip)
        lst, windows = mosaic.field("values"), strip.part.windows.within(strip.sheet)
        hour: Floats | float = inputs.lst[0].solar_hour or 0.0
        if timed:
            hour = _window_hours(mosaic.field("solar_hour")[windows], float(hour))
        return DatedScene(
            inputs,
            vegetation.coolness(lst),
            analyse_scene(lst[windows], vegetation.surface, self.settings) if inputs.ndvi else None,
            inputs.local_days(strip.part.node_lon, hour),
            int(np.count_nonzero(np.isfinite(mosaic.field("present")[windows]))),
            int(np.count_nonzero(np.isfinite(lst[windows]))),
        )


def _window_sums(field: Array) -> Floats:
    blocks: Floats = in_blocks(field).sum(axis=2, dtype=float)
    return blocks[:-1, :-1] + blocks[1:, :-1] + blocks[:-1, 1:] + blocks[1:, 1:]


def _window_hours(view_time: Floats, nominal: float) -> Floats:
    """Return each window's mean local time of observation."""
    seen = np.isfinite(view_time)
    pixels = _window_sums(seen)
    mean = _window_sums(np.where(seen, view_time, 0)) / np.maximum(pixels, 1)
    limited = np.clip(mean, nominal - VIEW_TIME_SPREAD, nominal + VIEW_TIME_SPREAD)
    return np.where(pixels > 0, limited, nominal)
