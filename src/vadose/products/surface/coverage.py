"""Which tiles a run's inputs cover, and why they cover none when that is so."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, timedelta

from vadose.errors import VadoseError
from vadose.grid.clip import part_in
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import PIXELS_PER_DEGREE, WINDOW, Box, hull
from vadose.grid.raster import RasterGrid
from vadose.grid.tiles import Tile, tiles_under
from vadose.products.surface.matching import ByGrid, area_under, scene_reach
from vadose.quantities import NDVI_DELAY
from vadose.readers.contract import RasterField
from vadose.readers.static.pixels import PixelSources
from vadose.selection import Selection
from vadose.settings import DisaggregationSettings

Grids = Collection[RasterGrid | None]
"""An option's. None stands for files that are known only by name."""

_MOST_TILES = 60
"""About a continent's. An input that covers more does not say where a user wants to work."""


class Relevance:
    """Tells whether a raster could matter to a selection."""

    def __init__(self, selection: Selection, settings: DisaggregationSettings, today: date) -> None:
        self._selection = selection
        self._after = scene_reach(settings)
        self._ndvi_age = timedelta(settings.ndvi_max_age)
        if (selection.end or today) + self._after >= today - NDVI_DELAY:
            self._ndvi_age += NDVI_DELAY  # Recent scenes may borrow an older composite.
        self._near: dict[object, bool] = {None: True}

    def __call__(self, raster: RasterField) -> bool:
        return self._in_time(raster) and self._in_space(raster)

    def _in_time(self, raster: RasterField) -> bool:
        if raster.day is None:
            return True
        slack = timedelta(0) if raster.variable == "soil_moisture" else self._after
        last = raster.day + slack + (self._ndvi_age if raster.variable == "ndvi" else timedelta(0))
        start, end = self._selection.start, self._selection.end
        return (start is None or last >= start) and (end is None or raster.day - slack <= end)

    def _in_space(self, raster: RasterField) -> bool:
        if raster.grid is not None and raster.grid not in self._near:
            around = tiles_under(raster.grid.footprint.grown(WINDOW))
            self._near[raster.grid] = any(map(self._selection.has_tile, around))
        return self._near[raster.grid]


def selected_tiles(
    inputs: Mapping[str, ByGrid], maps: PixelSources, selection: Selection
) -> list[Tile]:
    """Return the selected tiles that have LST, and any that were asked for by name."""
    grids = _grids(inputs, maps)
    covered = _tiles(grids["lst"])
    tiles = sorted(filter(selection.has_tile, covered))
    if selection.clip:
        tiles = [tile for tile in tiles if _meets_box(grids["lst"], tile, selection)]
    if not tiles:
        option = "--tile" if selection.tiles and not selection.clip else "--bbox"
        raise VadoseError(
            f"{option} does not overlap --lst, which covers {_place(grids['lst'])} "
            f"({_listed(covered)}); select there, or add LST for the selection"
        )
    scenes = [grid.footprint for grid in grids["lst"] if grid]
    _require_overlap(
        grids, tiles, scenes, f"the selected --lst, which covers {_place(grids['lst'])}"
    )
    return sorted({*tiles, *filter(selection.has_tile, selection.tiles)})


