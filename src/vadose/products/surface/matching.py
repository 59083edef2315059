"""Match inputs to a tile and its days."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from vadose.arrays import Floats
from vadose.dispatch.solar_days import local_day_of_pass
from vadose.grid.clip import Clip
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import Box, hull
from vadose.grid.raster import RasterGrid
from vadose.grid.tiles import Tile
from vadose.products.surface.provenance import UsedInput
from vadose.quantities import DAILY_DELAY, NDVI_DELAY
from vadose.readers.contract import RasterField
from vadose.readers.rasters.overpasses import nearest_overpasses
from vadose.readers.rasters.vocabulary import QUALITY_ROLES
from vadose.readers.static.maps import RasterMap
from vadose.readers.static.pixels import PixelSources
from vadose.selection import Selection
from vadose.settings import DisaggregationSettings

VIEW_TIME_SPREAD = 2.5
"""Hours by which a pixel's local time may differ from its satellite's nominal one."""
_UTC_SLACK = 2
"""An overpass and a scene may each be on a local day next to their UTC day."""

ByGrid = Mapping[RasterGrid | None, list[RasterField]]


@dataclass(frozen=True, eq=False)
class SceneInputs:
    """The granules of one LST scene around a tile, and the NDVI that goes with it."""

    tile: Tile
    lst: tuple[RasterField, ...]
    ndvi: tuple[RasterField, ...]
    borrowed_ndvi: bool = False

    @cached_property
    def extent(self) -> Box:
        """The part of the tile that the scene covers."""
        return hull([area_of(raster, self.tile) for raster in self.lst])

    @cached_property
    def around(self) -> Box:
        """The part of the tile's surroundings that it covers."""
        return hull([_overlaps(self.tile, x.grid).around for x in self.lst if x.grid])

    @cached_property
    def possible_days(self) -> set[int]:
        """The local days that the scene can be on, as ordinals."""
        timed = any("view_time" in raster.bands or not raster.bands for raster in self.lst)
        spread = VIEW_TIME_SPREAD if timed else 0
        lon = (self.extent or self.tile.box).node_lon
        nominal = self.lst[0].solar_hour or 0
        days = (self.local_days(lon, nominal + shift) for shift in (-spread, spread))
        return {int(day) for some in days for day in np.unique(some)}

    @cached_property
    def nominal_days(self) -> set[int]:
        lon = (self.extent or self.tile.box).node_lon
        return set(map(int, self.local_days(lon, self.lst[0].solar_hour or 0)))

    def local_days(self, lon: Floats, solar_hour: Floats | float) -> Floats:
        """Return the scene's local day at longitudes. The hour matters for polar orbiters only."""
        first = self.lst[0]
        assert first.day is not None
        if first.solar_hour is not None:
            return local_day_of_pass(first.day, solar_hour, lon)
        if first.utc_hour is not None:
            return local_day_of_pass(first.day, (first.utc_hour + lon / 15) % 24, lon)
        return np.full(lon.shape, float(first.day.toordinal()))


@dataclass(frozen=True)
class StaticInputs:
    """What is the same on all of a tile's days."""

    dem: tuple[RasterField, ...]
    maps: PixelSources
    has_lst: bool
    has_ndvi: bool
    """Whether the run has any. It can make `sm` only with both."""
    area: Box | None = None
    """With no LST, what is to be made of the tile."""

    @property
    def sources(self) -> list[RasterField | RasterMap]:
        return [*self.dem, *(source for own in vars(self.maps).values() for source in own)]


@dataclass(frozen=True)
class StandIn:
    """What a day in a gap of the LST is made from: `DayInputs`' own fields, as with no LST."""

    ndvi: tuple[RasterField, ...]
    area: Box | None


