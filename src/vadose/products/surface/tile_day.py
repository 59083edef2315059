"""Compute one tile-day from its inputs and the memory."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from vadose.arrays import Array
from vadose.dispatch.ensemble import Composite, composite
from vadose.dispatch.flags import Flag, count_missing
from vadose.grid.lattice import Box, hull
from vadose.products.surface.best_day import estimate_strip
from vadose.products.surface.ground import GroundMap
from vadose.products.surface.ground_maps import GroundMaps
from vadose.products.surface.matching import DayInputs, SceneInputs, area_of, as_used
from vadose.products.surface.months import Month
from vadose.products.surface.preprocess import DatedScene, Overpass, Preprocessor
from vadose.products.surface.provenance import BestEstimate, Provenance
from vadose.products.surface.recall import Recall, digest_of_months
from vadose.products.surface.strips import Strip
from vadose.products.surface.variables import VARIABLES
from vadose.products.surface.writing import Piece
from vadose.quantities import OVERPASSES
from vadose.version import __version__

Fields = dict[str, list[Piece]]
"""An overpass's, by variable."""

_CLOUD = np.uint16(Flag.CLOUD)
_NO_MOISTURE = VARIABLES["sm"].fill


@dataclass(frozen=True)
class ComputedDay:
    provenance: Provenance
    fields: dict[str, Fields]
    faults: list[str]
    ground: list[GroundMap]


class DayMaker:
    """Makes a unit's days, one after another."""

    def __init__(self, unit: Preprocessor) -> None:
        self._unit, self._tile, self._reader = unit, unit.tile, unit.reader
        self._recall = Recall(unit.reader.tile_maps, unit.keeps)
        self._ground = GroundMaps(unit)

    def compute(self, inputs: DayInputs, months: tuple[Month, ...]) -> ComputedDay:
        """Disaggregate both overpasses from whatever can be read."""
        tile, reader, settings = self._tile, self._reader, self._unit.settings
        overpasses: dict[str, Overpass] = {}
        for name in OVERPASSES:
            rasters = [raster for raster in inputs.coarse if raster.overpass == name]
            if overpass := self._unit.overpass(inputs.day, name, rasters):
                overpasses[name] = overpass
        own = {name: overpass.over(tile.box) for name, overpass in overpasses.items()}
        observed = {day for overpass in own.values() for day in overpass.local_days}
        local_days: list[date] = sorted(observed or {inputs.day})
        inputs = inputs.settled(local_days, settings)
        wanted = inputs.scenes(local_days, settings.scene_days)
        usable = inputs.usable(wanted) if overpasses else []

        fields: dict[str, Fields] = {name: defaultdict(list) for name in overpasses}
        present = kept = 0
        for strip in self._unit.strips if usable or (overpasses and inputs.area) else ():
            scenes = self._unit.scenes(usable, strip)
            present += sum(scene.lst_present for scene in scenes)
            kept += sum(scene.lst_kept for scene in scenes)
            inner = strip.part.within(strip.part.windows)
            for name, overpass in overpasses.items():
                ensemble = vars(self._disaggregate(overpass, scenes, strip))
                _add(fields[name], strip.part, {key: x[inner] for key, x in ensemble.items()})
                del ensemble
            recalled = self._recall(inputs.day, months, strip)
            best = estimate_strip(inputs, overpasses, scenes, recalled, strip, self._unit)
            for name, part, estimate in best:
                _add(fields[name], part, vars(estimate))
            del scenes  # Before the next strip's are made.

        extent = computed = inputs.area if inputs.area and overpasses else self._extent(usable)
        if inputs.clip:
            extent, computed = extent & inputs.clip.box, extent & inputs.clip.kept
        is_alone = not (inputs.static.has_lst and inputs.static.has_ndvi)
        ground = self._ground.of_day(inputs, usable, computed) if extent else {}
        counted = fields if extent else {}
        for name in counted:
            at_nodes = {"sm_coarse": own[name].moisture, "overpass_time": own[name].time}
            _add(fields[name], tile.box.nodes, at_nodes)

        sources = inputs.sources(wanted)
        provenance = Provenance(
            inputs=as_used((x for x in sources if x not in reader.faults), tile, reader.contents),
            settings=settings.model_dump(mode="json"),
            version=__version__,
            local_days=local_days,
            extent=extent or None,
            clip=inputs.clip,
            with_margin=computed if extent and computed != extent else None,
            lacking=None if extent else inputs.lacking(wanted, settings) or _nothing_read(inputs),
            pixels={name: self._count(x["sm"], extent) for name, x in counted.items()},
            screens=self._screens(list(counted.values()), extent, is_alone),
            lst_kept=round(kept / present, 3) if present else None,
            borrowed_ndvi=any(scene.borrowed_ndvi for scene in usable),
            best=BestEstimate(
                pixels={name: self._count(x["sm_best"], extent) for name, x in counted.items()},
                memory=digest_of_months(months),
                is_alone=is_alone,
            ),
            **{kind: x.name for kind, x in ground.items()},
        )
        faults = dict.fromkeys(reader.faults[x] for x in sources if x in reader.faults)
        return ComputedDay(provenance, fields, list(faults), list(ground.values()))

    def _extent(self, scenes: list[SceneInputs]) -> Box:
        """Return the part of the tile under the day's own LST, so that batching changes nothing."""
        tile, reader = self._tile, self._reader
        read = (raster for scene in scenes for raster in scene.lst if raster not in reader.faults)
        return hull([area_of(reader.contents.get(x, x), tile) & area_of(x, tile) for x in read])

    def _disaggregate(
        self, overpass: Overpass, scenes: list[DatedScene], strip: Strip
    ) -> Composite:
        settings, terrain = self._unit.settings, self._unit.landscape.terrain(strip)
        reach, nodes = settings.scene_days // 2, overpass.over(strip.part)
        members = [
            (x.scene, np.abs(x.local_day - nodes.local_day) <= reach) for x in scenes if x.scene
        ]
        excluded = terrain.in_windows(terrain.excluded)
        return composite(nodes.moisture, nodes.rfi, members, settings, excluded)

    def _count(self, pieces: list[Piece], extent: Box) -> int:
        """Count the tile's own pixels that have a value."""
        count = 0
        for box, values in pieces:
            if part := box & extent:
                has_value = values[part.within(box)] != _NO_MOISTURE
                count += int(np.count_nonzero(has_value & self._ground.owned(part)))
        return count

    def _screens(self, overpasses: list[Fields], extent: Box, is_alone: bool) -> Counter[str]:
        """Count the tile's pixels that have no `sm`, by why."""
        removed: Counter[str] = Counter()
        for fields in overpasses:
            for (box, sm), (_, flags) in zip(fields["sm"], fields["flags"], strict=True):
                if part := box & extent:
                    where = part.within(box)
                    missing = flags[where][self._ground.owned(part) & (sm[where] == _NO_MOISTURE)]
                    # With no scenes to be had, cloud is not why a day has no value.
                    removed.update(count_missing(missing & ~_CLOUD if is_alone else missing))
        return removed


def _add(fields: Fields, box: Box, values: dict[str, Array]) -> None:
    """Pack values at once, since a wide tile's would otherwise fill the memory."""
    for name, field in values.items():
        fields[name].append((box, VARIABLES[name].pack(field)))


def _nothing_read(inputs: DayInputs) -> str:
    if not inputs.static.has_lst:
        return "no coarse soil moisture"
    return "no LST over the box" if inputs.clip else "no LST over the tile"
