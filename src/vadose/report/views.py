"""Choose what a figure shows."""

from collections import Counter
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from vadose.errors import VadoseError
from vadose.extraction.extract import answer
from vadose.extraction.request import Request
from vadose.extraction.variables import Form, allowed_names
from vadose.grid.lattice import COLUMNS, Box, hull
from vadose.registry import PRODUCTS
from vadose.report.animation import save_animation
from vadose.report.daily import daily_figure
from vadose.report.pictures import format_of, save
from vadose.report.series import companions
from vadose.report.surface import SERIES_VARIABLES, map_figure, pixel_figure
from vadose.selection import Selection
from vadose.store.days import ProductDay, chosen_product, records_class, records_of
from vadose.store.layout import ESTIMATE_OF
from vadose.store.root import Store
from vadose.store.view import days_in_view, view_of


class Drawing(NamedTuple):
    figure: Figure
    is_complete: bool = True
    """Whether every place that was asked for is in the store."""


def draw(store: Store, request: Request, target: str | None) -> Drawing:
    """Draw a request, and write it in the format that the target's ending names."""
    if target and format_of(target) == "gif":
        return Drawing(_animate(store, _settled(store, request), target))
    drawing = _still(store, _settled(store, request))
    if target:
        save(drawing.figure, target)
    return drawing


def figure_of(store: Store, request: Request, note: str = "", with_best: bool = False) -> Figure:
    """Return a series if places are selected, and otherwise a map, with `sm_best` if asked."""
    return _still(store, _settled(store, request), note, with_best).figure


def latest_map(store: Store) -> Figure:
    """Map the newest day of the last product that is made, one at 1 km if there is any."""
    held = [name for name in PRODUCTS if store.settings(name) is not None]
    tiled = [name for name in held if records_class(name).layout.tiled]
    product = chosen_product(store, (tiled or held or [""])[-1])
    if PRODUCTS[product].sequential:
        return figure_of(store, Request(product))
    records = records_of(store, product)
    tiles = records.tiles(Selection())
    years = {year for tile in tiles for year in records.stored_years(tile, Selection())}
    for year in sorted(years, reverse=True):
        for month in range(12, 0, -1):  # So as not to read every record.
            period = Selection.of_month(year, month)
            days = list(records.days(period))
            filled = [x for x in days if x.state == "done" or x.has_values_of("sm_best")]
            if filled:
                last = max(x.day for x in filled)
                newest = [x for x in filled if x.day == last]
                only_best = all(x.estimates and not x.has_values_of("sm") for x in newest)
                variable = "sm_best" if only_best else None
                return figure_of(store, Request.parse(product, variable=variable, date=last))
    raise VadoseError(f"{store.url} has no value yet; `vadose status` says why")


def _settled(store: Store, request: Request) -> Request:
    """Give a request its product, its one variable and, if it needs one, a box."""
    if len(request.variables) > 1:
        raise VadoseError("a plot shows one variable; give one, and plot the others in turn")
    request = request.for_store(store)
    selection = request.selection
    if request.layout.tiled and not (selection.box or request.has_places):
        tiles = records_of(store, request.layout.product).tiles(selection)
        selection = replace(selection, box=_box_across_180([tile.box for tile in tiles if tile]))
    variables = request.variables or (request.layout.main_variable,)
    return replace(request, selection=selection, variables=variables)


def _box_across_180(boxes: list[Box]) -> Box | None:
    """Join tiles on both sides of 180 degrees, whose map would otherwise go round the globe."""
    across = hull([box.shifted(COLUMNS) if box.left < COLUMNS // 2 else box for box in boxes])
    return across if across.shape[1] < hull(boxes).shape[1] else None


def _still(store: Store, request: Request, note: str = "", with_best: bool = False) -> Drawing:
    (variable,), point = request.variables, request.selection.point
    if not _is_of_overpasses(request):
        dataset, is_complete = _extracted(store, request)
        figure = daily_figure(dataset, variable, note, request.has_places, request.every)
        return Drawing(figure, is_complete)
    allowed = SERIES_VARIABLES if point else tuple(ESTIMATE_OF)
    if variable not in allowed:
        raise VadoseError(f"--variable {variable} cannot be shown here; use {', '.join(allowed)}")
    dataset, days = _overpasses(store, request)
    if point:
        return Drawing(pixel_figure(dataset.isel(lat=0, lon=0), variable))
    fullest = _fullest_overpass(dataset, days, ESTIMATE_OF[variable], request.overpass)
    return Drawing(map_figure(fullest, variable, note, with_best))


def _animate(store: Store, request: Request, target: str) -> Figure:
    (variable,) = request.variables
    if request.has_places:
        raise VadoseError("--sites and --polygons give series; plot them as a .png")
    if _is_of_overpasses(request):
        dataset, days = _overpasses(store, request)
        _refuse_empty_days(days, ESTIMATE_OF.get(variable))
    else:
        dataset, _ = _extracted(store, request)
    return save_animation(dataset, variable, target, request.every)


def _is_of_overpasses(request: Request) -> bool:
    """Say whether the surface is drawn as it was seen, and so beside its coarse input."""
    return "overpass" in request.layout.inner_axes and not (request.has_places or request.every)


def _overpasses(store: Store, request: Request) -> tuple[xr.Dataset, list[ProductDay]]:
    records, selection = records_of(store, request.layout.product), request.selection
    days = list(records.days(selection))
    dataset = xr.decode_cf(view_of(records, selection, days))
    days = days_in_view(days, selection)
    records.require_variables(days, request.variables)
    return dataset.sel(overpass=[request.overpass]) if request.overpass else dataset, days


def _extracted(store: Store, request: Request) -> tuple[xr.Dataset, bool]:
    """Return what `export` would write and what is drawn beside it, and `is_complete`."""
    (variable,), layout = request.variables, request.layout
    allowed = allowed_names(request, Form.WHOLE)
    if request.has_places and variable in allowed:
        beside = [name for name in companions(variable) if name in allowed]
        request = replace(request, variables=(variable, *beside))
    result = answer(store, request, Form.WHOLE, "a plot")
    dataset = xr.decode_cf(result.packed)
    if variable in layout.array_names and "layer" not in layout.variable(variable).inner:
        dataset = dataset.drop_vars("layer_top", errors="ignore")  # Rain has no depth to name.
    return dataset, result.is_complete


def _fullest_overpass(
    dataset: xr.Dataset, days: list[ProductDay], estimate: str, only: str | None
) -> xr.Dataset:
    """Return the overpass whose tiles have the most values, among those with one in the box."""
    pixels: Counter[tuple[date, str]] = Counter()
    for day in days:
        for name, count in day.estimates.get(estimate, {}).items():
            if only in (None, name):
                pixels[day.day, name] += count
    for (fullest, name), _ in (+pixels).most_common():
        overpass = dataset.sel(time=np.datetime64(fullest), overpass=name)
        if overpass[estimate].count():
            return overpass
    _refuse_empty_days(days, estimate)
    raise VadoseError("there is no value to plot in this selection; choose another day or place")


def _refuse_empty_days(days: list[ProductDay], estimate: str | None) -> None:
    """Say why the surface's days are empty, if they all are."""
    has_best = any(day.has_values_of("sm_best") for day in days)
    is_empty = all(day.estimates and day.state == "empty" for day in days)
    if not is_empty or (has_best and estimate == "sm_best"):
        return
    ((reason, _),) = Counter(day.reason for day in days).most_common(1)
    other = ". On those days --variable sm_best has values" if has_best else ""
    raise VadoseError(f"there is no value to plot. {reason}{other}")
