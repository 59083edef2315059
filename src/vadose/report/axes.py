"""Axes whose numbers read as they stand, with no offset to add and none on top of another."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patheffects import withStroke
from matplotlib.ticker import Locator, MaxNLocator, ScalarFormatter

from vadose.arrays import Floats
from vadose.grid.lattice import wrapped
from vadose.grid.places import spacing
from vadose.report.outlines import PENS, outlines_within

Limits = tuple[float, float, float, float]
"""West, east, south and north."""

LINES, DOTS = 1.5, 1.6
"""The order of drawing: outlines lie over a field, and under the dots of sites."""
_FLATTEST, _TALLEST = 0.2, 2.0
"""A map's height over its width. A thinner strip is stretched, to leave room for its labels."""
_CONTINENT = 40
"""Degrees across, beyond which a map needs finer lines."""
_MOST_TICKS = 6
_CHARACTER_WIDTH = 0.64  # of the font's size
_POINTS_IN_AN_INCH = 72


def plain_numbers() -> ScalarFormatter:
    formatter = ScalarFormatter(useOffset=False)
    formatter.set_scientific(False)
    return formatter


def date_axis(axis: Axes) -> None:
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)
    axis.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    if isinstance(axis.yaxis.get_major_formatter(), ScalarFormatter):
        axis.yaxis.set_major_formatter(plain_numbers())
    axis.set_xlabel("UTC")
    axis.grid(alpha=0.3)


def edges(field: xr.DataArray, step: float | None = None) -> Limits:
    """Return a grid's outer edges. Without a `step`, a lone row or column has square cells."""
    lon, lat = field["lon"].to_numpy(), field["lat"].to_numpy()
    across, down = (
        (step or spacing(own if own.size > 1 else other)) / 2
        for own, other in ((lon, lat), (lat, lon))
    )
    return lon.min() - across, lon.max() + across, lat.min() - down, lat.max() + down


def around(lon: Floats, lat: Floats, least: float = 0.01) -> Limits:
    """Return limits with a margin around points, and at least this many degrees across."""
    size = max(float(np.ptp(lon)), float(np.ptp(lat)), least)
    # Points in a row still need a map of some breadth.
    (west, east), (south, north) = (
        (x.min() + x.max() + np.array([-1, 1]) * max(np.ptp(x) + 0.16 * size, share * size)) / 2
        for x, share in ((lon, 1), (lat, 0.4))
    )
    return west, east, max(south, -90), min(north, 90)


def tallness(west: float, east: float, south: float, north: float) -> float:
    """Return a map's height over its width."""
    width = (east - west) * math.cos(math.radians((south + north) / 2))
    return float(np.clip((north - south) / width, _FLATTEST, _TALLEST))


def close_together(lon: Floats) -> Floats:
    """Return longitudes that run past 180 if that brings the points closer."""
    closest: Floats = min(
        wrapped(lon), lon % 360, key=lambda x: round(np.nanmax(x) - np.nanmin(x), 6)
    )
    return closest


def frame_map(axis: Axes, west: float, east: float, south: float, north: float) -> None:
    """Give a map its limits, shape and degrees, and draw coasts and borders over its field."""
    for kind, (lon, lat) in outlines_within(west, east, south, north).items():
        if lon.size:
            colour, width, _ = PENS[kind]
            width *= 0.6 if east - west > _CONTINENT else 1
            # A pale edge keeps a line visible on the darkest colours.
            edge = withStroke(linewidth=width + 0.8, foreground="white", alpha=0.45)
            axis.plot(
                lon, lat, color=colour, linewidth=width, path_effects=[edge], zorder=LINES, gid=kind
            )
    axis.set(xlim=(west, east), ylim=(south, north), aspect="auto")
    axis.set_box_aspect(tallness(west, east, south, north))
    axis.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
    for side in (axis.xaxis, axis.yaxis):
        side.set(major_locator=_RoomyLocator(), major_formatter=plain_numbers())


class _RoomyLocator(Locator):
    """As many round degrees as have room for their labels, whose length Matplotlib ignores."""

    def __call__(self) -> Any:
        assert isinstance(self.axis, Axis)
        low, high = self.axis.get_view_interval()
        across = self.axis is self.axis.axes.xaxis
        box = self.axis.axes.bbox
        size = self.axis.majorTicks[0].label1.get_fontproperties().get_size_in_points()
        points = (box.width if across else box.height) * _POINTS_IN_AN_INCH / self.axis.figure.dpi
        for count in range(_MOST_TICKS, 0, -1):
            ticks = MaxNLocator(count, steps=[1, 2, 5, 10], min_n_ticks=1).tick_values(low, high)
            label = size * (_CHARACTER_WIDTH * _longest(ticks) if across else 1)
            degrees = label * (high - low) / max(points, 1)
            if ticks[1] - ticks[0] >= 1.3 * degrees:
                break
        # A label that stuck out could meet the next panel's.
        inside = [x for x in ticks if low + degrees / 2 <= x <= high - degrees / 2]
        return inside or [x for x in ticks if low <= x <= high][:1]


def _longest(ticks: Sequence[float]) -> int:
    return max(len(f"{tick:.8f}".rstrip("0")) for tick in ticks)
