"""The surface beside its coarse input: a map of one overpass, or the series at one point."""

import logging
import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from vadose.errors import VadoseError
from vadose.grid.lattice import NODE_STEP, PIXELS_PER_DEGREE
from vadose.report.axes import date_axis, edges, frame_map, plain_numbers, tallness
from vadose.report.maps import trimmed
from vadose.report.pictures import Picture
from vadose.report.series import seen_or_nominal
from vadose.report.styles import NO_VALUE, PASS_COLOURS, style_of
from vadose.store.overpass_times import pixel_times

log = logging.getLogger(__name__)

_TITLES = {
    "sm": "Disaggregated to 0.01° (sm)",
    "sm_best": "Best estimate at 0.01° (sm_best)",
    "sm_best_std": "Best estimate at 0.01°",
}
_ERROR_BARS = {
    "sm": ("sm_std", "1 km ± ensemble spread"),
    "sm_best": ("sm_best_std", "best estimate ± standard error"),
}
"""Each estimate of moisture has its own."""
SERIES_VARIABLES = (*_ERROR_BARS, "sm_best_std")
_MOST_PIXELS = 2000


def map_figure(
    overpass: xr.Dataset, variable: str = "sm", note: str = "", with_best: bool = False
) -> Figure:
    """Map one overpass. Soil moisture is shown before and after disaggregation."""
    stride = math.ceil(max(overpass.sizes["lat"], overpass.sizes["lon"]) / _MOST_PIXELS)
    thinned = overpass.isel(lat=slice(None, None, stride), lon=slice(None, None, stride))
    fine = trimmed(thinned[variable].load())
    panels = [(_TITLES.get(variable, "Disaggregated to 0.01°"), fine, stride / PIXELS_PER_DEGREE)]
    if with_best:
        panels.append((_TITLES["sm_best"], thinned["sm_best"], stride / PIXELS_PER_DEGREE))
    if variable in _ERROR_BARS:
        coarse = overpass["sm_coarse"].rename(node_lat="lat", node_lon="lon")
        panels.insert(0, ("Coarse input at 0.2° nodes", coarse, NODE_STEP / PIXELS_PER_DEGREE))

    limits = edges(fine, stride / PIXELS_PER_DEGREE)
    shape = tallness(*limits)
    stacked = shape < 0.45
    rows, columns = (len(panels), 1) if stacked else (1, len(panels))
    width = 9 if stacked else min(5.5, 7 / shape, 13.5 / columns)
    size = (max(width * columns + 1.8, 7), max(width * shape * rows + 0.9 + 0.4 * rows, 3.5))
    figure = Picture(figsize=size, layout="compressed")
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()

    style = style_of(fine)
    scale = Normalize(*style.colour_range(fine))
    for axis, (title, field, step) in zip(axes, panels, strict=True):
        image = axis.imshow(field, extent=edges(field, step), cmap=style.colour_map, norm=scale)
        axis.set(title=title, facecolor=NO_VALUE)
        frame_map(axis, *limits)
        axis.label_outer()
    figure.colorbar(
        image, ax=list(axes), label=style.label, extend=style.open_ends, format=plain_numbers()
    )
    day = np.datetime_as_string(overpass["time"].to_numpy(), "D")
    when = f"{day} UTC, {overpass['overpass'].item()} overpass (grey: no value)"
    figure.suptitle(f"{note}\n{when}" if note else when)
    return figure


def pixel_figure(pixel: xr.Dataset, variable: str = "sm") -> Figure:
    """Plot a pixel's values and their error beside those of the nearest coarse node."""
    pixel = pixel.assign(overpass_time=_when_seen(pixel.load()))
    pixel = pixel.sel(node_lat=pixel["lat"], node_lon=pixel["lon"], method="nearest")
    if not pixel[variable].count():
        _explain_no_value(pixel, variable)
    figure = Picture(figsize=(9, 4), layout="constrained")
    axis = figure.subplots()
    for name in pixel["overpass"].to_numpy():
        _plot_overpass(axis, pixel.sel(overpass=name), variable, name)
    first, last = pixel["time"].to_numpy()[[0, -1]]
    axis.set_xlim(first - np.timedelta64(1, "D"), last + np.timedelta64(2, "D"))
    date_axis(axis)
    axis.set_ylabel(style_of(pixel[variable]).label)
    axis.set_title(f"Latitude {float(pixel['lat']):.3f}°, longitude {float(pixel['lon']):.3f}°")
    axis.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _when_seen(pixel: xr.Dataset) -> xr.DataArray:
    lat, lon = (np.atleast_1d(pixel[axis]) for axis in ("lat", "lon"))
    known = pixel_times(pixel["overpass_time"], lat, lon)[..., 0, 0]
    return seen_or_nominal(xr.DataArray(known, [pixel["time"], pixel["overpass"]]), lon.item())


def _explain_no_value(pixel: xr.Dataset, variable: str) -> None:
    """Refuse an empty plot, and warn of one that has only the coarse input."""
    other = "sm_best" if variable == "sm" else "sm"
    what, cure = "value at 1 km", "plot a map to see where there are values"
    if pixel[other].count():
        what, cure = f"value of {variable}", f"--variable {other} has values here"
    if variable not in _ERROR_BARS or not pixel["sm_coarse"].count():
        raise VadoseError(f"there is no value at this point; {cure}")
    log.warning(
        "this point has no %s on these days, so only the coarse input is drawn; %s", what, cure
    )


def _plot_overpass(axis: Axes, values: xr.Dataset, variable: str, name: str) -> None:
    times = values["overpass_time"].to_numpy()
    style: dict[str, Any] = {"color": PASS_COLOURS[name], "linestyle": "none", "markersize": 5}
    if variable not in _ERROR_BARS:
        axis.plot(times, values[variable], marker="o", label=name, **style)
        axis.update_datalim([(0, 0)], updatex=False)  # Or the margin above would be too thin.
        return
    if values["sm_coarse"].count():
        axis.plot(times, values["sm_coarse"], marker="x", label=f"coarse, {name}", **style)
    if values[variable].count():
        error, label = _ERROR_BARS[variable]
        style |= {"marker": "o", "elinewidth": 0.8, "label": f"{label}, {name}"}
        axis.errorbar(times, values[variable], values[error], **style)
