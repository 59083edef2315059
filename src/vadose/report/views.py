"""Choose what a figure shows."""

from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from vadose.errors import VadoseError
from vadose.extraction.request import Request
from vadose.grid.lattice import COLUMNS, Box, hull
from vadose.registry import PRODUCTS
from vadose.report.animation import save_animation
from vadose.report.daily import daily_figure
from vadose.report.pictures import format_of, save
from vadose.report.surface import SERIES_VARIABLES, map_figure, pixel_figure
from vadose.selection import Selection
from vadose.store.days import ProductDay, chosen_product, records_class, records_of
from vadose.store.layout import ESTIMATE_OF
from vadose.store.root import Store
from vadose.store.view import days_in_view, view_of
from vadose.summaries.depths import over_depth


def draw(store: Store, request: Request, target: str | None) -> Figure:
    """Return the figure, and write it in the format that the target's ending names."""
    if target and format_of(target) == "gif":
        return animate(store, request, target)
    figure = figure_of(store, request)
    if target:
        save(figure, target)
    return figure


def figure_of(store: Store, request: Request, note: str = "", with_best: bool = False) -> Figure:
    """Return a series if places are selected, and otherwise a map, with `sm_best` if asked."""
    request = request.for_store(store)
    variable, point = _variable_of(request), request.selection.point
    if "overpass" not in request.layout.inner_axes:
        return daily_figure(_open(store, request)[0], variable, note)
    allowed = SERIES_VARIABLES if point else tuple(ESTIMATE_OF)
    if variable not in allowed:
        raise VadoseError(f"--variable {variable} cannot be shown here; use {', '.join(allowed)}")
    dataset, days = _open(store, request)
    if point:
        return pixel_figure(dataset.isel(lat=0, lon=0), variable)
    fullest = _fullest_overpass(dataset, days, ESTIMATE_OF[variable], request.overpass)
    return map_figure(fullest, variable, note, with_best)


def animate(store: Store, request: Request, target: str) -> Figure:
    request = request.for_store(store)
    variable = _variable_of(request)
    dataset, days = _open(store, request)
    _refuse_empty_days(days, ESTIMATE_OF.get(variable))
    return save_animation(dataset, variable, target)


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


def _variable_of(request: Request) -> str:
    if len(request.variables) > 1:
        raise VadoseError("a plot shows one variable; give one, and plot the others in turn")
    return request.variables[0] if request.variables else request.layout.main_variable


def _open(store: Store, request: Request) -> tuple[xr.Dataset, list[ProductDay]]:
    """Return the selection, of the layer, depth or overpass that is asked for, and its days."""
    records, selection = (
        records_of(store, chosen_product(store, request.product)),
        request.selection,
    )
    days = list(records.days(selection))
    selection = _across_180(selection, days)
    dataset = xr.decode_cf(view_of(records, selection, days))
    days = days_in_view(days, selection)
    records.require_variables(days, [_variable_of(request)])
    dataset = dataset.sel({axis: [label] for axis, label in request.labels.items()})
    if request.depth_range and request.layer:
        dataset = dataset.isel(layer=[request.layer - 1])
    elif request.depth_range and request.depth:
        dataset = over_depth(dataset.chunk(time=1), request.depth)
    return dataset, days


def _across_180(selection: Selection, days: list[ProductDay]) -> Selection:
    """Give tiles on both sides of 180 degrees a box, or their map would go round the globe."""
    boxes = list({day.extent for day in days if isinstance(day.extent, Box)})
    if selection.box or not boxes:
        return selection
    across = hull([box.shifted(COLUMNS) if box.left < COLUMNS // 2 else box for box in boxes])
    return replace(selection, box=across) if across.shape[1] < hull(boxes).shape[1] else selection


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
