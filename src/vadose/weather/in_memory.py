"""The three stages for weather in an xarray Dataset, on `time` and `site`."""

import logging
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import xarray as xr

from vadose.arrays import Array, Floats, Integers
from vadose.clock import DAY, HOUR, day_of, hour_at, iso, midnight_from, seconds_at
from vadose.errors import VadoseError
from vadose.grid.places import Places
from vadose.quantities import WEATHER, convert, find_unit
from vadose.quantities.labelled import convert_array
from vadose.settings import AnalysisSettings
from vadose.weather.accumulation import (
    ODD_BOUNDS,
    accumulation_by_bounds,
    as_rates,
    decide_accumulation,
    detect_from_samples,
    gather_evidence,
    warn_if_thinned,
)
from vadose.weather.choice import (
    ESSENTIAL,
    EXTREMES,
    NEEDS,
    OPTIONAL,
    choose_quantities,
    choose_variables,
    meeting,
    meets_every_need,
)
from vadose.weather.description import WeatherSource
from vadose.weather.doubts import Watch
from vadose.weather.estimates import ESTIMATES
from vadose.weather.heights import Heights, heights_of
from vadose.weather.native import Covers, NativeValues, earliest_start, what_values_cover
from vadose.weather.plausibility import SAMPLE, check_plausible, sampled_columns
from vadose.weather.recognition import Recognised, rank_sources, units_to_read
from vadose.weather.stages import Prepared, Stages
from vadose.weather.timing import (
    Timing,
    bounded_timing,
    daily_timing,
    described_timing,
    even_step,
    even_times,
    long_gaps,
    method_over_time,
    require_even_step,
    require_one_step,
    with_stamps_seen,
    zone_of_days,
    zone_of_site,
)
from vadose.weather.vocabulary import Vocabulary, as_daily, is_extreme, vocabulary_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SiteWeather:
    first_day: date
    last_day: date
    forcing: Array
    """(site, hour) records between those days' 00 UTC."""
    heights: Heights
    step: int
    """The longest under a day, s."""


@dataclass(eq=False)
class _Variable:
    array: xr.DataArray
    """On (time, site)."""
    known: Recognised
    units: str
    accumulated: bool
    timing: Timing
    step: int
    accumulation: str = "step"
    is_table: bool = False
    may_be_late: bool = False

    def __str__(self) -> str:
        return f"the forcing's {self.array.name}"

    @property
    def variable(self) -> str:
        return self.known.variable.quantity

    @property
    def accumulations(self) -> tuple[str, ...]:
        return self.known.source.accumulations

    @property
    def columns(self) -> Integers:
        return np.arange(self.array.sizes["site"])

    @property
    def is_daily(self) -> bool:
        return self.timing.is_daily

    @property
    def height(self) -> float | None:
        return self.known.variable.height

    def read(self, start: int, end: int, sites: slice = slice(None)) -> NativeValues:
        """Return the values that span a period. Amounts are left as they are."""
        stamps, stored = self.timing.times, self.array.to_numpy()[:, sites]
        times = even_times(int(stamps[0]), self.step, start, end)
        these = slice(*np.searchsorted(stamps, [times[0], times[-1] + 1]))
        values = np.full((len(times), stored.shape[1]), np.nan, dtype=np.float32)
        rows = np.searchsorted(times, stamps[these])
        values[rows] = convert(stored[these], self.units, self.variable, seconds=1)
        columns, day_offset = self.columns[sites], self.timing.day_offset
        return NativeValues(times, self.step, self.covers, columns, values, day_offset, self.height)

    def read_native(self, start: int, end: int, sites: slice = slice(None)) -> NativeValues:
        native = self.read(start, end, sites)
        if not self.accumulated:
            return native
        rates = as_rates(native.times, self.step, native.values, self.accumulation)
        return replace(native, values=rates)

    @property
    def covers(self) -> Covers:
        is_flux = WEATHER[self.variable].is_flux
        return what_values_cover(is_flux, self.timing.is_mean, self.step, self.accumulation)

    @property
    def start(self) -> int:
        return earliest_start(int(self.timing.times[0]), self.step, self.covers)

    @property
    def end(self) -> int:
        return int(self.timing.times[-1])

    @property
    def sampled(self) -> slice:
        return sampled_columns(self.array.sizes["site"])


