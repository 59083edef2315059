"""Check a run's inputs, and settle its tiles and days. Nothing is written."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from vadose.best_estimate.cells import FINEST
from vadose.clock import days_from
from vadose.config import Config
from vadose.errors import VadoseError
from vadose.grid.clip import Clip
from vadose.grid.lattice import Box
from vadose.grid.tiles import Tile, tiles_under
from vadose.products.fetched import fuller_sources, to_fill, without_empty
from vadose.products.surface.clipping import clips_of
from vadose.products.surface.coverage import (
    Relevance,
    areas_without_lst,
    no_overlap_in_time,
    selected_tiles,
)
from vadose.products.surface.matching import (
    ByGrid,
    DayInputs,
    SceneInputs,
    StaticInputs,
    TileInputs,
    by_day,
    by_grid,
    maps_around,
    scene_reach,
    within_reach,
)
from vadose.quantities import NDVI_DELAY, OVERPASSES
from vadose.readers.access.files import InputFile
from vadose.readers.access.workspace import Workspace
from vadose.readers.contract import RasterField
from vadose.readers.rasters.catalogue import Catalogue, catalogue
from vadose.readers.rasters.options import OPTIONS
from vadose.readers.rasters.rivals import newest
from vadose.readers.static.pixels import find_pixel_maps
from vadose.selection import Selection
from vadose.settings import DisaggregationSettings
from vadose.store.root import Store

log = logging.getLogger(__name__)

_SEARCHED_AT_ONCE = 8  # days


class Inputs:
    """All of a run's inputs, from which those of a tile and some days can be drawn."""

    def __init__(self, config: Config[DisaggregationSettings]) -> None:
        self._config = config
        relevant = Relevance(config.selection, config.settings, config.execution.today)
        urls = {option: without_empty(config.inputs[option]) for option in OPTIONS.values()}
        urls["coarse"] = urls["coarse"] or config.inputs["coarse"]  # Nothing is made without it.
        self._found: dict[str, Catalogue] = {
            option: catalogue(urls[option], variable, config.settings, relevant)
            for variable, option in OPTIONS.items()
            if urls[option]
        }
        self.fuller = fuller_sources([*config.inputs["lst"], *config.inputs["ndvi"]])
        """If the inputs are an open copy, whose gaps are not waited for: what would fill them."""
        self.rejected: dict[InputFile, str] = {
            file: why for found in self._found.values() for file, why in found.rejected.items()
        }
        self.set_aside = {name for found in self._found.values() for name in found.set_aside}
        self.seen: dict[str, ByGrid] = {option: {} for option in OPTIONS.values()}
        """Of a large archive, only the first and last granules of each tile."""
        self.seen |= {option: by_grid(found.rasters) for option, found in self._found.items()}
        coarse = self._found["coarse"].rasters
        _refuse_mixed([x for x in coarse if x.file not in self.rejected and relevant(x)])
        with Workspace() as workspace:
            soil, land_cover = config.inputs["soil"], config.inputs["land_cover"]
            self.maps = find_pixel_maps(soil, land_cover, workspace)
        self.areas: dict[Tile, Box] = {}
        """With no LST, what is to be made of each tile."""
        if "lst" not in self._found:
            self.areas = areas_without_lst(self.seen, self.maps, config.selection)

    def has(self, option: str) -> bool:
        return option in self._found

    def static(self, tile: Tile) -> StaticInputs:
        dem = by_day(within_reach(tile, self.seen["dem"]), Selection()).get(None, ())
        has_lst, has_ndvi = "lst" in self._found, "ndvi" in self._found
        maps = maps_around(tile, self.maps)
        return StaticInputs(tuple(dem), maps, has_lst, has_ndvi, self.areas.get(tile))

    def days(self, tile: Tile, first: date, last: date) -> list[DayInputs]:
        found = self._around(tile, first, last)
        days = [found.on(day) for day in days_from(first, last)]
        return [found.bridged(day) for day in days] if self.fuller else days

    def scenes(self, tile: Tile, first: date, last: date) -> list[tuple[date, SceneInputs]]:
        """Return the scenes of some days that bear on a tile, each with its file's day."""
        found = self._around(tile, first, last)
        days = sorted(day for day in found.lst if day and first <= day <= last)
        return [(day, scene) for day in days for scene in found.scenes_on(day) if scene.around]

    def _around(self, tile: Tile, first: date, last: date) -> TileInputs:
        settings, around = self._config.settings, tiles_under(tile.reach)
        after = scene_reach(settings)
        before = after + timedelta(settings.ndvi_max_age) + NDVI_DELAY
        near = {option: within_reach(tile, groups) for option, groups in self.seen.items()}
        for option, lead in (("lst", after), ("ndvi", before)):
            indexed: list[RasterField] = []
            for index in self._found[option].indexes if option in self._found else ():
                indexed += index.rasters(around, first - lead, last + after)
            if indexed:
                near[option] = list(newest(near[option] + indexed))
        period, today = (
            Selection(start=first - before, end=last + after),
            self._config.execution.today,
        )
        return TileInputs(tile, near, self.static(tile), period, settings, today)

    def lack(self, inputs: DayInputs) -> str | None:
        """Say which input a tile-day lacks, if any."""
        settings = self._config.settings
        if not inputs.coarse:
            return "no coarse soil moisture"
        if "dem" in self._found and inputs.static.has_lst and not inputs.static.dem:
            return "no elevation over the tile"
        # An overpass with times may be on a neighbouring local day; only reading it will tell.
        timed = any(not x.bands or x.solar_hour or x.utc_hour is not None for x in inputs.coarse)
        days = [inputs.day]
        if timed:
            days = days_from(inputs.day - timedelta(1), inputs.day + timedelta(1))
        inputs = inputs.settled(days, settings)
        return inputs.lacking(inputs.scenes(days, settings.scene_days), settings)


