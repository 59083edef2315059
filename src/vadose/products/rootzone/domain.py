"""Decide where the model's columns are."""

import logging
from dataclasses import replace

import numpy as np

from vadose import limits
from vadose.arrays import Mask
from vadose.clock import day_of
from vadose.errors import VadoseError
from vadose.grid.lattice import PIXELS_PER_DEGREE, wrapped
from vadose.grid.places import Places, cell_size, in_order, spacing
from vadose.grid.vicinity import Vicinity
from vadose.products.rootzone.progress import Domain
from vadose.products.rootzone.static_inputs import StaticInputs
from vadose.readers.access.files import InputFile
from vadose.readers.access.workspace import Workspace
from vadose.readers.weather.file_variable import FileVariable
from vadose.readers.weather.forcing_variable import placed
from vadose.readers.weather.table_variable import TableVariable
from vadose.readers.weather.weather import MATCH_RADIUS
from vadose.selection import Selection

log = logging.getLogger(__name__)

_MANY_CELLS, _MANY_SITES = 2_000_000, 100_000
"""Beyond these, places are cut to the selection before each is looked at."""


def vicinity_of(points: Places | None, selection: Selection) -> Vicinity | None:
    """Return where the forcing of some points, or else of the selection, can come from."""
    near = _selected(selection) if points is None else Vicinity.of_points(points)
    return near.within(MATCH_RADIUS) if near else None


def _selected(selection: Selection) -> Vicinity | None:
    boxes = [selection.box] if selection.box else [tile.box for tile in selection.tiles]
    return Vicinity.of_boxes(boxes) if boxes else None


def select_places(
    forcing: list[FileVariable], sites: Places | None, selection: Selection
) -> Domain:
    """Return the sites within the selection, or else the forcing's cells that it touches."""
    places, file = (sites, "--sites") if sites else _places_of(_temperatures(forcing), selection)
    if places.gridded:
        places = in_order(places, _west_edge(places))
    spanned = places
    if places.gridded and selection.box:
        margin = max(0.5, spacing(places.lon) / 2)
        places = in_order(places, selection.box.left / PIXELS_PER_DEGREE - 180 - margin)
    places = _manageable(places, file, selection)
    if not places:
        raise _none_selected(spanned)
    inside = selection.touches(places) if places.gridded else selection.holds(places)
    inside = inside.reshape(places.shape)
    if not inside.any():
        raise _none_selected(spanned)
    if not places.gridded:
        return Domain(places.take(np.flatnonzero(inside)), np.arange(inside.sum()))
    if _is_bare_grid(forcing):
        inside = _at_least_two(_at_least_two(inside).T).T
    rows, columns = inside.any(axis=1), inside.any(axis=0)
    cropped = Places(places.lat[rows], places.lon[columns], gridded=True)
    return Domain(cropped, np.flatnonzero(inside[rows][:, columns]), cell_size(spanned))


def _is_bare_grid(forcing: list[FileVariable]) -> bool:
    return all(x.known and x.known.source.is_bare_grid for x in _temperatures(forcing))


def _at_least_two(inside: Mask) -> Mask:
    """Give a lone row a neighbour, since a store's axes are all that shows its cells' size."""
    rows = np.flatnonzero(inside.any(axis=1))
    if rows.size > 1 or len(inside) == 1:
        return inside
    widened = inside.copy()
    widened[rows[0] - 1 if rows[0] else 1] = inside[rows[0]]
    return widened


def _none_selected(places: Places) -> VadoseError:
    span = f"{places.lon.min():g},{places.lat.min():g},{places.lon.max():g},{places.lat.max():g}"
    return VadoseError(
        f"the selection holds no {'cell' if places.gridded else 'site'}: they span {span}; "
        "widen --bbox or --tile"
    )


def _manageable(places: Places, file: object, selection: Selection) -> Places:
    """Of very many places, return only those in and beside the selection."""
    near = _selected(selection)
    if near and places.gridded and len(places) > _MANY_CELLS:
        near = near.widened(2 * spacing(places.lat), 2 * spacing(places.lon))
        rows, columns = near.has_lat(places.lat), near.has_lon(places.lon)
        places = Places(places.lat[rows], places.lon[columns], gridded=True)
    elif near and not places.gridded and len(places) > _MANY_SITES:
        places = places.take(np.flatnonzero(selection.holds(places)))
    if len(places) > limits.COLUMNS:
        where = " in the selection" if near else ""
        raise VadoseError(
            f"--forcing: {file} has {len(places):,} cells{where}, over the limit of "
            f"{limits.COLUMNS:,} for one analysis; select fewer with --bbox, or give --sites"
        )
    return places


