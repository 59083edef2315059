"""A result's axes of time and depth."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from vadose.arrays import Floats, Integers
from vadose.extraction.request import Request
from vadose.land.layers import thickness_within
from vadose.store.layout import time_axis
from vadose.summaries.depths import depth_bounds
from vadose.summaries.periods import first_days


def periods_of(days: Sequence[date], request: Request) -> tuple[tuple[Any, ...], Integers]:
    """Return the result's time axis, and each day's place on it."""
    if not request.every:
        return time_axis(list(days), request.layout.time_meaning), np.arange(len(days))
    starts = first_days(np.array(days, dtype="M8[D]"), request.every)
    firsts, period = np.unique(starts, return_inverse=True)
    return time_axis(firsts.tolist(), f"first day of the {request.every}"), period


def counted_layers(request: Request) -> tuple[Integers, Floats]:
    """Return the layers that the depth reaches, and how many metres of each."""
    assert request.depth_range
    thickness = thickness_within(*request.depth_range)
    return np.flatnonzero(thickness), thickness[thickness > 0]


def with_chosen_level(axes: xr.Dataset, request: Request) -> xr.Dataset:
    """Keep the one overpass, layer or depth that is asked for, as a scalar coordinate."""
    axes = axes.sel(request.labels)
    if not request.depth_range:
        return axes
    if request.layer:
        return axes.sel(layer=request.layer)
    return axes.drop_dims("layer").assign_coords(depth_bounds(*request.depth_range))
