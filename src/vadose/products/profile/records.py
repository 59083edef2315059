"""What a store holds of the profile."""

import numpy as np

from vadose.arrays import Array, Floats
from vadose.grid.lattice import Box
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.products.derived.records import DerivedRecords
from vadose.products.derived.sources import Sources
from vadose.products.profile.variables import LAYOUT
from vadose.products.rootzone.records import RootzoneRecords
from vadose.refinement.pixel_soils import NO_TEXTURE, own_limit
from vadose.settings import RefinementSettings
from vadose.storage import reaching
from vadose.store.checkpoints import load_spare_arrays, save_arrays
from vadose.store.days import ProductDay
from vadose.store.sampling import read_at_points
from vadose.store.year_group import YearGroup

_TEXTURE = "texture.npz"


class ProfileRecords(DerivedRecords):
    layout = LAYOUT
    has_state = True

    def sources(self, settings: RefinementSettings) -> Sources:
        from vadose.products.profile.sources import ProfileSources  # It is slow to load.

        return ProfileSources(self, settings)

    def constants(self, tile: Tile | None) -> dict[str, Floats]:
        assert tile
        return self._limits(tile, self._texture(tile))

    def update_texture(self, tile: Tile, extent: Box, codes: Array) -> None:
        """Give every year the limits of the pixels' latest soils, so that years can be joined."""
        texture = np.full(tile.box.shape, NO_TEXTURE, dtype=np.uint16)
        texture[extent.within(tile.box)] = codes
        if np.array_equal(texture, self._texture(tile)):
            return
        limits = self._limits(tile, texture)
        for year in self.store.years_in(LAYOUT.folder(tile), ".zarr"):
            group = YearGroup(self.store, LAYOUT, year, tile)
            for name, values in limits.items():
                with reaching(self.store.url):
                    if (array := group.array(name)) is not None:
                        array[...] = values
        save_arrays(self.store, self._path(tile, _TEXTURE), {"codes": texture})

    def clear(self, tile: Tile | None) -> None:
        super().clear(tile)
        self.store.delete_file(self._path(tile, _TEXTURE))

    def _texture(self, tile: Tile) -> Array:
        """Return the codes of `pixel_soils` that are behind the stored limits."""
        stored = load_spare_arrays(self.store, self._path(tile, _TEXTURE))
        return stored.get("codes", np.full(tile.box.shape, NO_TEXTURE, dtype=np.uint16))

    def _limits(self, tile: Tile, texture: Array) -> dict[str, Floats]:
        """A pixel has its own soil, or its column's. It has none if the root zone has gone."""
        from vadose.products.profile.inputs import Columns  # It is slow to load.

        analysis = RootzoneRecords(self.store)
        if analysis.progress() is None or not analysis.domain().places.gridded:
            return {}
        progress = self.progress(tile)
        extent = (progress.extent if progress else None) or tile.box
        if (pixels := Columns(self.store).pixels(tile, extent)) is None:
            return {}
        where, is_own, limits = extent.within(tile.box), tile.footprint.mask(extent), {}
        for name, on_grid in analysis.constants(None).items():
            by_column = pixels.by_column(on_grid[pixels.window])
            plane = np.full(pixels.box.shape, np.nan, dtype=np.float32)
            plane.flat[pixels.index] = np.repeat(by_column, np.diff(pixels.starts))
            own = own_limit(name, texture[where])
            plane = np.where(np.isnan(own), plane[extent.within(pixels.box)], own)
            limits[name] = np.full(tile.box.shape, np.nan, dtype=np.float32)
            limits[name][where] = np.where(is_own, plane, np.nan)
        return limits

    def sampled_fields(
        self, days: list[ProductDay], points: Places, radius: float
    ) -> dict[str, Floats]:
        """A pixel has the soil temperature of its column."""
        analysis, dates = RootzoneRecords(self.store), [day.day for day in days]
        grid = analysis.domain().places
        kelvin = read_at_points(
            self.store, analysis.layout, "soil_temperature", grid, dates, points, 0
        )
        return super().sampled_fields(days, points, radius) | {"temperature": kelvin}
