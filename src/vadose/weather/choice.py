"""Choose, column by column, which variables meet each of the model's needs."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from vadose.arrays import Integers, Mask


class Need(NamedTuple):
    wording: str
    options: tuple[tuple[str, ...], ...]
    """The sets of quantities that can meet it, the best first."""


_LEVEL_AIR = ("level_air_temperature", "level_specific_humidity")
EXTREMES = ("minimum_temperature", "maximum_temperature")

NEEDS = {
    "temperature": Need(
        "air temperature (t2m or Tair, or a day's tmin and tmax)",
        (_LEVEL_AIR, EXTREMES, ("air_temperature",)),
    ),
    "humidity": Need(
        "humidity (d2m, Qair or RH)",
        (
            _LEVEL_AIR,
            ("specific_humidity",),
            ("dewpoint_temperature",),
            ("relative_humidity",),
            ("vapour_pressure",),
            ("vapour_pressure_deficit",),
        ),
    ),
    "pressure": Need("surface pressure (sp or Psurf)", (("surface_pressure",),)),
    "wind": Need(
        "wind (u10 and v10, or Wind)",
        (
            ("level_eastward_wind", "level_northward_wind"),
            ("wind_speed",),
            ("eastward_wind", "northward_wind"),
        ),
    ),
    "sunlight": Need("shortwave radiation (ssrd or SWdown)", (("shortwave_down",),)),
    "longwave": Need("longwave radiation (strd or LWdown)", (("longwave_down",),)),
    "precipitation": Need(
        "precipitation (tp, Precip, Rainf or rain)",
        (("precipitation",), ("rainfall", "snowfall"), ("rainfall",)),
    ),
}
ESSENTIAL = ("temperature", "precipitation")
"""The needs for which there is no estimate."""
OPTIONAL = ("snowfall", "convective_precipitation")


class Offered(Protocol):
    @property
    def variable(self) -> str: ...

    @property
    def columns(self) -> Integers: ...

    @property
    def is_daily(self) -> bool: ...

    @property
    def is_table(self) -> bool: ...

    @property
    def may_be_late(self) -> bool: ...


Variable = TypeVar("Variable", bound=Offered)


@dataclass(frozen=True)
class Choice(Generic[Variable]):
    used: list[Variable]
    required: dict[str, list[Variable]]
    """By quantity, those whose gaps get no estimate. A column needs one of its own in each list."""
    estimable: dict[str, Mask]
    """By need, the columns at which a missing value is estimated."""
    unmet: dict[str, Mask]
    """By need, the columns that have no variable for it."""


def choose_quantities(available: Collection[str | None]) -> dict[str, tuple[str, ...]]:
    """Return the best quantities for each need that some can meet."""
    chosen = {}
    for name, need in NEEDS.items():
        possible = [option for option in need.options if all(x in available for x in option)]
        if possible:
            chosen[name] = possible[0]
    return chosen


def meeting(need: str, variables: Sequence[Variable]) -> list[Variable]:
    """Return those of some variables that serve a need, the best first."""
    names = [name for option in NEEDS[need].options for name in option]
    own = (x for x in variables if x.variable in names)
    if need == "humidity":
        own = (x for x in own if "air_temperature" not in x.variable)
    return sorted(own, key=lambda x: (x.is_daily, names.index(x.variable)))


def meets_every_need(available: Collection[str | None]) -> bool:
    return len(choose_quantities(available)) == len(NEEDS)


def lacking_essentials(available: Collection[str | None]) -> list[str]:
    chosen = choose_quantities(available)
    return [NEEDS[need].wording for need in ESSENTIAL if need not in chosen]


def choose_variables(offered: Sequence[Variable], count: int) -> Choice[Variable]:
    """Choose among the variables that serve some of `count` columns.

    In tables and daily weather every variable is used where it has values, and only temperature
    and precipitation are required. In other forcing a gap is a fault, since a file has gone astray,
    unless its source is known to publish that variable late.
    """
    lenient = [x for x in offered if _may_have_gaps(x)]
    strict = [x for x in offered if not _may_have_gaps(x)]
    everywhere = [name for name, columns in _columns_of(strict, count).items() if columns.all()]
    if meets_every_need(everywhere):
        strictly = [x for x in strict if x.variable in everywhere]
    else:
        strictly = strict

    required: dict[str, list[Variable]] = {}
    estimable, unmet = {}, {}
    for name, need in NEEDS.items():
        chosen, is_met = _meeting(need, strictly, count)
        estimable[name] = ~is_met
        also, is_met_too = _meeting(need, lenient, count)
        unmet[name] = ~(is_met | is_met_too)
        if name in ESSENTIAL:
            chosen += [x for x in also if x.variable not in OPTIONAL]
        for variable in chosen:
            for quantity in _stands_for(variable):
                if variable not in required.setdefault(quantity, []):
                    required[quantity].append(variable)
    needed = {id(x) for group in required.values() for x in group}
    used = [x for x in strict if id(x) in needed or x.variable in OPTIONAL] + lenient
    return Choice(used, required, estimable, unmet)


def _may_have_gaps(variable: Offered) -> bool:
    return variable.is_daily or variable.is_table or variable.may_be_late


def _stands_for(variable: Offered) -> tuple[str, ...]:
    """Temperature may come by the hour in one period, and as a day's extremes in another."""
    if variable.variable == "air_temperature":
        return ("air_temperature", "maximum_temperature")
    alike = {"minimum_temperature": "air_temperature", "rainfall": "precipitation"}
    return (alike.get(variable.variable, variable.variable),)


def _meeting(need: Need, offered: Sequence[Variable], count: int) -> tuple[list[Variable], Mask]:
    """Return the variables that meet a need best at some column, and where any does."""
    chosen: list[Variable] = []
    met_anyhow = np.zeros(count, dtype=bool)
    for is_daily in (False, True):
        alike = [x for x in offered if x.is_daily == is_daily]
        served, is_met = _columns_of(alike, count), np.zeros(count, dtype=bool)
        for option in need.options:
            meets = np.all([served[name] for name in option], axis=0) & ~is_met
            chosen += [x for x in alike if x.variable in option and meets[x.columns].any()]
            is_met |= meets
        met_anyhow |= is_met
    return chosen, met_anyhow


def _columns_of(variables: Sequence[Offered], count: int) -> dict[str, Mask]:
    served: dict[str, Mask] = defaultdict(lambda: np.zeros(count, dtype=bool))
    for variable in variables:
        served[variable.variable][variable.columns] = True
    return served
