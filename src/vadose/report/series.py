"""The series of one place, or of a few, with their error bands."""

import logging
import math
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vadose.arrays import Array, Mask
from vadose.clock import HOUR
from vadose.dryness import CLASSES
from vadose.errors import VadoseError
from vadose.grid.lattice import wrapped
from vadose.quantities import NOMINAL_HOUR
from vadose.report.axes import date_axis
from vadose.report.layers import layer_titles, with_layers
from vadose.report.lettering import set_title
from vadose.report.pictures import Picture
from vadose.report.styles import LAYER_COLOURS, PASS_COLOURS, style_of

log = logging.getLogger(__name__)

MOST_PLACES = 6
_ABOVE = {
    "days_since_observation": "Days since\nobservation",
    "precipitation": "Precipitation\n(mm a day)",
}
"""What explains a series, and is drawn above it."""
_FEW_TIMES = 15


def companions(variable: str) -> tuple[str, ...]:
    """Return what is drawn with a variable, if the product has it."""
    return f"{variable}_std", "overpass_time", *(x for x in _ABOVE if x != variable)


def series_figure(
    dataset: xr.Dataset, variable: str, note: str = "", every: str | None = None
) -> Figure:
    """Give each place a panel. The dataset has one cell of a grid, or else sites."""
    drawn = dataset[[x for x in (variable, *companions(variable)) if x in dataset]].load()
    places = _places(drawn, variable)
    context = next((x for x in _ABOVE if x in drawn and x != variable), None)
    if len(places) == 1 and context and not every:
        figure: Figure = Picture(figsize=(9, 5), layout="constrained")
        above, *axes = figure.subplots(2, sharex=True, height_ratios=(1, 3))
        _draw_context(above, places[0][context])
        titled = [above]
    else:
        figure, axes = _panels(len(places))
        titled = axes
    for place, axis, heading in zip(places, axes, titled, strict=True):
        _draw_place(axis, place, variable)
        date_axis(axis)
        _name_place(heading, place, is_alone=len(places) == 1)
    label = style_of(drawn[variable]).label
    if len(axes) == 1:
        axes[0].set_ylabel(label)
    else:
        figure.supylabel(label.replace("\n", " "), fontsize="medium")
    for axis in axes:
        axis.set_xlabel("UTC" if len(axes) == 1 and not every else "")
    if every:
        note = f"{note}\nMean of each {every}, drawn at its first day".strip()
    handles, labels = axes[0].get_legend_handles_labels()
    if handles:
        columns = len(handles) if len(handles) < 6 else 4
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    if note:
        figure.suptitle(note, parse_math=False)
    return figure


def _places(dataset: xr.Dataset, variable: str) -> list[xr.Dataset]:
    """Return the first few places that have a value, and say if there are more."""
    if "site" not in dataset.dims:
        dataset = dataset.isel(lat=0, lon=0, missing_dims="ignore")
        places = [dataset] if dataset[variable].count() else []
    else:
        values = dataset[variable]
        has_value = values.notnull().any([x for x in values.dims if x != "site"]).to_numpy()
        places = [dataset.isel(site=x) for x in np.flatnonzero(has_value)[:MOST_PLACES]]
        if has_value.sum() > MOST_PLACES:
            log.warning(
                "only the first %d of %d places are drawn; `vadose export` writes them all",
                MOST_PLACES,
                has_value.sum(),
            )
    if not places:
        raise VadoseError(
            "there is no value to plot in this selection; choose another day or place"
        )
    return places


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 1 if count < 4 else 2
    rows = math.ceil(count / columns)
    figure = Picture(figsize=(6 + 3 * columns, max(2.2 * rows + 1, 4.5)), layout="constrained")
    axes = [figure.add_subplot(rows, columns, 1)]
    for number in range(2, count + 1):
        axes.append(figure.add_subplot(rows, columns, number, sharex=axes[0], sharey=axes[0]))
    return figure, axes


def _name_place(axis: Axes, place: xr.Dataset, is_alone: bool) -> None:
    lat, lon = float(place.get("lat", np.nan)), float(place.get("lon", np.nan))
    position = f"latitude {lat:.3f}°, longitude {lon:.3f}°"
    if "site" not in place.coords:
        axis.set_title(position.capitalize())
    else:
        is_told = is_alone and math.isfinite(lat + lon)
        set_title(axis, str(place["site"].item()), f": {position}" if is_told else "")


