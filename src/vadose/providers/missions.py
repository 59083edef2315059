"""When each source's data begin and end, and which sources suit a period."""

from dataclasses import dataclass
from datetime import date, timedelta

from vadose.settings.fetch import Source

# The ends of Terra and Aqua are planned ones, each taken at its earliest.
_TERRA = date(2000, 2, 24), date(2027, 1, 1)
_AQUA = date(2002, 7, 4), date(2027, 9, 1)
_SUOMI_NPP = date(2012, 1, 19), date(2026, 11, 1)
_NOAA_20 = date(2018, 1, 5), date.max
_NOAA_21 = date(2023, 2, 10), date.max
_ARCHIVES: dict[Source, tuple[date, date]] = {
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
_OPEN_MODIS: dict[Source, tuple[date, date]] = {
    "mod11a1-pc": _TERRA,
    "mod13a1-pc": _TERRA,
    "myd11a1-pc": _AQUA,
    "myd13a1-pc": _AQUA,
}
_WEATHER: dict[Source, tuple[date, date]] = {
    "power": (date(2001, 1, 1), date.max),
    "era5": (date(1940, 1, 2), date.max),
    "era5-arco": (date(1940, 1, 2), date.max),
}
_LIVES = _ARCHIVES | _OPEN_MODIS | _WEATHER

END_OF_MODIS = _AQUA[1]
OPEN_MODIS_GAP = date(2025, 6, 26), date(2025, 12, 31)
_SETTLED = timedelta(45)
_SAMPLE = timedelta(20)
"""It holds a sample's days and their margins, and a composite."""


@dataclass(frozen=True)
class Choice:
    coarse: Source
    lst: list[Source]
    ndvi: list[Source]
    weather: Source
    later: list[Source]
    """Those that the period's end needs, but that have nothing at its start."""
    others: list[Source]
    """The rest of the archives' satellites that last the whole period."""


def first_day(source: Source) -> date:
    return life_of(source)[0]


def choose_open(start: date, end: date | None) -> Choice:
    """Take what needs no account. That has MODIS, and nothing after it."""
    wanted: list[Source] = ["mod13a1-pc"]
    if (end or date.max) > _TERRA[1]:
        wanted.append("myd13a1-pc")
    lst = _flying(["mod11a1-pc", "myd11a1-pc"], start)
    return Choice("smos", lst, _flying(wanted, start), "power", [], [])


def choose_archives(start: date, end: date | None) -> Choice:
    """Take MODIS while it flies, and VIIRS too if the period outlasts Terra, or has no end."""
    end = end or date.max
    lst: list[Source] = ["mod11a1", "myd11a1"]
    ndvi: list[Source] = ["mod13a2"]
    if end > _TERRA[1]:
        # Two, since one satellite's three scenes would all have to be clear.
        lst += ["vj121a1d", "vj221a1d"]
        ndvi += ["vj113a2"]
    flying = _flying(list(_ARCHIVES), start)
    coarse: Source = "smap" if "smap" in flying else "smos"
    wanted = [coarse, *lst, *ndvi]
    return Choice(
        coarse,
        lst=_flying(lst, start),
        ndvi=_flying(ndvi, start),
        weather="era5",
        later=[source for source in wanted if first_day(source) > start],
        others=[source for source in flying if source not in wanted and _LIVES[source][1] >= end],
    )


def life_of(source: Source) -> tuple[date, date]:
    """Return the first day of a satellite's data, and the last of which one can be sure."""
    return _LIVES[source]


def surely_published(source: Source, wanted: date, today: date) -> date:
    """Return a day near the wanted one, from which a source has had some days' data for weeks."""
    began, ends = _LIVES.get(source, (date.min, date.max))
    day = max(min(wanted, today - _SETTLED, ends - _SAMPLE), began + _SAMPLE)
    if source in _OPEN_MODIS and OPEN_MODIS_GAP[0] - _SAMPLE < day <= OPEN_MODIS_GAP[1] + _SAMPLE:
        return OPEN_MODIS_GAP[0] - _SAMPLE
    return day


def _flying(sources: list[Source], day: date) -> list[Source]:
    return [source for source in sources if _LIVES[source][0] <= day <= _LIVES[source][1]]
