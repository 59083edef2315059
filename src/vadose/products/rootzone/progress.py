"""The analysis's completion record, and where its columns are."""

from dataclasses import dataclass
from datetime import date

from pydantic import BaseModel

from vadose.arrays import Array, Floats, Integers
from vadose.grid.places import Places


class SeenFile(BaseModel, frozen=True):
    option: str
    stream: str
    name: str
    stamp: str
    start: int
    end: int
    """The times that it spans, in seconds since 1970."""
    left_out: date | None = None
    """The day from which runs went on without it."""

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.option, self.name, self.stamp


class MaskedColumn(BaseModel, frozen=True):
    place: str
    since: date
    reason: str


class SiteSpan(BaseModel, frozen=True):
    first: date
    founded: date
    """The end of the forcing behind its first state."""
    last: date


class Progress(BaseModel, frozen=True):
    """The completion record. Days from `origin` to `end` are whole, and `end` has a restart."""

    origin: date
    end: date
    written: date
    """The furthest that `end` has been; it goes back when an earlier input changes."""
    planned: date
    spun_up: bool
    version: str
    method: str = "h27"
    """As in the settings, in case the store loses those."""
    readers: int = 1
    """Their revision when the product was begun."""
    corrections: list[str] = []
    """The later ones that have been found to bear on it."""
    inputs: list[SeenFile] = []
    masked: dict[int, MaskedColumn] = {}
    rejected: dict[str, str] = {}
    failure: str | None = None
    awaiting_from: date | None = None
    """The first day for which observations or radiation may yet arrive."""
    estimated_from: date | None = None
    """The first day on which an estimate stands in for radiation that is yet to be published."""
    rescaled_on_estimates: dict[str, date] = {}
    """The streams whose rescaling rests on such days, and the end of the period behind each."""
    spans: list[SiteSpan] = []
    """Each site's own, or one for all while they are alike. None if all keep to a common period."""

    def awaited_on(self, day: date) -> str | None:
        """Say why a day is provisional, if it is."""
        if day >= (self.estimated_from or date.max):
            return "its radiation is estimated until the provider publishes it"
        return "observations may yet arrive" if day >= (self.awaiting_from or date.max) else None

    def columns_on(self, day: date, columns: int) -> int:
        """Count those of the columns that should have values on a day."""
        if len(self.spans) < 2:
            return columns
        return sum(x.first <= day <= x.last and x.first < x.last for x in self.spans)


@dataclass(frozen=True)
class Domain:
    """The places of a product, and which of them are columns of the model."""

    places: Places
    cells: Integers
    cell_size: tuple[float, float] | None = None
    """Degrees of latitude and of longitude, by the forcing's whole grid. It is not stored."""

    @property
    def columns(self) -> Places:
        return self.places.take(self.cells)


@dataclass(frozen=True)
class StoredMaps:
    """What `--static` gave at the columns, so that a later run need not read it."""

    digest: str
    """Of the files, the rules and the columns."""
    readings: dict[str, Array]
    corrected: dict[str, Floats]
    """The static fields that a new store would have, if this one keeps an older release's."""