def _draw_context(axis: Axes, amounts: xr.DataArray) -> None:
    axis.fill_between(amounts["time"], amounts, step="pre", color="0.4", linewidth=0.5)
    axis.update_datalim([(0, 0), (0, 1)], updatex=False)  # A run of zeros needs a scale too.
    axis.set_ylabel(_ABOVE[str(amounts.name)])


def _draw_place(axis: Axes, place: xr.Dataset, variable: str) -> None:
    values, times = with_layers(place[variable]), place["time"].to_numpy()
    errors = _errors(place, variable)
    for index, title in enumerate(layer_titles(values)):
        line, colour = values[index].to_numpy(), _colour(values, index)
        if "overpass" in values.coords:  # Cloud and orbits leave gaps, which no line should bridge.
            bars = None if errors is None else errors[index]
            label = title if errors is None else f"{title}, ± {variable}_std"
            seen = _times_of_overpass(place, index)
            axis.errorbar(seen, line, bars, fmt="o", color=colour, ms=4, lw=0.8, label=label)
            continue
        is_marked = _is_lone(line) | (times.size < _FEW_TIMES)
        axis.plot(times, line, "o-", color=colour, lw=1.2, ms=4, markevery=is_marked, label=title)
        if errors is not None:
            error = errors[index].to_numpy()
            axis.fill_between(
                times,
                np.maximum(line - error, 0),
                line + error,
                color=colour,
                alpha=0.2 if len(values) == 1 else 0.1,
                linewidth=0,
                label="± standard error" if index == len(values) - 1 else "",
            )
    if times.size == 1:  # Matplotlib would span four years.
        axis.set_xlim(times[0] - np.timedelta64(2, "D"), times[0] + np.timedelta64(2, "D"))
    _draw_scale(axis, values)


def _times_of_overpass(place: xr.Dataset, index: int) -> Array:
    if "overpass_time" not in place:  # Means have none.
        return place["time"].to_numpy()
    seen = with_layers(place["overpass_time"])[index]
    return seen_or_nominal(seen, float(place["lon"])).to_numpy()


def seen_or_nominal(seen: xr.DataArray, lon: float) -> xr.DataArray:
    """Where the input has no times, take 06:00 and 18:00 local time, so that they are in order."""
    local = xr.apply_ufunc(NOMINAL_HOUR.get, seen["overpass"], vectorize=True)
    nominal = seen["time"] + (HOUR * (local - wrapped(np.array(lon)) / 15)).astype("m8[s]")
    return seen.where(seen.notnull(), nominal)


def _errors(place: xr.Dataset, variable: str) -> xr.DataArray | None:
    # The `h27` method's `sm_std` is far below the real error, and a band would mislead.
    if f"{variable}_std" not in place or place.attrs.get("method") == "h27":
        return None
    return with_layers(place[f"{variable}_std"])


def _colour(values: xr.DataArray, index: int) -> str:
    if "overpass" in values.coords:
        return PASS_COLOURS[values[index]["overpass"].item()]
    if "depth" in values.coords:  # These must show on yellow, orange and red.
        return "#56B4E9" if values[index]["depth"] == "surface" else "#002B5C"
    return LAYER_COLOURS[index] if len(values) > 1 else LAYER_COLOURS[2]


def _is_lone(line: Array) -> Mask:
    """Find the values between two gaps, which a line alone would not show."""
    is_gap = np.pad(np.isnan(line), 1, constant_values=True)
    lone: Mask = is_gap[:-2] & is_gap[2:]
    return lone


def _draw_scale(axis: Axes, values: xr.DataArray) -> None:
    """Shade the drought's classes, or mark zero where the sign matters."""
    style = style_of(values)
    if style.centred:
        axis.axhline(0, color="0.3", linewidth=0.8)
    if values.name == "percentile":
        ends = [*(x.highest_percentile for x in CLASSES[1:]), 0]
        bands = [(bottom, top) for top, bottom in pairwise(ends)]
        axis.set_ylim(0, 101)
    elif style.classes:
        bands = [(x.code - 0.5, x.code + 0.5) for x in CLASSES[1:]]
        axis.set_yticks([x.code for x in CLASSES], [x.name for x in CLASSES])
        axis.set_ylim(CLASSES[-1].code + 0.5, CLASSES[0].code - 0.5)
    else:
        return
    for (bottom, top), kind in zip(bands, CLASSES[1:], strict=True):
        axis.axhspan(bottom, top, color=kind.colour, alpha=0.55, lw=0, zorder=0, label=kind.label)