def _west_edge(grid: Places) -> float:
    """Keep a region across the antimeridian in one piece."""
    span_from_greenwich, span_from_antimeridian = np.ptp(grid.lon % 360), np.ptp(wrapped(grid.lon))
    if span_from_greenwich < min(float(span_from_antimeridian) - 1, 270):
        return 0.0
    return -180.0


def only_land(
    domain: Domain, forcing: list[FileVariable], static: StaticInputs, workspace: Workspace
) -> Domain:
    """Drop a grid's water cells: by the mask, the soil type, or ERA5-Land's missing values.

    Where the forcing has none of those, water is what the maps of soil and land cover leave empty.
    """
    if not domain.places.gridded:
        return domain
    in_time = sorted(_temperatures(forcing), key=lambda variable: variable.span)
    land = np.zeros(len(domain.cells), dtype=bool)
    # Sea is missing always. A cell that is missing only at first is a fault, to be reported.
    for variable, index in placed([in_time[0], in_time[-1]], domain.columns, MATCH_RADIUS):
        times = variable.kept[np.unique(np.linspace(0, variable.kept.size - 1, 4).astype(int))]
        values = variable.read(workspace, times, np.maximum(index, 0))
        land |= np.isfinite(values).any(axis=0) & (index >= 0)
    if land.any():
        with_weather = replace(domain, cells=domain.cells[land])
        since = day_of(in_time[0].span[0])
        water = static.is_water(with_weather, since)
        if _is_bare_grid(forcing):
            water |= static.is_unmapped(with_weather, since)
        land[land] = ~water
    if not land.any():
        if _is_bare_grid(forcing):
            raise VadoseError(
                "the selection has no land by --soil, --land-cover or --static; "
                "choose another box, or give maps that cover it"
            )
        raise VadoseError("--forcing has no land in the selection; choose another box")
    return replace(domain, cells=domain.cells[land])


def _temperatures(forcing: list[FileVariable]) -> list[FileVariable]:
    names = ("air_temperature", "level_air_temperature", "minimum_temperature")
    found = [x for x in forcing if x.variable in names and x.stamps.size]
    if unplaced := [x for x in found if _is_unplaced(x.places)]:
        raise VadoseError(f"--forcing: {unplaced[0].file} has no position; add lat and lon to it")
    return found


def _is_unplaced(places: Places | None) -> bool:
    """Positions that were never written read as fills."""
    return places is None or (len(places) > 0 and not (np.abs(places.lat) <= 360).any())


def _earliest_first(variable: FileVariable) -> tuple[tuple[int, int], str]:
    """Tables go by name, so that their sites keep their order as they grow."""
    return (0, 0) if isinstance(variable, TableVariable) else variable.span, variable.file.name


def _places_of(temperatures: list[FileVariable], selection: Selection) -> tuple[Places, InputFile]:
    """Return the forcing's places, and the first file that gives them."""
    distinct: dict[Places, InputFile] = {}
    for variable in sorted(temperatures, key=_earliest_first):
        # An axis that was cut to the selection may have nothing left.
        places = variable.all_sites if isinstance(variable, TableVariable) else variable.places
        if places and places not in distinct and not any(map(places.same_as, distinct)):
            distinct[places] = variable.file
    if not distinct:
        raise VadoseError(
            f"--forcing: {temperatures[0].file} has no place in the selection; "
            "widen --bbox or --tile"
        )
    first = next(iter(distinct))
    if first.gridded and (len(first) > 1 or len(distinct) == 1):
        if len(distinct) > 1:
            log.warning("--forcing is on several grids; the columns are those of the earliest file")
        return first, distinct[first]
    sites: dict[str, tuple[float, float]] = {}
    for whole, file in distinct.items():
        places = _manageable(whole, file, selection)
        points = places.take(np.arange(len(places)))
        if len(points) > _MANY_SITES and (unplaced := ~(np.abs(points.lat) <= 360)).any():
            raise VadoseError(
                f"--forcing: {file} has no position for {unplaced.sum():,} of its sites; "
                "fill in their lat and lon, or select the others with --bbox"
            )
        labels = [points.label(i) for i in range(len(points))]
        if len(set(labels)) < len(labels):
            raise VadoseError("--forcing has two sites of one name; give each its own")
        for label, lat, lon in zip(labels, points.lat, points.lon, strict=True):
            if not np.allclose(sites.setdefault(label, (lat, lon)), (lat, lon), atol=0.1):
                raise VadoseError(f"--forcing has two sites named {label}; give each its own name")
    if not sites:
        raise _none_selected(first)
    lat, lon = np.array(list(sites.values())).T
    return Places(lat, lon, names=tuple(sites)), distinct[first]
