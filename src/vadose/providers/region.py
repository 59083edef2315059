"""The places for which each kind of input is needed."""

from dataclasses import dataclass

from vadose.errors import VadoseError
from vadose.grid.clip import read_margin
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import WINDOW, Box, hull
from vadose.grid.tiles import Tile, tiles_under
from vadose.selection import Selection


@dataclass(frozen=True)
class Region:
    selection: Selection
    tiles: tuple[Tile, ...]
    """Those that are disaggregated, each of them whole unless the selection is clipped."""
    parts: tuple[Footprint, ...]
    """What was asked for of each."""

    @classmethod
    def of(cls, selection: Selection) -> "Region":
        if selection.box is None:
            if not selection.tiles:
                raise VadoseError("no region is given; add --bbox=W,S,E,N or --tile h29v12")
            return cls(selection, selection.tiles, tuple(x.footprint for x in selection.tiles))
        area = Footprint.of_box(selection.box)
        tiles = tuple(filter(selection.has_tile, tiles_under(area)))
        if not tiles:
            raise VadoseError("--bbox and --tile have no place in common; give only one of them")
        parts = (Footprint.of_box(area.overlap(tile.footprint)) for tile in tiles)
        return cls(selection, tiles, tuple(parts))

    @property
    def box(self) -> Box:
        return hull([part.box for part in self.parts])

    @property
    def terrain(self) -> list[Footprint]:
        """All that is read to disaggregate, since a pixel with no elevation has no value."""
        reaches = [tile.reach for tile in self.tiles]
        box = self.selection.box
        if not (self.selection.clip and box):
            return reaches
        read = Footprint.of_box(box.grown(read_margin(box)))
        return [part for reach in reaches for part in reach.shared(read)]

    @property
    def granules(self) -> list[Tile]:
        """The tiles, and the neighbours that share a window with a pixel that was asked for."""
        return sorted({tile for part in self.parts for tile in tiles_under(part.grown(WINDOW))})
