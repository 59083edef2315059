"""What has to be said of a source of weather for Vadose to read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import Literal, NamedTuple, get_args

from vadose.quantities import WEATHER, find_unit
from vadose.weather.accumulation import Accumulation

Stamp = Literal["start", "middle", "end"]
States = Literal["instant", "mean", "end"]

LONGEST_DELAY = timedelta(365)
"""For which a source's `late` quantities are awaited."""


class SourceVariable(NamedTuple):
    quantity: str
    """Its name in `quantities.WEATHER`."""
    names: str
    """What files call it, separated by spaces. Case does not matter."""
    units: str | None
    """Assumed where a file states none. If None, the file has to state them."""
    height: float | None = None
    """Of air temperature or wind, m above the ground. None if each site has its own."""


@dataclass(frozen=True)
class WeatherSource:
    """A provider's conventions. A file's own units and time bounds overrule them."""

    name: str
    variables: tuple[SourceVariable, ...]
    stamp: Stamp = "end"
    """Where the time stamp lies in the step that a flux covers."""
    states: States = "instant"
    """Temperature, humidity, pressure and wind hold at the `instant` of the stamp, are the step's
    `mean`, or are taken to hold at its `end`."""
    step: int | None = None
    """In seconds. Needed only if a file may hold a single time that is not its step's end."""
    accumulations: tuple[Accumulation, ...] = ()
    """What amounts, such as mm or J m-2, may cover: the usual kind first. Among several, or if
    none is listed, the values decide."""
    local_time: bool = False
    """Whether sites keep the standard time of the zone nearest their longitude, and not UTC."""
    is_in_utc: bool = False
    """Whether it is a reanalysis, so that a `utc_offset` is likelier meant for other forcing."""
    day_offset: float | None = None
    """The hours by which the days of its daily values are ahead of UTC; None for local days."""
    late: tuple[str, ...] = ()
    """Quantities that it publishes long after the rest. Estimates stand in until they come."""
    is_bare_grid: bool = False
    """Whether its cells are large, and lie over sea and land alike with no mask to tell which."""
    is_fallback: bool = False
    """Whether its names are so common that they count only after every other source's."""
    marker_variables: tuple[str, ...] = ()
    """Variables of which each of its files has one, and which no other source knows."""
    marker_attributes: Mapping[str, str] = field(default_factory=dict)
    """Text that each of its files has in a global attribute. Either kind of marker will do."""

    def __post_init__(self) -> None:
        """Catch slips, which would otherwise shift or scale the weather in silence."""
        for field_name in ("variables", "accumulations", "late", "marker_variables"):
            if isinstance(getattr(self, field_name), str | SourceVariable):
                raise ValueError(f"{self.name}: {field_name} is no tuple; end it with a comma")
        for variable in self.variables:
            if not isinstance(variable.names, str) or "," in variable.names:
                raise ValueError(
                    f"{self.name}: write {variable.names!r} as one string, with only spaces between"
                )
        choices: list[tuple[str, tuple[str, ...]]] = [
            (self.stamp, get_args(Stamp)),
            (self.states, get_args(States)),
            *((kind, get_args(Accumulation)) for kind in self.accumulations),
            *((quantity, tuple(WEATHER)) for quantity in self.late),
            *((variable.quantity, tuple(WEATHER)) for variable in self.variables),
        ]
        for given, allowed in choices:
            if given not in allowed:
                raise ValueError(f"{self.name}: {given!r} is not one of {', '.join(allowed)}")
        for variable in self.variables:
            find_unit(variable.units, variable.quantity, f"{self.name}: {variable.names}")

    @cached_property
    def by_name(self) -> dict[str, SourceVariable]:
        return {name: x for x in self.variables for name in x.names.lower().split()}

    @property
    def has_markers(self) -> bool:
        return bool(self.marker_variables or self.marker_attributes)
