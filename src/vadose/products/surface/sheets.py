"""Read a tile's inputs onto the lattice. A file that fails is noted, and left out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from vadose.arrays import Floats, Mask
from vadose.errors import UnreadableFileError, minding_memory
from vadose.grid.lattice import Box
from vadose.grid.raster import RasterGrid
from vadose.grid.resample import Mosaic, ReadWindow, remembered_lookups
from vadose.products.surface.strips import Strip
from vadose.products.surface.tile_maps import TileMaps, digest_of
from vadose.readers.access.workspace import Workspace
from vadose.readers.contract import RasterField
from vadose.readers.rasters.fields import opened, read_raster
from vadose.readers.static.maps import RasterMap
from vadose.readers.static.pixels import PixelMap
from vadose.settings import ReadingSettings

Source = RasterField | RasterMap


class _ElevationMap(RasterMap):
    """A piece of a DEM, decoded as `inspect` shows it."""

    def __init__(self, raster: RasterField, settings: ReadingSettings) -> None:
        super().__init__("elevation", [raster.bands["values"]])
        self._raster, self._settings = raster, settings

    @property
    def identity(self) -> tuple[object, ...]:
        chosen = self._settings.model_dump(exclude_defaults=True)
        return *super().identity, *(x for x in chosen.items() if x[0].startswith("dem_"))

    def read(self, workspace: Workspace, time: int, window: Box) -> Floats:
        return read_raster(self._raster, workspace, self._settings, window)["values"]


class SheetReader:
    def __init__(
        self, tile_maps: TileMaps, workspace: Workspace, settings: ReadingSettings
    ) -> None:
        self.faults: dict[Source, str] = {}
        self.contents: dict[RasterField, RasterField] = {}
        """Each raster as it proved to be when opened."""
        self.tile, self.tile_maps, self.workspace = tile_maps.tile, tile_maps, workspace
        self._settings, self._lookups = settings, remembered_lookups(tile_maps.tile)

    def mosaic(
        self, rasters: Iterable[RasterField], box: Box, without: tuple[str, ...] = ()
    ) -> Mosaic:
        mosaic = Mosaic(box, self.tile, self._lookups)
        self.read_each(rasters, mosaic.add, without)
        return mosaic

    def read_each(
        self,
        rasters: Iterable[RasterField],
        use: Callable[[RasterGrid, ReadWindow], None],
        without: tuple[str, ...] = (),
    ) -> None:
        for raster, content in self._opened(rasters):
            read = partial(read_raster, content, self.workspace, self._settings, without=without)
            with self._noting_faults(raster), minding_memory(raster.file):
                use(content.bands["values"].grid, read)

    def grids(self, rasters: Iterable[RasterField]) -> list[RasterGrid]:
        """Return the grids of those that have been read without fault."""
        sound = (self.contents.get(x, x) for x in rasters if x not in self.faults)
        return [raster.grid for raster in sound if raster.grid]

    def covered(self, rasters: Iterable[RasterField], box: Box) -> Mask:
        """Return the pixels that those rasters reach, whether they have a value there or not."""
        reached = np.zeros(box.shape, dtype=bool)
        for grid in self.grids(rasters):
            reached |= grid.footprint.mask(box)
        return reached

    def static(self, name: str, sources: Sequence[Source], strip: Strip) -> Floats:
        """Return a map over a strip's sheet. One of elevation comes as rasters to be opened."""
        maps: dict[Source, RasterMap] = {x: x for x in sources if isinstance(x, RasterMap)}
        for raster, content in self._opened(x for x in sources if isinstance(x, RasterField)):
            maps[raster] = _ElevationMap(content, self._settings)
        if not maps:
            return np.full(strip.sheet.shape, np.nan, dtype=np.float32)
        name = f"{name}-{strip.name}"
        digest = digest_of(list(maps.values()), strip.sheet)
        if (values := self.tile_maps.load(name, digest)) is not None:
            return values
        pixels = PixelMap(next(iter(maps.values())).quantity, strip.sheet, self.tile)
        for source, found in maps.items():
            with self._noting_faults(source):
                pixels.add(found, self.workspace)
        if self.faults.keys().isdisjoint(maps):
            self.tile_maps.save(name, digest, pixels.values)
        return pixels.values

    def _opened(self, rasters: Iterable[RasterField]) -> Iterator[tuple[RasterField, RasterField]]:
        """Yield each raster that can be opened, with its content."""
        for raster in rasters:
            content = self.contents.get(raster)
            if content is None:
                with self._noting_faults(raster):
                    content = opened(raster, self.workspace, self._settings)
            if content is not None:
                self.contents[raster] = content
                yield raster, content

    @contextmanager
    def _noting_faults(self, source: Source) -> Iterator[None]:
        try:
            yield
        except UnreadableFileError as error:
            self.faults[source] = str(error)
