"""The other unit of work: add a month's scenes of one tile to the store's memory."""

from dataclasses import dataclass

from vadose.arrays import Integers
from vadose.best_estimate.memory import no_memory, remember
from vadose.best_estimate.neighbourhood import RADIUS
from vadose.execution.pool import WorkUnit
from vadose.grid.lattice import Box, hull
from vadose.grid.tiles import Tile
from vadose.products.surface.landscape import Landscape
from vadose.products.surface.matching import SceneInputs, StaticInputs
from vadose.products.surface.months import Memory, Month, Scenes
from vadose.products.surface.sheets import SheetReader
from vadose.products.surface.strips import Strip, strips_of
from vadose.products.surface.tile_maps import TileMaps
from vadose.readers.access.workspace import Workspace
from vadose.settings import DisaggregationSettings
from vadose.store.claims import Claim

_AT_ONCE = 8_000_000
"""Pixels whose sums are held together. Beyond this, the scenes are read again for each strip."""


@dataclass(frozen=True)
class Remembered:
    month: Month | None
    """The version that now counts; None if no scene could be read."""
    faults: list[str]


@dataclass(frozen=True)
class MemoryUnit(WorkUnit):
    """A scene that cannot be read whole is left out, and so is tried again by the next run."""

    claim: Claim
    tile: Tile
    month: Month
    """What it will write, if every scene can be read."""
    listed: Scenes
    """That month's list."""
    added: dict[str, SceneInputs]
    """Those of the list that are to be read, in order of time."""
    earlier: Month | None
    """The version that has the others."""
    static: StaticInputs
    settings: DisaggregationSettings

    def __str__(self) -> str:
        return f"{self.tile} memory of {self.month.start:%Y-%m}"

    def run(self) -> Remembered:
        memory, scenes = Memory(self.claim.store, self.tile), self.added
        faults: list[str] = []
        while scenes:
            left_out = self.added.keys() - scenes.keys()
            listed = {name: x for name, x in self.listed.items() if name not in left_out}
            month = Month.of(self.month.start, listed, self.month.area)
            with Workspace() as workspace:
                reader = SheetReader(TileMaps(self.claim, self.tile), workspace, self.settings)
                self._write_sums(month, list(scenes.values()), reader)
            if not reader.faults:
                memory.write_scenes(month, listed)
                return Remembered(month, faults)
            faults += reader.faults.values()
            if not reader.faults.keys().isdisjoint(self.static.sources):
                break
            scenes = {
                name: scene
                for name, scene in scenes.items()
                if reader.faults.keys().isdisjoint((*scene.lst, *scene.ndvi))
            }
        return Remembered(self.earlier, faults)

    def _write_sums(self, month: Month, scenes: list[SceneInputs], reader: SheetReader) -> None:
        """Write each strip's sums, unless a file has failed."""
        around = hull([x.around for x in scenes])
        strips = strips_of(
            self.tile, Box(0, 0, 0, 0), around, month.area and month.area.grown(RADIUS)
        )
        fits = sum(strip.sheet.size for strip in strips) <= _AT_ONCE
        for group in [strips] if fits else [[strip] for strip in strips]:
            for strip, sums in self._sums(scenes, group, reader).items():
                if not reader.faults:
                    self._write(month, strip, sums)

    def _sums(
        self, scenes: list[SceneInputs], strips: list[Strip], reader: SheetReader
    ) -> dict[Strip, Integers]:
        landscape = Landscape(self.static, reader, self.settings)
        sums = {strip: no_memory(strip.sheet.shape) for strip in strips}
        for done, scene in enumerate(scenes, start=1):
            for strip in (strip for strip in strips if strip.sheet):
                lst = reader.mosaic(scene.lst, strip.sheet, ("view_time",)).field("values")
                vegetation = landscape.vegetation(scene.ndvi, strip)
                coolness = vegetation.coolness(lst)
                remember(sums[strip], coolness, vegetation.greenness, vegetation.is_land)
            landscape.keep_composites({later.ndvi for later in scenes[done:]})
            unread = (x for later in scenes[done:] for x in (*later.lst, *later.ndvi))
            reader.workspace.keep_only(file for raster in unread for file in raster.files)
        return sums

    def _write(self, month: Month, strip: Strip, sums: Integers) -> None:
        memory, box = Memory(self.claim.store, self.tile), strip.sheet
        if self.earlier:
            before, stored = memory.sums(self.earlier, strip.band)
            box, new = hull([before, strip.sheet]), sums
            sums = no_memory(box.shape)
            for piece, values in ((before, stored), (strip.sheet, new)):
                if piece:
                    sums[:, *piece.within(box)] += values
        if month.area:  # The pixels beyond it were read only for their neighbours' means.
            own = box & month.area
            box, sums = own, sums[:, *own.within(box)] if own else no_memory(own.shape)
        self.claim.check()
        memory.write_sums(month, strip.band, box, sums)