def prepare_weather(data: xr.Dataset, settings: AnalysisSettings) -> SiteWeather:
    """Return the model's forcing for every whole UTC day of a Dataset."""
    offered = _find_variables(data, settings)
    count = data.sizes["site"]
    choice = choose_variables(offered, count)
    _settle_accumulations(choice.used, settings)
    _require_ordered_extremes(choice.used)
    required = [variable for group in choice.required.values() for variable in group]
    first_day = midnight_from(max(variable.start for variable in required))
    last_day = day_of(min(variable.end for variable in required))
    if first_day >= last_day:
        raise VadoseError("the forcing has no whole UTC day; give it from a 00 UTC to another")

    steps = [variable.step for variable in choice.used]
    needs_sun = choice.unmet["sunlight"].any() or choice.unmet["longwave"].any()
    needs_sun |= any(x.step > HOUR for x in choice.used if x.variable == "shortwave_down")
    places, start = _places_of(data, bool(needs_sun)), seconds_at(first_day)
    watch = Watch(places, lambda need, *_: next(map(str, meeting(need, choice.used)), None))
    for variable in choice.used:
        sample = variable.read_native(start, start + SAMPLE, variable.sampled)
        subject, sampled = str(variable.array.name), places.take(sample.columns)
        watch.said |= check_plausible(variable.variable, sample, sampled, subject, "the forcing")

    stages = Stages(choice, places, _elevation_of(data), settings)
    longest_step = max((step for step in steps if step < DAY), default=HOUR)
    reach = stages.reach(longest_step)
    period = start - reach.back, seconds_at(last_day) + reach.ahead
    hours = np.arange(hour_at(first_day), hour_at(last_day)) + 1
    prepared = stages.prepare(hours, lambda variables: [x.read_native(*period) for x in variables])
    _report(choice.used, prepared)
    watch.look(hours, prepared.forcing)
    return SiteWeather(
        first_day, last_day, prepared.forcing, heights_of(choice.used, count), longest_step
    )


def seconds_of(times: xr.DataArray) -> Integers:
    return times.to_numpy().astype("M8[s]").astype(np.int64)


def _find_variables(data: xr.Dataset, settings: AnalysisSettings) -> list[_Variable]:
    """Return the variables to use, or name the needs that none meets and nothing can estimate."""
    vocabulary = vocabulary_of(settings.weather_names)
    # Arrays are in UTC, whichever file they came from.
    sources = [
        replace(x, stamp="end", states="instant") if x.local_time else x for x in vocabulary.sources
    ]
    renamed = [vocabulary.renamed(str(name)) for name in data.variables]
    ranked = rank_sources(sources, renamed, data.attrs)
    has_times = "time" in data.dims and "time" in data.variables
    is_daily = has_times and even_step(seconds_of(data["time"])) == DAY
    offered = _offered(data, ranked, vocabulary, is_daily)
    chosen = choose_quantities(offered)
    unmet = [NEEDS[need].wording for need in ESSENTIAL if need not in chosen]
    if "time" not in data.variables:
        unmet.append("time")
    if unmet:
        raise VadoseError(f"the forcing lacks {'; '.join(unmet)}; add them")
    if not {"time", "site"} <= set(data.dims) or (np.diff(seconds_of(data["time"])) <= 0).any():
        raise VadoseError("the forcing must be on time and site, with times that ascend")
    wanted = {*OPTIONAL, *(name for names in chosen.values() for name in names)}
    variables = [
        _describe(data, found, ranked[0], settings)
        for quantity, found in offered.items()
        if is_daily or quantity in wanted
    ]
    for caveat in {variable.timing.caveat for variable in variables} - {""}:
        log.warning("the forcing %s", caveat)
    return variables


class _Found(NamedTuple):
    name: str
    known: Recognised
    stated_units: object
    is_daily: bool


def _offered(
    data: xr.Dataset, ranked: list[WeatherSource], vocabulary: Vocabulary, by_day: bool
) -> dict[str, _Found]:
    """Take names from source after source until they suffice, since a Dataset may hold anything."""
    names = [str(name) for name, array in data.items() if set(array.dims) <= {"time", "site"}]
    offered: dict[str, _Found] = {}
    given_names = [name for name in names if vocabulary.meaning_of(name)]
    for some_names, sources in [(given_names, ranked), *((names, [x]) for x in ranked)]:
        for name in some_names:
            attributes, meaning = data[name].attrs, vocabulary.meaning_of(name)
            known = vocabulary.recognise(name, attributes, sources, by_day)
            if known is None:
                continue
            daily = None
            if by_day:
                daily = known if meaning else as_daily(known, attributes, "time")
            units = (meaning and meaning.units) or attributes.get("units", "")
            found = _Found(name, daily or known, units, daily is not None)
            is_new = name not in (other.name for other in offered.values())
            if is_new and (daily or not is_extreme(known.variable.quantity)):
                offered.setdefault(found.known.variable.quantity, found)
        if meets_every_need(offered) and not by_day:
            break
    return offered