def areas_without_lst(
    inputs: Mapping[str, ByGrid], maps: PixelSources, selection: Selection
) -> dict[Tile, Box]:
    """Return the selection's whole tiles, or else what the soil map covers of each tile.

    With neither, any other input will do that is not global.
    """
    grids = _grids(inputs, maps)
    del grids["dem"]  # It serves only LST.
    if selection.tiles or selection.box:
        areas = {tile: tile.box for tile in selection.named_tiles}
        if not areas:
            raise VadoseError("--bbox does not touch --tile; leave one of them out")
        subject = "--tile" if selection.tiles else "--bbox"
        if selection.clip and None not in grids["coarse"]:
            areas = {x: areas[x] for x in areas if _meets_box(grids["coarse"], x, selection)}
            if not areas:
                raise VadoseError(
                    f"--coarse covers {_place(grids['coarse'])} and does not overlap --bbox; "
                    "give files of the same region"
                )
    else:
        others = (x for x in ("ndvi", "land-cover", "coarse") if _is_regional(grids[x]))
        option = "soil" if grids["soil"] else next(others, None)
        if option is None:
            raise VadoseError(
                "with no --lst, nothing says where to work, since --coarse covers too much of "
                "the globe; add --bbox=W,S,E,N or --tile, or a --soil map of the region"
            )
        placed = [grid for grid in grids[option] if grid]
        areas = {tile: hull([area_under(x, tile) for x in placed]) for tile in _tiles(placed)}
        subject = f"--{option}, which covers {_place(placed)}"
    _require_overlap(grids, list(areas), list(map(Footprint.of_box, areas.values())), subject)
    if None in grids["coarse"]:
        return areas
    coarse = [grid for grid in grids["coarse"] if grid]
    return {
        tile: area
        for tile, area in areas.items()
        if tile in selection.tiles or any(area & area_under(grid, tile) for grid in coarse)
    }


def no_overlap_in_time(inputs: Mapping[str, ByGrid], selection: Selection) -> VadoseError:
    options = ("coarse", "lst", "ndvi") if inputs["lst"] else ("coarse",)
    spans = [f"--{option} has {_period(inputs[option])}" for option in options if inputs[option]]
    if selection.start or selection.end:
        first, last = selection.start or "any day", selection.end or "any day"
        spans.append(f"--start and --end select {first} to {last}")
    cure = "give LST within a day of the coarse data"
    if not inputs["lst"]:
        cure = "select days that it has"
    elif inputs["ndvi"]:
        cure += ", and an NDVI composite that starts on the LST's day or shortly before"
    return VadoseError(f"the inputs do not overlap in time: {', '.join(spans)}; {cure}")


def _grids(inputs: Mapping[str, ByGrid], maps: PixelSources) -> dict[str, Grids]:
    grids: dict[str, Grids] = dict(inputs)
    grids["soil"] = {source.grid for source in maps.topsoil_sand}
    grids["land-cover"] = {source.grid for source in maps.land_cover}
    return grids


def _require_overlap(
    grids: Mapping[str, Grids], tiles: list[Tile], areas: list[Footprint], subject: str
) -> None:
    for option, own in grids.items():
        footprints = [grid.footprint for grid in own if grid]
        meets = any(
            footprint.overlap(area) and any(tile.footprint.overlap(footprint) for tile in tiles)
            for footprint in footprints
            for area in areas
        )
        if footprints and None not in own and not meets:
            raise VadoseError(
                f"--{option} covers {_place(own)} and does not overlap {subject}; "
                "give files of the same region"
            )


def _meets_box(grids: Grids, tile: Tile, selection: Selection) -> bool:
    """Say whether an input reaches a tile's part of the selected box."""
    assert selection.box
    wanted = part_in(tile, selection.box)
    return any(area_under(grid, tile) & wanted for grid in grids if grid)


def _is_regional(grids: Grids) -> bool:
    if not grids or None in grids:
        return False
    return len(_tiles(grids)) <= _MOST_TILES


def _tiles(grids: Grids) -> set[Tile]:
    return {tile for grid in grids if grid for tile in tiles_under(grid.footprint)}


def _listed(tiles: Iterable[Tile]) -> str:
    names = [str(tile) for tile in sorted(tiles)]
    more = ", ..." if len(names) > 6 else ""
    return ", ".join(names[:6]) + more


def _place(grids: Grids) -> str:
    box = hull([grid.footprint.box for grid in grids if grid])
    west, east = (column / PIXELS_PER_DEGREE - 180 for column in (box.left, box.right))
    south, north = (90 - row / PIXELS_PER_DEGREE for row in (box.bottom, box.top))
    return f"{west:g},{south:g},{east:g},{north:g}"


def _period(groups: ByGrid) -> str:
    days = [raster.day for rasters in groups.values() for raster in rasters if raster.day]
    return str(days[0]) if len(set(days)) == 1 else f"{min(days)} to {max(days)}"