@dataclass(frozen=True)
class DayInputs:
    """All that a tile-day might need. The coarse file's times decide which scenes it does."""

    day: date
    coarse: tuple[RasterField, ...]
    candidates: tuple[SceneInputs, ...]
    ndvi: tuple[RasterField, ...]
    """With no LST, the day's own composite, which shows the sea."""
    area: Box | None
    """With no LST, what is to be made of the tile, as far as the coarse files go."""
    static: StaticInputs
    today: date
    lst_series: frozenset[str]
    overpasses: frozenset[str]
    """The last two are what the tile has on any day, and so can be expected on this one."""
    clip: Clip | None = None
    """What is to be made of the tile, unless that is all of it."""
    stand_in: StandIn | None = None
    """With one, the day does not wait for LST or NDVI that its source lacks."""

    def settled(self, local_days: Iterable[date], settings: DisaggregationSettings) -> "DayInputs":
        """Return what is used for overpasses on these days: in a gap, as if the run had less."""
        if self.stand_in is None:
            return self
        scenes = self.scenes(local_days, settings.scene_days)
        if not self.lacking(scenes, settings):
            return self
        without_ndvi = replace(self, static=replace(self.static, has_ndvi=False))
        if not without_ndvi.lacking(scenes, settings):
            return without_ndvi
        static, stand_in = replace(self.static, has_lst=False), self.stand_in
        return replace(self, candidates=(), ndvi=stand_in.ndvi, area=stand_in.area, static=static)

    def scenes(self, local_days: Iterable[date], scene_days: int) -> list[SceneInputs]:
        """Return the scenes, with NDVI or not, that serve overpasses on these local days."""
        reach = scene_days // 2
        wanted = {day.toordinal() + n for day in local_days for n in range(-reach, reach + 1)}
        return [scene for scene in self.candidates if scene.possible_days & wanted]

    def usable(self, scenes: Iterable[SceneInputs]) -> list[SceneInputs]:
        """In a run that has NDVI, a scene waits for its own."""
        return [scene for scene in scenes if scene.ndvi or not self.static.has_ndvi]

    def sources(self, scenes: Iterable[SceneInputs]) -> list[RasterField | RasterMap]:
        of_scenes = (raster for x in self.usable(scenes) for raster in (*x.lst, *x.ndvi))
        fine: list[RasterField | RasterMap] = [*of_scenes, *self.ndvi, *self.static.sources]
        if self.clip:
            fine = [x for x in fine if x.grid is None or _reaches(x.grid, self.clip.read)]
        return list(dict.fromkeys((*self.coarse, *fine)))

    def lacking(self, scenes: list[SceneInputs], settings: DisaggregationSettings) -> str | None:
        """Say why the tile cannot be made from these scenes, if it cannot."""
        if not self.static.has_lst:
            return None if self.area else "no coarse soil moisture over the tile"
        inside = [scene for scene in scenes if scene.extent or scene.lst[0].grid is None]
        if not inside:
            return f"no LST {'on' if settings.scene_days == 1 else 'within a day of'} the overpass"
        if not self.usable(inside):
            age = settings.ndvi_max_age
            return f"no NDVI composite that starts in the {age} days before the LST"
        return None


