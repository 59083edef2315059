"""What a provider is asked for, what it offers, and how it fails."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from vadose.errors import VadoseError
from vadose.providers.region import Region
from vadose.settings.fetch import FetchSettings

NO_STATION = "no station of the USCRN lies in the region"


class FileError(VadoseError):
    """One file is absent or unsound. What was downloaded of it is worthless."""


class ServiceError(VadoseError):
    """A service did not answer, or refused. What was downloaded can be resumed."""


class SourceError(VadoseError):
    """No other file of the source would fare better."""


class NotPublishedError(Exception):
    """A file does not exist yet, which is no failure."""


@dataclass(frozen=True)
class Request:
    region: Region
    start: date
    end: date
    """Inclusive, and never after today."""
    today: date
    held: Mapping[str, int]
    """The size of each file that is already there, by its name without folders."""
    settings: FetchSettings
    is_check: bool = False
    """Whether only the least that shows the source to work is wanted. Nothing is kept."""
    years_in_earnest: int = 0
    """In a check, the calendar years of the real fetch, by which a source may choose its route."""
    is_dry_run: bool = False
    """Whether the items will only be listed, so that no data may be read to find them."""


@dataclass(frozen=True)
class Item:
    """A file that is needed and lacking."""

    name: str
    """Its path below the source's folder."""
    make: Callable[[Path], Path]
    """Returns the verified file, made in a folder that may hold an earlier attempt's remains."""
    size: int | None
    """Bytes to be transferred."""
    estimated: bool = False
    replaces: bool = False
    """It is a table that grows, so an earlier issue that Vadose stored gives way to it."""
    essential: bool = False
    """The items after it must not be stored without it."""


@dataclass(frozen=True)
class Offer:
    items: Sequence[Item]
    warnings: Sequence[str] = ()
    log_in: Callable[[], None] | None = None
    """Called once before the first item is made, and so never in a dry run."""
    at_once: int = 1
    notes: Sequence[str] = ()
    """Why the region rightly has nothing, as at sea. That is no warning."""
    sample: int = 1
    """How many of the first items a check must read, to see all that a run needs."""
    is_one_map: bool = False
    """Whether the items are parts of a map, so that no product may begin on only some."""


Provider = Callable[[Request], AbstractContextManager[Offer]]
