"""The store's memory of a tile's scenes: for each calendar month, their sums and a list of them.

A month's files are named after its scenes, and are never changed. So one listing tells whether it
is up to date, and runs that go side by side cannot spoil each other's.
"""

import hashlib
import json
import re
from collections import defaultdict
from dataclasses import astuple, dataclass
from datetime import date
from typing import Self

import numpy as np

from vadose.arrays import Integers
from vadose.errors import VadoseError
from vadose.grid.lattice import Box
from vadose.grid.tiles import Tile
from vadose.products.surface.strips import bands_of
from vadose.storage import reaching, write_files
from vadose.store import framed_array
from vadose.store.root import Store

Scenes = dict[str, list[str]]
"""For each scene, by its day and name, a short digest of each thing that it was made from."""

_REMEMBERED = 36  # months
_NAME = re.compile(r"scenes-(\d{4}-(?:0[1-9]|1[0-2]))\.(\d+)\.([0-9a-f]{16})((?:_-?\d+){4})?\.json")
_BOX_BYTES = 16


def month_of(day: date, later: int = 0) -> date:
    """Return the first day of a day's month, or of one some months later."""
    year, month = divmod(12 * day.year + day.month - 1 + later, 12)
    return date(year, month + 1, 1)


def remembered_span(day: date) -> tuple[date, date]:
    """Return the first and last of the months that a day remembers.

    They end before the previous month begins, so that a late granule disturbs no recent day.
    """
    return month_of(day, -1 - _REMEMBERED), month_of(day, -2)


def short_digest(content: object, length: int = 16) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:length]


@dataclass(frozen=True, order=True)
class Month:
    """One version of a month. Of several, that with the most inputs counts."""

    start: date
    inputs: int
    digest: str
    edges: tuple[int, ...] = ()
    """Those of `area`, in a form that can be sorted."""

    @classmethod
    def of(cls, start: date, scenes: Scenes, area: Box | None) -> Self:
        edges = astuple(area) if area else ()
        return cls(start, sum(map(len, scenes.values())), short_digest(scenes), edges)

    @property
    def area(self) -> Box | None:
        """The pixels that clipped runs have remembered; None for all of the tile's."""
        return Box(*self.edges) if self.edges else None

    def __str__(self) -> str:
        area = "".join(f"_{edge}" for edge in self.edges)
        return f"scenes-{self.start:%Y-%m}.{self.inputs}.{self.digest}{area}"


@dataclass(frozen=True)
class Memory:
    store: Store
    tile: Tile

    @property
    def folder(self) -> str:
        return f"records/surface/{self.tile}/memory"

    def versions(self) -> dict[date, list[Month]]:
        """Return each month's whole versions, the one that counts last."""
        names, found = set(self.store.names_in(self.folder)), defaultdict(list)
        for match in filter(None, map(_NAME.fullmatch, names)):
            edges = tuple(map(int, (match[4] or "").split("_")[1:]))
            month = Month(date.fromisoformat(f"{match[1]}-01"), int(match[2]), match[3], edges)
            if names.issuperset(self._names(month)):
                found[month.start].append(month)
        return {start: sorted(versions) for start, versions in found.items()}

    def scenes(self, month: Month) -> Scenes | None:
        """Return a month's list; None if it is damaged."""
        scenes: Scenes | None = self.store.read_json(f"{self.folder}/{month}.json")
        return scenes if short_digest(scenes) == month.digest else None

    def add_sums(self, month: Month, band: Box, sums: Integers, box: Box) -> None:
        """Add what a month holds of a box to some sums over it."""
        stored_box, stored = self.sums(month, band)
        if common := stored_box & box:
            sums[:, *common.within(box)] += stored[:, *common.within(stored_box)]

    def sums(self, month: Month, band: Box) -> tuple[Box, Integers]:
        path = f"{self.folder}/{self._sums_name(month, band)}"
        content = self.store.read_files([path]).get(path, b"")
        try:
            box = Box(*np.frombuffer(content[:_BOX_BYTES], "<i4").tolist())
            return box, framed_array.decoded(content[_BOX_BYTES:])
        except MemoryError:
            raise
        except Exception:  # Whatever the codec makes of a damaged file.
            raise VadoseError(
                f"{self.store.url}/{path} is missing or damaged; delete it if it is there, and "
                f"run again with the LST of {month.start:%Y-%m} among the inputs"
            ) from None

    def write_sums(self, month: Month, band: Box, box: Box, sums: Integers) -> None:
        content = np.array(astuple(box), "<i4").tobytes() + framed_array.encoded(sums)
        with reaching(self.store.url):
            write_files(self.store.url, {f"{self.folder}/{self._sums_name(month, band)}": content})

    def write_scenes(self, month: Month, scenes: Scenes) -> None:
        """This comes last, and makes the version count."""
        self.store.write_json(f"{self.folder}/{month}.json", scenes)

    def delete(self, month: Month) -> None:
        for name in self._names(month):
            self.store.delete_file(f"{self.folder}/{name}")

    def _names(self, month: Month) -> list[str]:
        return [f"{month}.json", *(self._sums_name(month, x) for x in bands_of(self.tile))]

    def _sums_name(self, month: Month, band: Box) -> str:
        return f"{month}.{band.top - self.tile.box.top}.sums"
