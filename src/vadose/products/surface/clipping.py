"""Settle what a clipped run makes of each tile. Nothing is written."""

from contextlib import suppress

import numpy as np

from vadose.errors import VadoseError
from vadose.grid.clip import KEPT_MARGIN, Clip, read_margin
from vadose.grid.lattice import Box
from vadose.grid.tiles import Tile
from vadose.products.surface.coverage import Grids
from vadose.store.root import Store


def clips_of(store: Store, box: Box, tiles: list[Tile], coarse: Grids) -> dict[Tile, Clip | None]:
    """Return each tile's share of a box, with its margins."""
    kept = _needed_to_refine(store, box) or box.grown(KEPT_MARGIN)
    margin = read_margin(box, coarse)
    return {tile: Clip.of(tile, box, kept, margin) for tile in tiles}


def _needed_to_refine(store: Store, box: Box) -> Box | None:
    """Return the surface that a box's profile needs, if a root zone already lies under it."""
    if store.settings("rootzone") is None:
        return None
    # These are slow to load.
    from vadose.products.rootzone.records import RootzoneRecords
    from vadose.refinement.geometry import bounding, pixels_of, surroundings
    from vadose.refinement.observations import PATTERN_REACH

    with suppress(VadoseError):  # It is damaged, or is being made afresh.
        domain = RootzoneRecords(store).domain()
        if domain.places.gridded:
            around = surroundings(box, domain.places)
            is_wanted = np.zeros(around.shape, dtype=bool)
            is_wanted[box.within(around)] = True
            is_column = np.zeros(domain.places.shape, dtype=bool)
            is_column.flat[domain.cells] = True
            if pixels := pixels_of(around, is_wanted, domain.places, is_column):
                return bounding(pixels).grown(PATTERN_REACH)
    return None
