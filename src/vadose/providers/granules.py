"""Which of NASA's granules a request needs, whoever holds them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from vadose.providers.contract import Request
from vadose.quantities import NDVI_DELAY
from vadose.settings import DisaggregationSettings
from vadose.settings.fetch import Source

NEEDS_PYHDF = "its files are HDF4, and reading them needs pyhdf; see docs/install.md"
STACK = ".stack.tif"
"""Ends the name of a GeoTIFF that holds a granule's values with the bands that screen them."""
AT_NASA: dict[str, Source] = {
    "mod11a1-pc": "mod11a1",
    "myd11a1-pc": "myd11a1",
    "mod13a1-pc": "mod13a2",
    "myd13a1-pc": "myd13a2",
}
"""For each source of the open copy, the one that fills its gaps."""

_SCENE_MARGIN = timedelta(2)
"""Scenes are a local day either side of an overpass, and a local day may not be the UTC day."""
_COMPOSITE_AGE = timedelta(DisaggregationSettings().ndvi_max_age)
_TILED = r"\.A(?P<day>\d{7})\.(?P<tile>h\d\dv\d\d)\.\d{3}\.\d{13}\.(?:hdf|h5|stack\.tif)"
_SMAP = r"SMAP_L3_SM_P_(?P<day>\d{8})(?P<tile>)_R\d{5}_\d{3}\.h5"

Slot = tuple[str, date]
"""A tile, which is empty for a global granule, and a day."""


@dataclass(frozen=True)
class Collection:
    short_name: str
    version: str | None
    """None takes the newest, for an archive that withdraws old versions."""
    variable: str

    @property
    def is_tiled(self) -> bool:
        return self.variable != "soil_moisture"

    def slot(self, name: str) -> Slot | None:
        """Read a granule's standard name."""
        match = re.fullmatch(self.short_name + _TILED if self.is_tiled else _SMAP, name)
        if not match:
            return None
        with suppress(ValueError):
            spelling = "%Y%j" if self.is_tiled else "%Y%m%d"
            return match["tile"], datetime.strptime(match["day"], spelling).date()
        return None


@dataclass(frozen=True)
class Need:
    """A request with its margins."""

    tiles: list[str]
    first: date
    last: date
    earliest: date
    """Where a search starts, since a composite serves the days after its first."""
    held: frozenset[Slot]

    @classmethod
    def of(cls, collection: Collection, request: Request) -> "Need":
        margin = _SCENE_MARGIN if collection.is_tiled else timedelta(0)
        first, last = request.start - margin, request.end + margin
        earliest = first - _COMPOSITE_AGE - NDVI_DELAY if collection.variable == "ndvi" else first
        tiles = list(map(str, request.region.granules)) if collection.is_tiled else [""]
        held = frozenset(filter(None, map(collection.slot, request.held)))
        return cls(tiles, first, last, earliest, held)

    def has(self, slot: Slot) -> bool:
        return slot[0] in self.tiles and self.earliest <= slot[1] <= self.last

    def lacking(self, found: Iterable[Slot]) -> list[Slot]:
        """Drop what is held, and old composites but for one that stands in for the first day's."""
        in_order = sorted(found, key=lambda slot: slot[::-1])
        standing_in = {tile: day for tile, day in in_order if day <= self.first}
        oldest = self.first - _COMPOSITE_AGE
        needed = [(x, day) for x, day in in_order if day >= oldest or day == standing_in[x]]
        return [slot for slot in needed if slot not in self.held]
