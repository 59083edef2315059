"""The lasting pattern of a day, from the months that it remembers."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from datetime import date

import numpy as np

from vadose.arrays import Floats, Mask
from vadose.best_estimate.memory import lasting_pattern, no_memory, was_land
from vadose.products.surface.months import Memory, Month, remembered_span, short_digest
from vadose.products.surface.strips import Strip
from vadose.products.surface.tile_maps import TileMaps

_WORTH_KEEPING = 3
"""Months. From this many on, their pattern is stored, so that a daily run reads one file."""


@dataclass(frozen=True)
class Recalled:
    """Over a strip's sheet."""

    pattern: Floats
    was_land: Mask


def remembered_on(day: date, months: Mapping[date, Month]) -> tuple[Month, ...]:
    first, last = remembered_span(day)
    return tuple(sorted(month for month in months.values() if first <= month.start <= last))


def digest_of_months(months: tuple[Month, ...]) -> str | None:
    return short_digest(list(map(str, months))) if months else None


class Recall:
    """Keeps a unit's lasting patterns from day to day, if there is room for them."""

    def __init__(self, tile_maps: TileMaps, keeps: bool) -> None:
        self._tile_maps, self._keeps = tile_maps, keeps
        self._memory = Memory(tile_maps.claim.store, tile_maps.tile)
        self._kept: dict[Strip, tuple[tuple[Month, ...], Recalled]] = {}

    def __call__(self, day: date, months: tuple[Month, ...], strip: Strip) -> Recalled | None:
        if not months:
            return None
        if not self._keeps:
            self._kept.clear()
        if strip not in self._kept or self._kept[strip][0] != months:
            pattern, land = self._worked_out(day, months, strip)
            self._kept[strip] = months, Recalled(pattern, land > 0)
        return self._kept[strip][1]

    def _worked_out(self, day: date, months: tuple[Month, ...], strip: Strip) -> Floats:
        name = f"{day.year}/lasting-{day:%m}-{strip.name}"
        digest = None
        if len(months) >= _WORTH_KEEPING:
            digest = short_digest([digest_of_months(months), astuple(strip.sheet)])
        if (fields := self._tile_maps.load(name, digest)) is not None:
            return fields
        sums = no_memory(strip.sheet.shape)
        for month in months:
            self._memory.add_sums(month, strip.band, sums, strip.sheet)
        fields = np.stack([lasting_pattern(sums), was_land(sums)], dtype=np.float32)
        self._tile_maps.save(name, digest, fields)
        return fields
