"""The soil layers as CF coordinates."""

from typing import Any

import numpy as np

from vadose.arrays import Floats
from vadose.land.constants import LAYERS, THICKNESS

BOTTOMS = np.cumsum(THICKNESS).round(2)  # m


def thickness_within(top: float, bottom: float) -> Floats:
    """Return how much of each layer lies between two depths, all in m."""
    thickness: Floats = np.diff(np.clip(np.append(0, BOTTOMS), top, bottom))
    return thickness


def layer_axes() -> dict[str, tuple[Any, ...]]:
    """Return each coordinate's dimensions, values and attributes."""
    axes = {
        "layer": (np.arange(1, LAYERS + 1, dtype=np.int32), "soil layer", "1"),
        "layer_top": (np.append(0, BOTTOMS[:-1]), "depth of the layer's top", "m"),
        "layer_bottom": (BOTTOMS, "depth of the layer's bottom", "m"),
    }
    return {
        name: (("layer",), values, {"long_name": meaning, "units": units})
        for name, (values, meaning, units) in axes.items()
    }
