"""Write a computed tile-day."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial

import numpy as np

from vadose.arrays import Array
from vadose.grid.lattice import Box
from vadose.grid.tiles import Tile
from vadose.products.surface.variables import VARIABLES
from vadose.quantities import OVERPASSES
from vadose.store.layout import StoredVariable
from vadose.store.year_group import YearGroup

Piece = tuple[Box, Array]
"""Packed values over some pixels or nodes."""


def write_overpasses(
    group: YearGroup,
    tile: Tile,
    day: date,
    extent: Box,
    overpasses: Mapping[str, Mapping[str, Sequence[Piece]]],
) -> None:
    """Replace a day. What is beyond `extent`, or another tile's, is left out."""
    owned = tile.footprint.mask(extent)

    def chunk(name: str, overpass: str, part: Box) -> Array | None:
        variable, pieces = VARIABLES[name], overpasses.get(overpass, {}).get(name)
        mine = None if variable.on_nodes else owned[part.within(extent)]
        if not pieces or not (mine is None or mine.any()):
            return None
        values = assembled(variable, pieces, part)
        if not (mine is None or mine.all()):
            values[~mine] = variable.fill
        return values

    planes = {name: [partial(chunk, name, x) for x in OVERPASSES] for name in VARIABLES}
    group.write_day(day, extent, planes)


def assembled(variable: StoredVariable, pieces: Sequence[Piece], part: Box) -> Array:
    """Return packed values over some pixels or nodes; missing where no piece has them."""
    values = np.full(part.shape, variable.fill, variable.dtype)
    for box, piece in pieces:
        if common := part & box:
            values[common.within(part)] = piece[common.within(box)]
    return values