@dataclass(frozen=True)
class RunExtent:
    config: Config[DisaggregationSettings]
    inputs: Inputs
    tiles: list[Tile]
    first: date
    last: date
    clips: Mapping[Tile, Clip | None]
    """What is wanted of each tile; empty if the run is not clipped."""

    @property
    def size(self) -> int:
        return len(self.tiles) * ((self.last - self.first).days + 1)

    @property
    def period(self) -> Selection:
        return Selection(start=self.first, end=self.last)

    def tile_years(self) -> Iterator[tuple[Tile, date, date]]:
        for year in range(self.first.year, self.last.year + 1):
            for tile in self.tiles:
                yield tile, max(self.first, date(year, 1, 1)), min(self.last, date(year, 12, 31))


def find_extent(config: Config[DisaggregationSettings]) -> RunExtent:
    selection = config.selection
    inputs = Inputs(config)
    tiles = sorted(inputs.areas) or selected_tiles(inputs.seen, inputs.maps, selection)
    days = _possible_days(inputs, config)
    first = _first_workable(inputs, tiles, days)
    if first is None:
        raise no_overlap_in_time(inputs.seen, selection)
    last = selection.end or _first_workable(inputs, tiles, days[::-1]) or first
    if lacking := [f"--{name}" for name in ("lst", "ndvi") if not config.inputs[name]]:
        log.info("with no %s, only sm_best is made, and no sm", " or ".join(lacking))
    if any(grid and grid.cell_degrees < FINEST for grid in inputs.seen["coarse"]):
        log.info("--coarse has cells as small as the pixels, so sm_best will only repeat it")
    _warn_of_empty_folders(inputs, config)
    if inputs.has("lst") and not config.inputs["dem"]:
        log.warning("no --dem is given, so temperatures are not corrected for elevation")
    clips = {}
    if selection.clip and selection.box:
        clips = clips_of(Store(config.store), selection.box, tiles, inputs.seen["coarse"])
    return RunExtent(config, inputs, tiles, selection.start or first, last, clips)


def _warn_of_empty_folders(inputs: Inputs, config: Config[DisaggregationSettings]) -> None:
    empty = [x for x in ("lst", "ndvi", "dem") if config.inputs[x] and not inputs.has(x)]
    if scenes := [option for option in empty if option != "dem"]:
        fuller = fuller_sources([url for option in scenes for url in config.inputs[option]])
        log.warning(
            "the fetch has found nothing for --%s, so only sm_best is made, and no sm; %s",
            " or --".join(scenes),
            to_fill(fuller) if fuller else "see what `vadose fetch` says of it",
        )
    if "dem" in empty and inputs.has("lst"):
        log.warning(
            "the fetch has found nothing for --dem, so temperatures are not corrected for "
            "elevation; unless the region has no land, run `vadose fetch` again"
        )


def _possible_days(inputs: Inputs, config: Config[DisaggregationSettings]) -> list[date]:
    """Return the selected days of the coarse input that any LST, and its NDVI, reach."""
    coarse, lst, ndvi = (
        {x.day for rasters in inputs.seen[option].values() for x in rasters if x.day}
        for option in ("coarse", "lst", "ndvi")
    )
    reached = Selection()
    if lst and not inputs.fuller:
        slack, ndvi = scene_reach(config.settings), ndvi or lst
        ndvi_life = timedelta(config.settings.ndvi_max_age) + NDVI_DELAY
        reached = Selection(
            start=max(min(lst), min(ndvi)) - slack,
            end=min(max(lst), max(ndvi) + ndvi_life) + slack,
        )
    return sorted(day for day in coarse if config.selection.has_day(day) and reached.has_day(day))


def _first_workable(inputs: Inputs, tiles: list[Tile], days: list[date]) -> date | None:
    """Return the first of these days on which any tile has all of its inputs."""
    for start in range(0, len(days), _SEARCHED_AT_ONCE):
        some, workable = days[start : start + _SEARCHED_AT_ONCE], set()
        for tile in tiles:
            workable |= {
                x.day for x in inputs.days(tile, min(some), max(some)) if not inputs.lack(x)
            }
            if some[0] in workable:
                break
        if workable:
            return next(day for day in some if day in workable)
    return None


def _refuse_mixed(coarse: list[RasterField]) -> None:
    first: dict[tuple[object, ...], RasterField] = {}
    for raster in coarse:
        for overpass in [raster.overpass] if raster.overpass else OVERPASSES:
            other = first.setdefault((raster.day, overpass), raster)
            if other.series != raster.series:
                raise VadoseError(
                    f"--coarse: {other.file} and {raster.file} are two products for the "
                    f"{overpass} overpass of {raster.day}; give one product to a store"
                )
