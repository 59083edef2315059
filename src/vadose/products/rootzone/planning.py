"""Check an analysis's inputs, and work out which days it has to run. Nothing is written."""

import logging
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from vadose.arrays import Floats
from vadose.clock import day_of, seconds_at
from vadose.config import Config
from vadose.corrections import Corrections
from vadose.errors import VadoseError, minding_memory
from vadose.grid.cells import Cells
from vadose.grid.places import Places
from vadose.land.surface_layer import SCREEN_HEIGHT
from vadose.products.fetched import without_empty
from vadose.products.rootzone.domain import only_land, select_places, vicinity_of
from vadose.products.rootzone.progress import Domain, Progress, SeenFile, StoredMaps
from vadose.products.rootzone.records import RootzoneRecords
from vadose.products.rootzone.rewinding import OVERWRITE, restart_day, seen_files
from vadose.products.rootzone.site_spans import (
    SiteSpans,
    plan_spans,
    stored_spans,
    warn_of_idle_sites,
)
from vadose.products.rootzone.static_fields import StaticFields
from vadose.products.rootzone.static_inputs import StaticInputs
from vadose.readers.access.workspace import Workspace
from vadose.readers.ndvi.series import NdviSeries
from vadose.readers.observations import Observations
from vadose.readers.points.plain_csv import read_sites
from vadose.readers.tables.positions import Positions, read_positions
from vadose.readers.weather.conventions import settle_conventions
from vadose.readers.weather.finding import find_weather
from vadose.readers.weather.unused import warn_of_unused_settings
from vadose.readers.weather.weather import Weather, require_variables
from vadose.settings import AnalysisSettings
from vadose.store.root import Store

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Plan:
    config: Config[AnalysisSettings]
    records: RootzoneRecords
    domain: Domain
    static: dict[str, Floats]
    new_maps: StoredMaps | None
    """What was read of `--static`, if the store lacks it."""
    weather: Weather
    observations: Observations
    ndvi: NdviSeries | None
    previous: Progress | None
    inputs: list[SeenFile]
    origin: date
    spans: SiteSpans
    restart: date | None
    """The day whose stored state the run starts from; None to start afresh."""
    end: date
    corrections: Corrections
    radiation_from: date | None
    """The 00 UTC from which the forcing's radiation is yet to be published."""

    @property
    def return_day(self) -> date | None:
        """The day that a run will go back to when that radiation comes, so it needs a state."""
        if self.radiation_from is None:
            return None
        return day_of(seconds_at(self.radiation_from) - self.weather.reach.ahead)


