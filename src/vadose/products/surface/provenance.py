"""A tile-day's completion record, with the inputs and settings behind its values."""

import hashlib
import json
from datetime import date
from typing import Any, Literal

from pydantic import AliasChoices, BaseModel, Field

from vadose.grid.clip import Clip, joined
from vadose.grid.lattice import Box
from vadose.store.days import State


class UsedInput(BaseModel, frozen=True):
    observation: str
    files: dict[str, str]
    """Each file's stamp, by its name. Folders are left out, so inputs can move."""
    day: date | None = None
    version: tuple[int, ...] = ()
    area: Box | None = None
    """What a fine raster covers of the tile and its surroundings."""
    screened: bool | None = None
    """Whether it came with quality flags; None if it has not been opened."""


class BestEstimate(BaseModel, frozen=True):
    """What is known of a day's `sm_best`."""

    pixels: dict[str, int] = {}
    """Pixels with a value, by overpass."""
    memory: str | None = None
    """Sums up the past scenes that it remembers; None if there are none."""
    is_alone: bool = False
    """Whether the run had no LST or no NDVI, and so could make no `sm`."""


class Provenance(BaseModel, frozen=True):
    """What came of one set of inputs and settings."""

    inputs: list[UsedInput]
    settings: dict[str, Any]
    version: str
    local_days: list[date]
    """The local solar days of the overpasses, which decide the scenes that are needed."""
    extent: Box | None = None
    """The pixels that were written; None where an input was lacking."""
    clip: Clip | None = None
    """What was to be made of the tile, unless that was all of it."""
    with_margin: Box | None = None
    """For a clipped day, the extent and the pixels that are kept around it for `refine`."""
    lacking: str | None = None
    pixels: dict[str, int] = {}
    """Pixels with a value of `sm`, by overpass."""
    screens: dict[str, int] = {}
    """Pixels with none, by the last test that they reached."""
    lst_kept: float | None = None
    """Share of the LST present that passed quality control."""
    borrowed_ndvi: bool = False
    """Whether an older composite stood in for one that was not yet published."""
    cover: str | None = None
    """Names the file of vegetation cover over the extent and its margin."""
    texture: str | None = None
    """Names the file of sand and clay over the same, if there was a soil map."""
    best: BestEstimate | None = None
    """None for a day that was made before there was an `sm_best`."""

    @property
    def counts(self) -> dict[str, int]:
        """Pixels with a value, by overpass: of `sm`, unless the run could make none."""
        return self.best.pixels if self.best and self.best.is_alone else self.pixels

    @property
    def is_alone(self) -> bool:
        """Whether only `sm_best` was to be made, for lack of LST or NDVI."""
        return bool(self.best and self.best.is_alone)

    @property
    def digest(self) -> str:
        """Changes whenever the values may have."""
        files = sorted(item for used in self.inputs for item in used.files.items())
        parts: list[object] = [files, self.settings, self.pixels]
        if self.best:
            parts.append(self.best.model_dump())
        if self.clip:
            parts.append(self.clip.kept.bounds)
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


class TileDayRecord(BaseModel, frozen=True):
    """A failure leaves the provenance of an earlier run in place."""

    provenance: Provenance | None = Field(
        default=None,
        validation_alias=AliasChoices("outcome", "provenance"),
        serialization_alias="outcome",
    )
    failure: str | None = None
    provisional: str | None = None
    """What the values still wait for."""
    replacing: Clip | Literal["tile"] | None = None
    """With no provenance: what the day held before its record was voided or damaged."""

    @property
    def stored(self) -> Provenance | None:
        """The provenance, if its values are in the store and whole."""
        return self.provenance if self.provenance and self.provenance.extent else None

    def widened(self, wanted: Clip | None) -> Clip | None:
        """Add to a clip all that the day has held, so that making it again loses no pixel."""
        if self.stored:
            return joined(wanted, self.stored.clip)
        if self.replacing is None:
            return wanted
        return None if self.replacing == "tile" else joined(wanted, self.replacing)

    @property
    def state(self) -> State:
        if self.failure:
            return "failed"
        if not self.stored:
            return "missing"
        return "done" if any(self.stored.counts.values()) else "empty"
