"""The pixels around a clipped tile-day's box, which only `refine` reads.

They lie among the records, so that the product's own arrays hold nothing but the box.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from vadose.arrays import Array
from vadose.errors import VadoseError
from vadose.grid.lattice import Box
from vadose.grid.tiles import Tile
from vadose.products.surface.variables import VARIABLES
from vadose.products.surface.writing import Piece, assembled
from vadose.quantities import OVERPASSES
from vadose.store.checkpoints import load_spare_arrays, save_arrays
from vadose.store.root import Store

_KEPT = ("sm", "sm_std", "count", "flags", "sm_best", "sm_coarse")


@dataclass(frozen=True)
class Margin:
    store: Store
    tile: Tile
    day: date

    def write(
        self, outer: Box, inner: Box, overpasses: Mapping[str, Mapping[str, Sequence[Piece]]]
    ) -> None:
        """Store the tile's own pixels that lie in one box and not in the other."""
        is_kept = self.tile.footprint.mask(outer)
        is_kept[inner.within(outer)] = False
        arrays = {}
        for name in _KEPT:
            variable = VARIABLES[name]
            pieces = (overpasses.get(overpass, {}).get(name, ()) for overpass in OVERPASSES)
            arrays[name] = np.stack([assembled(variable, x, variable.cells(outer)) for x in pieces])
            if not variable.on_nodes:
                arrays[name][:, ~is_kept] = variable.fill
        save_arrays(self.store, self._path, arrays)

    def read(self) -> dict[str, Array]:
        """Return packed values as (overpass, row, column) over the outer box."""
        if arrays := load_spare_arrays(self.store, self._path):
            return arrays
        raise VadoseError(
            f"{self.store.url}/{self._path} is missing or damaged; "
            f"disaggregate {self.tile} {self.day} again with --overwrite"
        )

    def delete(self) -> None:
        self.store.delete_file(self._path)

    @property
    def _path(self) -> str:
        return f"records/surface/{self.tile}/{self.day.year}/margin-{self.day}.npz"