def make_plan(config: Config[AnalysisSettings], workspace: Workspace) -> Plan:
    store, settings = Store(config.store), config.settings
    records, previous = RootzoneRecords(store), None
    if not config.execution.overwrite:
        previous = records.progress()
    if previous:
        workspace.corrections = Corrections(store.url, previous.readers)
    sites = _sites(config, workspace)
    near = vicinity_of(sites, config.selection)
    forcing = find_weather(config.inputs, sites, workspace, settings, near)
    require_variables(forcing, config.inputs["forcing"], workspace)
    with minding_memory(forcing[0].file):
        domain = select_places(forcing, sites, config.selection)
    near = vicinity_of(domain.columns, config.selection)
    positions = read_positions(config.inputs["positions"], workspace)
    maps = StaticInputs(config.inputs, forcing, positions, workspace, settings.utc_offset, near)
    if previous:
        stored, stored_static = records.setup()
        if not stored.places.same_as(_in_order_of(stored.places, domain.places)):
            raise VadoseError(
                f"{store.url} was analysed at other places; select those, {OVERWRITE}"
            )
        domain = replace(stored, cell_size=domain.cell_size)
    else:
        with minding_memory(forcing[0].file):
            domain = only_land(domain, forcing, maps, workspace)

    several_sites = not domain.places.gridded and len(domain.cells) > 1
    own_spans = bool(previous.spans) if previous else several_sites
    with minding_memory(forcing[0].file):
        weather = Weather(forcing, domain.columns, workspace, settings, own_spans)
    origin, end = _period(config, weather, previous)
    fields = StaticFields(maps, domain, origin, weather.heights, settings.reference_height)
    if previous:
        static, new_maps = fields.resume(stored_static, records.maps(), workspace.corrections)
    else:
        static, new_maps = fields.begin()
    weather.elevation = static["elevation"]
    observations = _observations(config, domain.columns, static, workspace, positions)
    ndvi = None
    if ndvi_urls := without_empty(config.inputs["ndvi"]):
        cells = Cells(domain.places, domain.cells, domain.cell_size)
        ndvi = NdviSeries(ndvi_urls, cells, workspace, settings, positions.places)
    elif config.inputs["ndvi"]:
        log.warning("the fetch has found nothing for --ndvi, so the model takes its own leaf area")

    inputs = seen_files(forcing, observations, ndvi, previous)
    stored_days = stored_spans(previous, len(domain.cells)) if previous else None
    spans = plan_spans(weather, origin, stored_days, settings, workspace.corrections)
    warn_of_idle_sites(spans, domain.columns, origin)
    restart = None
    if previous and stored_days:
        restart = restart_day(previous, inputs, records, weather, stored_days, spans)
        if restart:
            spans = replace(spans, founded=stored_days.founded)
    weather.require_period(spans.within(restart or origin, end))
    since = max(weather.first_day, origin)
    used = weather.variables(optional=True)
    weather.watch.said |= settle_conventions(used, workspace, since, settings.accumulation)
    warn_of_unused_settings(used, static, settings)
    radiation_from = weather.lateness.await_from(origin, end, config.execution.today)
    if previous:
        workspace.corrections.recall(previous.corrections)
    return Plan(
        config,
        records,
        domain,
        static,
        new_maps,
        weather,
        observations,
        ndvi,
        previous,
        inputs,
        origin,
        spans,
        restart,
        end,
        workspace.corrections,
        radiation_from,
    )


def _sites(config: Config[AnalysisSettings], workspace: Workspace) -> Places | None:
    table = workspace.one_table(config.inputs["sites"], "--sites")
    return read_sites(*table, workspace.corrections) if table else None


def _in_order_of(stored: Places, places: Places) -> Places:
    """Sites come in the order of their files' periods, which changes as the files grow."""
    if not places.names or sorted(places.names) != sorted(stored.names):
        return places
    position = {name: index for index, name in enumerate(places.names)}
    return places.take(np.array([position[name] for name in stored.names]))


def _period(
    config: Config[AnalysisSettings], weather: Weather, previous: Progress | None
) -> tuple[date, date]:
    start, end = config.selection.start, config.selection.end or weather.last_day
    origin = previous.origin if previous else start or weather.first_day
    if start and start < origin:
        raise VadoseError(f"--start {start} is before the store's first day, {origin}; {OVERWRITE}")
    if not previous and not (weather.first_day <= origin < weather.last_day and origin <= end):
        raise VadoseError(
            f"--forcing covers {weather.first_day} to {weather.last_day}, and the run is to cover "
            f"{origin} to {end}; change --start and --end, or add forcing"
        )
    for note in weather.shortfalls(not (start or previous), not config.selection.end):
        log.warning("the analysis covers less than some of its forcing, because %s", note)
    if end > weather.last_day:
        log.warning("the forcing ends on %s, so the analysis does too", weather.last_day)
    return origin, max(min(end, weather.last_day), previous.written if previous else origin)


def _observations(
    config: Config[AnalysisSettings],
    columns: Places,
    static: dict[str, Floats],
    workspace: Workspace,
    positions: Positions,
) -> Observations:
    observations = Observations(columns, workspace, config.settings, positions)
    if config.inputs["screen"]:
        if (static["air_height"] <= SCREEN_HEIGHT).any():
            raise VadoseError(
                "--screen needs forcing from above 2 m: with 2 m forcing the model's screen values "
                "are the forcing's own, and say nothing of the soil; add the lowest model level's "
                "t and q to --forcing, or a site's reference_height, or leave out --screen"
            )
        observations.add_screen(config.inputs["screen"])
    if config.inputs["observations"]:
        observations.add_moisture(config.inputs["observations"])
    return observations
