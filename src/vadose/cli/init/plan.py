"""Which sources, steps and days a new configuration has."""

from dataclasses import dataclass
from datetime import date, timedelta

from vadose.errors import VadoseError
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import Box
from vadose.providers.missions import (
    END_OF_MODIS,
    OPEN_MODIS_GAP,
    Choice,
    choose_archives,
    choose_open,
    first_day,
)
from vadose.providers.region import Region
from vadose.selection import Selection
from vadose.settings.base import validated
from vadose.settings.drought import SOUND_YEARS, DroughtSettings
from vadose.settings.fetch import Source

_FIRST_PERIOD = timedelta(90)
_YEAR = timedelta(366)
_USCRN = Footprint.of_box(Box.from_bounds(-125, 25, -67, 49))


@dataclass(frozen=True)
class Plan:
    region: Region
    start: date
    last: date
    """The period's end, or else today."""
    weather_start: date
    choice: Choice
    baseline: range
    """Its years; none if no drought is wanted."""
    is_open: bool
    """Whether it needs no account."""
    has_surface: bool

    @property
    def days(self) -> int:
        return max((self.last - self.start).days + 1, 0)

    @property
    def assimilates(self) -> bool:
        """Rescaling needs all seasons, and observations that begin late would bend a baseline."""
        return self.has_surface and not self.baseline and self.days >= 365

    @property
    def has_stations(self) -> bool:
        return self.has_surface and any(part.overlap(_USCRN) for part in self.region.parts)

    @property
    def sources(self) -> list[Source]:
        choice = self.choice
        sources: list[Source] = [choice.coarse, *choice.lst, *choice.ndvi] * self.has_surface
        if self.has_surface and choice.lst:
            sources.append("dem")
        sources += [choice.weather, "soilgrids", "worldcover"]
        return [*sources, "uscrn"] if self.has_stations else sources

    @property
    def caveats(self) -> list[str]:
        """What the period will lack."""
        if not self.has_surface:
            return [f"There is no coarse product before {first_day('smos')}, so nothing at 1 km."]
        said, end = [], self.region.selection.end or date.max
        if (self.region.selection.start or self.start) < self.start:
            said.append(f"The products at 1 km begin with SMOS, on {self.start}.")
        needs_account = "LST needs an Earthdata account, for VIIRS: `vadose init --archives`."
        if self.is_open and not self.choice.lst:
            said.append(f"MODIS has ended, so there will be sm_best but no sm. {needs_account}")
        elif self.is_open and end > END_OF_MODIS:
            said.append(f"MODIS is due to end by {END_OF_MODIS:%B %Y}. After that {needs_account}")
        if self.is_open and self.start <= OPEN_MODIS_GAP[1] and end >= OPEN_MODIS_GAP[0]:
            said.append(
                "The open copy of MODIS is known to lack 26 June to December 2025. Those days will "
                "have sm_best but no sm; mod11a1 and myd11a1 have them, with an Earthdata account."
            )
        if self.baseline and len(self.baseline) < SOUND_YEARS:
            said.append(f"A baseline of under {SOUND_YEARS} years gives rough classes of drought.")
        return said


def plan_for(selection: Selection, today: date, baseline: str | None, archives: bool) -> Plan:
    if selection.clip and not selection.box:
        raise VadoseError("--clip is given, but there is no box; add --bbox=W,S,E,N")
    region, last = Region.of(selection), selection.end or today
    asked_start = selection.start or last - _FIRST_PERIOD
    has_surface = last >= first_day("smos")
    start = max(asked_start, first_day("smos")) if has_surface else asked_start
    choice = (choose_archives if archives else choose_open)(start, selection.end)
    needed, what = asked_start, f"--start {asked_start}"
    if years := validated(DroughtSettings, {"baseline": baseline}).years:
        if date(years[-1], 12, 31) > min(last, today):
            raise VadoseError(
                f"--baseline {baseline} ends after {min(last, today)}, where the run does; "
                "give earlier years, or a later --end"
            )
        if date(years[0], 1, 1) < needed:
            needed, what = date(years[0], 1, 1), f"--baseline {baseline}"
    earliest = first_day(choice.weather)
    if needed < earliest:
        cure = "" if archives else ", or add --archives for ERA5, which needs an account"
        raise VadoseError(
            f"{what} needs weather before {earliest}, when {choice.weather} begins; "
            f"start later{cure}"
        )
    weather_start = max((needed - _YEAR).replace(day=1), earliest)
    return Plan(region, start, last, weather_start, choice, years, not archives, has_surface)
