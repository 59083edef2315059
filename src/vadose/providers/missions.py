"""When each satellite's data begin and end, and which sources suit a period."""

from dataclasses import dataclass
from datetime import date

from vadose.settings.fetch import Source

# The ends of Terra and Aqua are planned ones, each taken at its earliest.
_TERRA = date(2000, 2, 24), date(2027, 1, 1)
_AQUA = date(2002, 7, 4), date(2027, 9, 1)
_SUOMI_NPP = date(2012, 1, 19), date(2026, 11, 1)
_NOAA_20 = date(2018, 1, 5), date.max
_NOAA_21 = date(2023, 2, 10), date.max
_LIVES: dict[Source, tuple[date, date]] = {
    "mod11a1": _TERRA,
    "mod13a2": _TERRA,
    "myd11a1": _AQUA,
    "myd13a2": _AQUA,
    "vnp21a1d": _SUOMI_NPP,
    "vnp13a2": _SUOMI_NPP,
    "vj121a1d": _NOAA_20,
    "vj113a2": _NOAA_20,
    "vj221a1d": _NOAA_21,
    "vj213a2": _NOAA_21,
    "smap": (date(2015, 3, 31), date.max),
    "smos": (date(2010, 1, 17), date.max),
    "ascat": (date(2007, 6, 1), date.max),
}


@dataclass(frozen=True)
class Choice:
    coarse: Source
    lst: list[Source]
    ndvi: list[Source]
    later: list[Source]
    """Those that the period's end needs, but that have nothing at its start."""
    others: list[Source]
    """The rest of those that last the whole period."""


def choose(start: date, end: date | None) -> Choice:
    """Take MODIS while it flies, and VIIRS too if the period outlasts Terra, or has no end."""
    end = end or date.max
    lst: list[Source] = ["mod11a1", "myd11a1"]
    ndvi: list[Source] = ["mod13a2"]
    if end > _TERRA[1]:
        # Two, since one satellite's three scenes would all have to be clear.
        lst += ["vj121a1d", "vj221a1d"]
        ndvi += ["vj113a2"]
    # A run refuses an empty folder, so each source must have data from the first day. Before
    # there is any coarse product, no choice would serve.
    first = max(start, _LIVES["smos"][0])
    flying = [source for source, (began, ends) in _LIVES.items() if began <= first <= ends]
    coarse: Source = "smap" if "smap" in flying else "smos"
    wanted = [coarse, *lst, *ndvi]
    return Choice(
        coarse,
        lst=[source for source in lst if source in flying],
        ndvi=[source for source in ndvi if source in flying],
        later=[source for source in wanted if _LIVES[source][0] > first],
        others=[source for source in flying if source not in wanted and _LIVES[source][1] >= end],
    )


def life_of(source: Source) -> tuple[date, date]:
    """Return the first day of a satellite's data, and the last of which one can be sure."""
    return _LIVES[source]
