"""Gather what `sm_best` needs for one strip on one day."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vadose.arrays import Floats, Mask
from vadose.best_estimate.cells import Cells, cells_under
from vadose.best_estimate.estimate import Estimate, best_estimate
from vadose.best_estimate.thermal import recent_pattern
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import NODE_STEP, Box, hull
from vadose.grid.raster import RasterGrid
from vadose.grid.tiles import MARGIN, Tile, tiles_under
from vadose.products.surface.matching import DayInputs, area_under
from vadose.products.surface.preprocess import DatedScene, Overpass, Preprocessor
from vadose.products.surface.recall import Recalled
from vadose.products.surface.strips import Strip

_KEPT_STRIPS = 4


@dataclass(frozen=True)
class _Region:
    """The pixels that share the coarse cells' means."""

    box: Box
    is_covered: Mask
    rim: Mask


def estimate_strip(
    inputs: DayInputs,
    overpasses: Mapping[str, Overpass],
    scenes: list[DatedScene],
    recalled: Recalled | None,
    strip: Strip,
    unit: Preprocessor,
) -> Iterator[tuple[str, Box, Estimate]]:
    """Yield each overpass's estimate, over a part of the strip."""
    lst = frozenset(unit.reader.grids(x for scene in scenes for x in scene.inputs.lst))
    region = _region(unit.tile, strip.band.grown(MARGIN) & strip.sheet, inputs.area, lst)
    if not (part := region.box & strip.part):
        return
    where, terrain = region.box.within(strip.sheet), unit.landscape.terrain(strip)
    is_sea = _is_sea(inputs, scenes, recalled, strip, unit)
    has_soil = terrain.has_soil(is_sea)[where] & region.is_covered
    soil = 0.0 if terrain.soil_pattern is None else terrain.soil_pattern[where]
    patterns: dict[bytes, Floats] = {}  # The two overpasses mostly share their scenes.
    for name, overpass in overpasses.items():
        found = _coarse_cells(overpass, region.box, unit)
        if found is None or np.isnan(found[0]).all():
            continue
        timely = [_timely(x, overpass, strip.sheet, unit.settings.scene_days) for x in scenes]
        key = b"".join(mask.tobytes() for mask in timely)
        if key not in patterns:
            pattern = _pattern(zip(scenes, timely, strict=True), recalled, strip.sheet)
            patterns[key] = pattern[where]
        error = unit.settings.coarse_error
        whole = best_estimate(*found, has_soil, soil, patterns[key], error, region.rim)
        own = (field[part.within(region.box)] for field in vars(whole).values())
        yield name, part, Estimate(*own)


@lru_cache(maxsize=_KEPT_STRIPS)
def _region(tile: Tile, limit: Box, area: Box | None, lst: frozenset[RasterGrid]) -> _Region:
    """With LST, a cell's mean is shared among the pixels that some tile stores; else among all."""
    if area is None:
        around = hull([tile.surroundings.overlap(grid.footprint) for grid in lst])
        box = limit & around.grown(1)
        is_covered = np.zeros(box.shape, dtype=bool)
        for other in tiles_under(tile.surroundings):
            if stored := hull([area_under(grid, other) for grid in lst]):
                is_covered |= other.footprint.mask(box) & Footprint.of_box(stored).mask(box)
        is_covered &= Footprint.of_box(around).mask(box)
    else:
        box = limit & area.grown(MARGIN)
        is_covered = np.ones(box.shape, dtype=bool)
    is_read = tile.surroundings.mask(box)
    edged = np.pad(is_read, 1)
    is_inner = edged[:-2, 1:-1] & edged[2:, 1:-1] & edged[1:-1, :-2] & edged[1:-1, 2:]
    return _Region(box, is_covered & is_read, is_read & ~is_inner)


def _is_sea(
    inputs: DayInputs,
    scenes: list[DatedScene],
    recalled: Recalled | None,
    strip: Strip,
    unit: Preprocessor,
) -> Mask:
    """Sea is where NDVI reaches, and neither today's nor any remembered one shows land."""
    is_seen = np.zeros(strip.sheet.shape, dtype=bool)
    is_land = recalled.was_land.copy() if recalled else is_seen.copy()
    for ndvi in filter(None, {inputs.ndvi, *(scene.inputs.ndvi for scene in scenes)}):
        vegetation = unit.landscape.vegetation(ndvi, strip)
        is_seen |= vegetation.is_seen
        is_land |= vegetation.is_land
    return is_seen & ~is_land


def _coarse_cells(overpass: Overpass, box: Box, unit: Preprocessor) -> tuple[Floats, Cells] | None:
    """Return the coarse values in the first file's cells. Any others fill its gaps."""
    grids = unit.reader.grids(x for x in overpass.rasters if x in unit.reader.contents)
    if not grids:
        return None
    cells = (_kept_cells_under if unit.keeps else cells_under)(grids[0], box)
    values = np.full(cells.lon.shape, np.nan)
    unit.reader.read_each(
        overpass.rasters,
        lambda grid, read: np.copyto(values, cells.sample(grid, read), where=np.isnan(values)),
    )
    return values, cells


_kept_cells_under = lru_cache(maxsize=_KEPT_STRIPS)(cells_under)


def _timely(scene: DatedScene, overpass: Overpass, box: Box, scene_days: int) -> Mask:
    """Return the nodes at which a scene is near enough in time, going by its nominal hour."""
    day = scene.inputs.local_days(box.node_lon, scene.inputs.lst[0].solar_hour or 0.0)
    is_near: Mask = np.abs(day - overpass.over(box).local_day) <= scene_days // 2
    return is_near


def _pattern(
    scenes: Iterable[tuple[DatedScene, Mask]], recalled: Recalled | None, box: Box
) -> Floats:
    rows = (np.arange(box.top, box.bottom) + NODE_STEP // 2) // NODE_STEP - box.nodes.top
    columns = (np.arange(box.left, box.right) + NODE_STEP // 2) // NODE_STEP - box.nodes.left
    at_pixels = (
        (scene.coolness, timely.take(columns, axis=1).take(rows, axis=0))
        for scene, timely in scenes
        if timely.any()
    )
    pattern = recent_pattern(at_pixels, box.shape)
    return pattern + recalled.pattern if recalled else pattern