def scene_reach(settings: DisaggregationSettings) -> timedelta:
    """Return how far a scene's UTC day may be from that of an overpass that it serves."""
    return timedelta(settings.scene_days // 2 + _UTC_SLACK)


class _Overlaps(NamedTuple):
    """What a raster covers of a tile, of its reach and of its surroundings."""

    own: Box
    reach: Box
    around: Box


@lru_cache(maxsize=4096)
def _overlaps(tile: Tile, grid: RasterGrid) -> _Overlaps:
    areas = tile.footprint, tile.reach, tile.surroundings
    return _Overlaps(*(area.overlap(grid.footprint) for area in areas))


@lru_cache(maxsize=4096)
def _reaches(grid: RasterGrid, box: Box) -> bool:
    return bool(grid.footprint.overlap(Footprint.of_box(box.grown(1))))


def area_under(grid: RasterGrid, tile: Tile) -> Box:
    return _overlaps(tile, grid).own


def area_of(raster: RasterField, tile: Tile) -> Box:
    return area_under(raster.grid, tile) if raster.grid else Box(0, 0, 0, 0)


def maps_around(tile: Tile, maps: PixelSources) -> PixelSources:
    near = {
        name: tuple(source for source in own if _overlaps(tile, source.grid).around)
        for name, own in vars(maps).items()
    }
    return PixelSources(**near)


def within_reach(tile: Tile, groups: ByGrid) -> list[RasterField]:
    near = (x for grid, x in groups.items() if grid is None or _overlaps(tile, grid).reach)
    return [raster for rasters in near for raster in rasters]


def as_used(
    sources: Iterable[RasterField | RasterMap],
    tile: Tile,
    contents: Mapping[RasterField, RasterField] | None = None,
) -> list[UsedInput]:
    """Describe inputs for a record. `contents` has rasters as they proved to be when opened."""
    used = []
    for source in sources:
        if isinstance(source, RasterField):
            used.append(_as_used(source, tile, (contents or {}).get(source, source)))
            continue
        files = {file.name: file.stamp for file in source.files}
        name = "land cover" if source.quantity == "land_cover" else "soil"
        area = _overlaps(tile, source.grid).reach
        if (described := UsedInput(observation=name, files=files, area=area or None)) not in used:
            used.append(described)
    return used


def _as_used(raster: RasterField, tile: Tile, content: RasterField) -> UsedInput:
    is_fine = raster.variable != "soil_moisture"
    area = _overlaps(tile, content.grid).reach if content.grid and is_fine else None
    return UsedInput(
        observation=raster.observation,
        files={file.name: file.stamp for file in raster.files},
        day=raster.day,
        version=raster.version,
        area=area or None,
        screened=bool(content.bands.keys() & QUALITY_ROLES) if content.bands else None,
    )


def by_grid(rasters: Iterable[RasterField]) -> ByGrid:
    groups = defaultdict(list)
    for raster in rasters:
        groups[raster.grid].append(raster)
    return groups


class TileInputs:
    """The rasters within a tile's reach and a period, by day."""

    def __init__(
        self,
        tile: Tile,
        inputs: Mapping[str, list[RasterField]],
        static: StaticInputs,
        period: Selection,
        settings: DisaggregationSettings,
        today: date,
    ) -> None:
        self._tile = tile
        self._settings = settings
        self._static = static
        self.coarse, self.lst, self.ndvi = (
            by_day(inputs[option], period) for option in ("coarse", "lst", "ndvi")
        )
        self.coarse = {day: _at_overpasses(x, tile) for day, x in self.coarse.items()}
        self._expected = (
            today,
            frozenset(x.series for x in inputs["lst"]),
            frozenset(
                x.overpass for x in chain(inputs["coarse"], *self.coarse.values()) if x.overpass
            ),
        )
        self._scenes: dict[date, list[SceneInputs]] = {}

    def on(self, day: date) -> DayInputs:
        reach = scene_reach(self._settings).days
        around = (day + timedelta(n) for n in range(-reach, reach + 1))
        candidates = tuple(scene for other in around for scene in self.scenes_on(other))
        coarse = tuple(self.coarse.get(day, ()))
        area = self._static.area and self._under(coarse, self._static.area)
        ndvi = () if self._static.has_lst else self._ndvi_for(day)[0]
        return DayInputs(day, coarse, candidates, ndvi, area, self._static, *self._expected)

    def bridged(self, inputs: DayInputs) -> DayInputs:
        """Let a day do without the scenes that it may lack, once they are overdue."""
        day, settings = inputs.day, self._settings
        if day >= inputs.today - DAILY_DELAY or not inputs.static.has_lst:
            return inputs
        local_days = (day + timedelta(n) for n in (-1, 0, 1))  # Only its files can tell which.
        scenes = (inputs.scenes([x], settings.scene_days) for x in local_days)
        if not any(inputs.lacking(some, settings) for some in scenes):
            return inputs
        area = self._under(inputs.coarse, self._tile.box)
        return replace(inputs, stand_in=StandIn(self._ndvi_for(day)[0], area))

    def _under(self, coarse: tuple[RasterField, ...], area: Box) -> Box:
        if all(raster.grid for raster in coarse):
            return area & hull([area_of(raster, self._tile) for raster in coarse])
        return area

    def scenes_on(self, day: date) -> list[SceneInputs]:
        if day not in self._scenes:
            pieces = defaultdict(list)
            for raster in self.lst.get(day, ()):
                pieces[raster.observation].append(raster)
            ndvi = self._ndvi_for(day) if pieces else ((), False)
            self._scenes[day] = [SceneInputs(self._tile, tuple(p), *ndvi) for p in pieces.values()]
        return self._scenes[day]

    def _ndvi_for(self, day: date) -> tuple[tuple[RasterField, ...], bool]:
        """Return a scene's composites, and whether older ones stand in until its own arrive."""
        own = self._composites(day, self._settings.ndvi_max_age)
        if day < self._expected[0] - NDVI_DELAY or any(
            not x.grid or area_of(x, self._tile) for x in own
        ):
            return own, False
        older = self._composites(day, self._settings.ndvi_max_age + NDVI_DELAY.days)
        return older, older != own

    def _composites(self, day: date, max_age: int) -> tuple[RasterField, ...]:
        """Return the latest composite of each place that starts early enough, latest first."""
        latest: dict[Box | None, RasterField] = {}
        for age in range(max_age + 1):
            for raster in self.ndvi.get(day - timedelta(age), ()):
                latest.setdefault(raster.box, raster)
        return tuple(latest.values())


def _at_overpasses(rasters: list[RasterField], tile: Tile) -> list[RasterField]:
    if all(raster.overpass for raster in rasters):
        return rasters
    area = hull([area_of(raster, tile) for raster in rasters]) or tile.box
    return nearest_overpasses(rasters, float(area.lon.mean()))


def by_day(rasters: list[RasterField], period: Selection) -> dict[date | None, list[RasterField]]:
    within = (raster for raster in rasters if raster.day is None or period.has_day(raster.day))
    days = defaultdict(list)
    # One order for every tile and run, since the first of overlapping pieces wins.
    for raster in sorted(
        within, key=lambda x: (x.observation, _descending(x.version), x.file.name)
    ):
        days[raster.day].append(raster)
    return dict(days)


def _descending(version: tuple[int, ...]) -> list[int]:
    return [-part for part in version]
