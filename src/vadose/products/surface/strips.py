"""Cut a tile's work into strips, so that a wide tile does not fill a worker's memory."""

from dataclasses import dataclass

from vadose.best_estimate.neighbourhood import RADIUS
from vadose.grid.lattice import Box, hull
from vadose.grid.tiles import MARGIN, Tile

# A store's memory is kept strip by strip, so these are part of its layout.
_WHOLE = 4_000_000
"""Pixels in the largest tile that is not cut up: those up to about 50 degrees of latitude."""
_ROWS, _POLAR_ROWS = 250, 125
_POLAR = 4_500_000
"""Pixels in the taller strips, beyond which a tile takes the shorter ones."""


@dataclass(frozen=True)
class Strip:
    band: Box
    """Some rows of the tile. It depends on nothing else."""
    part: Box
    """What a unit computes of them; may be empty."""
    sheet: Box
    """What it reads for that, with the surroundings."""
    name: str
    """Tells its stored maps from other strips', and a clipped run's from the whole tile's."""


def bands_of(tile: Tile) -> list[Box]:
    if tile.box.size <= _WHOLE:
        return [tile.box]
    bands = tile.footprint.strips(tile.box, _ROWS)
    if sum(band.size for band in bands) > _POLAR:
        return tile.footprint.strips(tile.box, _POLAR_ROWS)
    return bands


def strips_of(tile: Tile, box: Box, around: Box, within: Box | None = None) -> list[Strip]:
    """Return the strips that compute a box of the tile from the pixels `around` it.

    A sheet runs on beyond those as far as a pattern looks, so its size changes no value.
    A clipped run reads only what is `within` a box.
    """
    strips = []
    for band in bands_of(tile):
        part, sheet = band & box, band.grown(MARGIN) & around.grown(2 * RADIUS)
        name = str(band.top - tile.box.top)
        if within:
            sheet, name = sheet & within, f"{name}-clipped"
        strips.append(Strip(band, part, hull([sheet, part.windows]) if part else sheet, name))
    return strips