def _describe(
    data: xr.Dataset, found: _Found, clock: WeatherSource, settings: AnalysisSettings
) -> _Variable:
    name, known = found.name, found.known
    subject, is_flux = f"the forcing's {name}", WEATHER[known.variable.quantity].is_flux
    time, bounds = data["time"], _bounds_of(data)
    if found.is_daily:
        lon = _places_of(data, needs_sun=True).lon
        zone = zone_of_days(clock, lon, settings.utc_offset)
        timing, step = daily_timing(seconds_of(time), bounds, zone), DAY
        longest_gap, limit = 24 * settings.max_gap_days, "max_gap_days"
    else:
        zone = zone_of_site(clock, np.zeros(0), settings.utc_offset)
        stamped = clock if bounds is not None else with_stamps_seen(clock, seconds_of(time), zone)
        timing = described_timing(seconds_of(time), stamped, is_flux)
        if bounds is not None:
            method = method_over_time(data[name].attrs.get("cell_methods", ""), "time")
            timing = bounded_timing(seconds_of(time), bounds, method, clock, is_flux)
        timing = timing.in_zone(zone)
        step = require_even_step(timing.times, subject)
        require_one_step(timing.times, step, subject)
        longest_gap, limit = settings.max_gap_hours, "max_gap_hours"
    for before, after in long_gaps(timing.times, step, longest_gap):
        raise VadoseError(
            f"the forcing has a gap from {iso(before)} to {iso(after)}; fill it, or end the "
            f"forcing before it, or raise {limit}"
        )
    lacking = {dim: data.sizes[dim] for dim in ("time", "site") if dim not in data[name].dims}
    array = data[name].expand_dims(lacking).transpose("time", "site").compute()
    units = units_to_read(known.variable, found.stated_units, subject)
    is_amount = find_unit(units, known.variable.quantity, subject).accumulated
    return _Variable(array, known, units, is_amount, timing, step)


def _bounds_of(data: xr.Dataset) -> Integers | None:
    time = data["time"]
    bounds = data.get(time.attrs.get("bounds") or time.encoding.get("bounds"))
    if bounds is None or "time" not in bounds.dims:
        return None
    return seconds_of(bounds.transpose("time", ...))


def _settle_accumulations(variables: list[_Variable], settings: AnalysisSettings) -> None:
    fluxes = [x for x in variables if WEATHER[x.variable].is_flux and not x.is_daily]
    shown = {variable: _detect(variable) for variable in fluxes}
    for variable, evidence in gather_evidence(shown, settings.accumulation).items():
        timing, step = variable.timing, variable.step
        if timing.starts is not None:
            bounded = accumulation_by_bounds(
                timing.starts, timing.times, step, variable.accumulated
            )
            evidence = evidence._replace(bounds=bounded)
            if bounded is None:
                log.warning("%s %s", variable, ODD_BOUNDS)
        variable.accumulation = decide_accumulation(evidence, str(variable))
        if variable.variable == "precipitation":
            warn_if_thinned(evidence, variable.accumulation, step, str(variable))


def _detect(variable: _Variable) -> str | None:
    def sample_from(start: int) -> tuple[Integers, Floats]:
        sample = variable.read(start, start + SAMPLE, variable.sampled)
        return sample.times, sample.values

    first = sample_from(variable.start)
    return detect_from_samples(
        sample_from, first, variable.end, variable.step, variable.accumulated
    )


def _require_ordered_extremes(variables: list[_Variable]) -> None:
    by_quantity = {x.variable: x for x in variables}
    if not by_quantity.keys() >= set(EXTREMES):
        return
    least, most = (by_quantity[name] for name in EXTREMES)
    lowest, highest = (convert(x.array.to_numpy(), x.units, x.variable) for x in (least, most))
    for time, site in np.argwhere(lowest > highest + 1e-3):
        day, label = day_of(least.timing.times[time] - DAY), least.array["site"].to_numpy()[site]
        raise VadoseError(f"{least} is above {most.array.name} at {label} on {day}; mend them")


def _places_of(data: xr.Dataset, needs_sun: bool) -> Places:
    if all(name in data and set(data[name].dims) <= {"site"} for name in ("lat", "lon")):
        lat, lon = (np.broadcast_to(data[name], data.sizes["site"]) for name in ("lat", "lon"))
        return Places(lat.astype(float), lon.astype(float))
    if needs_sun:
        raise VadoseError(
            "the forcing lacks radiation, or has steps of several hours or a day, so sunlight has "
            "to follow the sun; add each site's lat and lon"
        )
    unknown = np.full(data.sizes["site"], np.nan)
    return Places(unknown, unknown)


def _elevation_of(data: xr.Dataset) -> Floats:
    if "elevation" not in data or not set(data["elevation"].dims) <= {"site"}:
        return np.full(data.sizes["site"], np.nan)
    elevation = convert_array(data["elevation"], "elevation", "the forcing's elevation")
    return np.broadcast_to(elevation, data.sizes["site"]).astype(float)


def _report(variables: list[_Variable], prepared: Prepared) -> None:
    for variable in variables:
        name, quantity = variable.array.name, variable.variable
        if impossible := prepared.impossible.get(quantity):
            time, value = min(impossible.values())
            raise VadoseError(
                f"{name} is {value:.4g} {WEATHER[quantity].units} at {iso(time)}, which is "
                "impossible; check its units"
            )
        if prepared.filled[quantity]:
            log.warning("%d missing values of %s were filled", prepared.filled[quantity], name)
    made = [name for name, where in prepared.estimated.items() if where.any()]
    if made:
        log.warning("estimated: %s", "; ".join(x for name, x in ESTIMATES.items() if name in made))
