"""What a clipped run makes of a tile: a box, and the margins that keep its values the tile's."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vadose.grid.axes import EASE_GRIDS
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import PIXELS_PER_DEGREE, Box, hull
from vadose.grid.raster import RasterGrid
from vadose.grid.tiles import MARGIN, Tile

KEPT_MARGIN = 60
"""Pixels that `refine` can need beyond a box, under columns of up to 0.25 degrees: 25 for the rest
of a column, 25 for the next one, and 10 over which it finds the pattern of `sm_best`."""
_PAST_KEPT = MARGIN - KEPT_MARGIN
"""Pixels that are read beyond those: a window, or a coarse cell and the mean around it. So a box
has as much read around it as a tile has."""
_PULLING_CELLS = 3.5
"""Coarse cells beyond a box whose means bear on its `sm_best`."""
_LARGEST_CELL = 3.0  # degrees; the margin then spans a tile


@dataclass(frozen=True)
class Clip:
    """Three boxes in one tile's columns, each within the next. A whole tile has no clip: None."""

    box: Box
    """What the product holds."""
    kept: Box
    """What is computed, and kept for `refine`."""
    read: Box
    """What is read for that."""

    @classmethod
    def of(cls, tile: Tile, box: Box, kept: Box, margin: int) -> "Clip | None":
        """Return a tile's share of a box, and of the pixels that are to be kept with it."""
        own, around = (part_in(tile, x) for x in (box, kept))
        if own == tile.box:
            return None
        around = hull([own, around])
        return cls(own, around, hull([own.grown(margin), around.grown(_PAST_KEPT)]))


def read_margin(box: Box, coarse: Iterable[RasterGrid | None] = (None,)) -> int:
    """Return how many pixels to read around a box. A grid that is not known yet may be SMAP's."""
    grids = (grid or EASE_GRIDS["EASE-2 36 km"] for grid in coarse)
    degrees = max((_cell_size(grid, box) for grid in grids), default=0)
    return max(MARGIN, math.ceil(_PULLING_CELLS * degrees * PIXELS_PER_DEGREE))


def _cell_size(grid: RasterGrid, box: Box) -> float:
    """Return a cell's longer side at a box, in degrees. Cells of equal area grow tall polewards."""
    step = 1 / PIXELS_PER_DEGREE
    lon, lat = np.full(2, box.lon[0]), box.lat[[0, -1]]
    with np.errstate(all="ignore"):  # The box may be off the projection.
        here = np.array(grid.locate(lon, lat))
        beside = np.array([grid.locate(lon + step, lat), grid.locate(lon, lat - step / 2)])
        sides = np.array([[step], [step / 2]]) / np.linalg.norm(beside - here, axis=1)
    return min(float(sides[np.isfinite(sides)].max(initial=grid.cell_degrees)), _LARGEST_CELL)


def part_in(tile: Tile, box: Box) -> Box:
    """Return the bounding box of a tile's own pixels in a box, in the tile's columns."""
    return tile.footprint.overlap(Footprint.of_box(box))


def joined(first: Clip | None, second: Clip | None) -> Clip | None:
    """Return the smallest clip that holds both."""
    if first is None or second is None:
        return None
    return Clip(
        hull([first.box, second.box]),
        hull([first.kept, second.kept]),
        hull([first.read, second.read]),
    )
