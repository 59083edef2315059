"""A map of each layer, side by side, on a grid or at sites."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vadose.errors import VadoseError
from vadose.report.axes import (
    DOTS,
    Limits,
    around,
    close_together,
    edges,
    frame_map,
    plain_numbers,
    tallness,
)
from vadose.report.layers import layer_titles
from vadose.report.pictures import Picture
from vadose.report.styles import NO_VALUE, Style, style_of

Range = tuple[float, float]
_PANEL_AREA = 15
"""Square inches, where there are several panels."""
_BAR_WIDTH = 0.15  # inches


def thinned(values: xr.DataArray, most_cells: int) -> xr.DataArray:
    """Return a grid in one piece from west to east, with no more cells along a side than this."""
    steps = np.abs(np.diff(values["lon"]))
    if steps.size and steps.max() > 180:  # A box across the seam of a global grid.
        values = values.assign_coords(lon=close_together(values["lon"].to_numpy())).sortby("lon")
    stride = math.ceil(max(values.sizes["lat"], values.sizes["lon"]) / most_cells)
    return values.isel(lat=slice(None, None, stride), lon=slice(None, None, stride))


def trimmed(values: xr.DataArray, least: int = 1) -> xr.DataArray:
    """Cut off a grid's empty margins, which can be most of a tile, if `least` cells are left."""
    present = values > 0 if values.name == "count" else values.notnull()
    spans = {}
    for dim in ("lat", "lon"):
        filled = np.flatnonzero(present.any([other for other in values.dims if other != dim]))
        if not filled.size:
            raise VadoseError(
                "too few pixels have a value to show at this size; zoom in with --bbox"
            )
        if filled[-1] + 1 - filled[0] >= least:
            spans[dim] = slice(filled[0], filled[-1] + 1)
    return values.isel(spans)


def colour_ranges(values: xr.DataArray) -> list[Range]:
    """Give each layer its own range, since deep soil varies far less. Overpasses share one."""
    style = style_of(values)
    if values.dims[0] == "overpass":
        return [style.colour_range(values)] * len(values)
    return [style.colour_range(layer) for layer in values]


def about_scales(ranges: Sequence[Range]) -> str:
    """Return the words for a title, lest like colours be taken for like values."""
    return " (each map has its own scale)" if len(set(ranges)) > 1 else ""


def layer_maps(
    values: xr.DataArray, ranges: Sequence[Range]
) -> tuple[Figure, list[ScalarMappable]]:
    """Map (layer, place...), and return what holds each panel's values too."""
    style, limits = style_of(values), _limits(values)
    shape = tallness(*limits)
    rows, columns = (2, 2) if len(values) == 4 else (1, len(values))
    if shape < 0.45 and len(values) < 4:
        rows, columns = columns, rows
    area = _PANEL_AREA * (2 if len(values) == 1 else 1)
    width = min((area / shape) ** 0.5, 12 / columns)
    margin = 2.0 if style.classes else 1.4  # For the titles, and any legend.
    size = max(columns * (width + 0.9) + 1.2, 7), rows * (width * shape + 0.4) + margin
    figure = Picture(figsize=size, layout="compressed")
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    images, is_shared = [], len(set(ranges)) == 1
    for index, (axis, title) in enumerate(zip(axes, layer_titles(values), strict=True)):
        images.append(_paint(axis, values[index], style, Normalize(*ranges[index])))
        axis.set_title(title)
        frame_map(axis, *limits)
        axis.label_outer()
        is_rightmost = index % columns == columns - 1
        if not style.classes and (is_rightmost or not is_shared):
            bar = axis.inset_axes((1 + 0.1 / width, 0, _BAR_WIDTH / width, 1))
            figure.colorbar(images[-1], bar, extend=style.open_ends, format=plain_numbers())
            bar.set_ylabel(style.label if is_rightmost else "")
    if style.classes:
        _legend_of_classes(figure, style)
    return figure, images


def _limits(values: xr.DataArray) -> Limits:
    if "site" not in values.dims:
        return edges(values)
    lon, lat = values["lon"].to_numpy(), values["lat"].to_numpy()
    placed = np.isfinite(lon + lat)
    if not placed.any():
        raise VadoseError("the sites have no positions to map; plot one of them with --site")
    return around(close_together(lon[placed]), lat[placed])


def _paint(axis: Axes, layer: xr.DataArray, style: Style, scale: Normalize) -> ScalarMappable:
    lon, lat = layer["lon"].to_numpy(), layer["lat"].to_numpy()
    if "site" in layer.dims:
        lon, is_empty = close_together(lon), layer.isnull().to_numpy()
        axis.scatter(lon[is_empty], lat[is_empty], c="0.5", marker="x", linewidths=1, zorder=DOTS)
    elif min(layer.shape) < 2:  # The size of a lone row's cells is not known.
        lon, lat = np.meshgrid(lon, lat)
    else:
        axis.set_facecolor(NO_VALUE)
        return axis.pcolormesh(lon, lat, layer, cmap=style.colour_map, norm=scale, rasterized=True)
    return axis.scatter(
        lon, lat, c=layer, cmap=style.colour_map, norm=scale, edgecolors="0.3", zorder=DOTS
    )


def _legend_of_classes(figure: Figure, style: Style) -> None:
    patches = [
        Patch(facecolor=colour, edgecolor="0.3", label=name)
        for name, colour in zip(style.classes, style.palette, strict=True)
    ]
    figure.legend(handles=patches, loc="outside lower center", ncols=3, frameon=False)
