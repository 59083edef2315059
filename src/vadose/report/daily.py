"""A figure of a daily product: a day's map, or one column's series."""

import math

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from vadose.errors import VadoseError
from vadose.report.layers import showable, with_layers
from vadose.report.maps import about_scales, colour_ranges, layer_maps, thinned, trimmed
from vadose.report.series import series_figure

_MOST_CELLS = 1000


def daily_figure(
    dataset: xr.Dataset,
    variable: str,
    note: str = "",
    as_series: bool = False,
    every: str | None = None,
) -> Figure:
    """Plot every layer: as a series if there is one column, and otherwise on the last day."""
    if variable not in (allowed := showable(dataset)):
        raise VadoseError(f"--variable {variable} cannot be shown here; use {', '.join(allowed)}")
    if baseline := dataset.attrs.get("baseline"):
        note = f"{note}\nAgainst the baseline {baseline}".strip()
    values = dataset[variable]
    is_constant = "time" not in values.dims
    places = math.prod(values.sizes.get(dim, 1) for dim in ("lat", "lon", "site"))
    if as_series or places == 1:
        if is_constant:
            dataset = dataset.assign({variable: values.expand_dims(time=dataset["time"].values)})
        return series_figure(dataset, variable, note, every)
    if is_constant:
        return _map(values, note, "On every day")
    day = np.datetime_as_string(values["time"].to_numpy()[-1], "D")
    title = f"Mean of the days held in the {every} from {day}" if every else f"{day} 00 UTC"
    return _map(values.isel(time=-1), note, title)


def _map(values: xr.DataArray, note: str, title: str) -> Figure:
    values = with_layers(values)
    if "site" not in values.dims:
        values = thinned(values, _MOST_CELLS)
    if not values.load().count():
        raise VadoseError(
            "there is no value to plot in this selection; choose another day or place"
        )
    if "overpass" in values.coords:
        values = trimmed(values, least=2)
    ranges = colour_ranges(values)
    figure, _ = layer_maps(values, ranges)
    title += about_scales(ranges)
    is_empty = values[0].isnull().to_numpy()
    if "site" in values.dims and is_empty.any():
        title += f"\n{is_empty.sum()} of {is_empty.size} sites (crosses) have no value on this day"
    figure.suptitle(f"{note}\n{title}".strip(), parse_math=False)
    if figure.legends:  # One pass of the layout can leave the legend over the axes' labels.
        figure.draw_without_rendering()
    return figure
