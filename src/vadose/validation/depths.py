"""Which sensors, and which of a product's layers, stand for the surface and the root zone."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from vadose.arrays import Floats
from vadose.land.layers import BOTTOMS, thickness_within
from vadose.validation.stations import ProductSeries, Sensor

SURFACE, ROOT = DEPTHS = ("surface", "root")

_ROOT_DEPTH = 1.0  # m
_H27_PROBES = (0.05, 0.1, 0.2, 0.5)
_ROUNDING = 0.015
"""Metres by which probes at one nominal depth differ, as 20 inches do from 50 cm."""


class Profile(NamedTuple):
    """A weighted mean of levels. The sensors of one level are replicates."""

    levels: list[list[Sensor]]
    weights: Floats
    layers: Floats
    """The weights of a layered product that go with it."""


def surface_profile(sensors: list[Sensor]) -> Profile | None:
    """Take the shallowest sensors."""
    levels = _levels(sensors)
    if not levels:
        return None
    sensor = levels[0][0]
    return Profile(levels[:1], np.ones(1), layer_weights(sensor.depth_from, sensor.depth_to))


def root_profile(sensors: list[Sensor]) -> Profile | None:
    """Take probes at 5, 10, 20 and 50 cm, as H27 does, or else those that span the top metre.

    Each stands for the soil that is nearer to it than to another.
    """
    levels = _levels([sensor for sensor in sensors if sensor.depth <= _ROOT_DEPTH + 2 * _ROUNDING])
    depths = np.array([level[0].depth for level in levels])
    standard = np.abs(depths[:, None] - _H27_PROBES) <= _ROUNDING
    if standard.any(axis=0).all():
        levels, depths = [levels[i] for i in standard.argmax(axis=0)], np.array(_H27_PROBES)
    elif not levels or levels[0][0].depth_from > 0.21 or levels[-1][0].depth_to < 0.39:
        return None
    bounds = np.concatenate([[0], (depths[1:] + depths[:-1]) / 2, [_ROOT_DEPTH]])
    return Profile(levels, np.diff(bounds) / _ROOT_DEPTH, layer_weights(0, _ROOT_DEPTH))


def layer_weights(top: float, bottom: float) -> Floats:
    """Return each layer's share of a range of depths in m. A point takes its own layer."""
    if bottom <= top:
        return np.where(np.arange(BOTTOMS.size) == np.searchsorted(BOTTOMS[:-1], top), 1.0, 0.0)
    return thickness_within(top, bottom) / (bottom - top)


def through_layers(series: ProductSeries, layers: Floats) -> ProductSeries:
    """Reduce a layered product to its mean moisture and lowest temperature over some layers."""
    if series["sm"].ndim == 1:
        return series
    used = layers > 0
    reduced = {"sm": series["sm"][:, used] @ layers[used]}
    if "temperature" in series.fields:
        reduced["temperature"] = series["temperature"][:, used].min(axis=1)
    return series.having(**reduced)


def _levels(sensors: list[Sensor]) -> list[list[Sensor]]:
    levels = defaultdict(list)
    for sensor in sensors:
        levels[round(sensor.depth, 2), round(sensor.depth_to, 2)].append(sensor)
    return [levels[depth] for depth in sorted(levels)]
