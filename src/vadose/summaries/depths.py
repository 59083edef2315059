"""Means over a range of depths, and the water that plants can reach in it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vadose.arrays import Floats

_MM_IN_A_METRE = 1000
AVAILABLE = {
    "available_water": {"long_name": "water above the wilting point", "units": "mm"},
    "available_water_std": {"long_name": "standard error of available water", "units": "mm"},
    "available_fraction": {
        "long_name": "available water as a share of that at field capacity",
        "units": "1",
    },
}
SOURCES = {
    "available_water": ("sm", "wilting_point"),
    "available_water_std": ("sm_std",),
    "available_fraction": ("sm", "wilting_point", "field_capacity"),
}
"""The stored variables behind each."""


def mean_of_layers(layers: Sequence[Any], thickness: Floats) -> Any:
    """Return Σ Δz θ / Σ Δz, where Δz is how much of each layer is counted.

    The same mean of standard errors is that of errors which go together in all layers, and so
    an upper bound.
    """
    shares = thickness / thickness.sum()
    return sum(float(shares[k]) * layers[k] for k in np.flatnonzero(thickness).tolist())


def available_water(sm: Sequence[Any], wilting_point: Any, thickness: Floats) -> Any:
    """Return W = 1000 Σ Δz max(θ - θ_wp, 0) in mm, from θ in m3 m-3 and Δz in m.

    After rain it can exceed what the soil holds at field capacity, until that drains.
    """
    return sum(
        _MM_IN_A_METRE * float(thickness[k]) * np.maximum(sm[k] - wilting_point, 0)
        for k in np.flatnonzero(thickness).tolist()
    )


def water_capacity(field_capacity: Any, wilting_point: Any, thickness: Floats) -> Any:
    """Return 1000 (θ_fc - θ_wp) Σ Δz in mm: the total available water of Allen et al. (1998)."""
    return _MM_IN_A_METRE * float(thickness.sum()) * (field_capacity - wilting_point)


def over_layers(name: str, fields: Mapping[str, Any], thickness: Floats) -> Any:
    """Return a layered variable's mean, or one of `AVAILABLE`. Layers are the first axis."""
    if name not in AVAILABLE:
        return mean_of_layers(fields[name], thickness)
    if name == "available_water_std":
        millimetres = _MM_IN_A_METRE * float(thickness.sum())
        return millimetres * mean_of_layers(fields["sm_std"], thickness)
    water = available_water(fields["sm"], fields["wilting_point"], thickness)
    if name == "available_water":
        return water
    return water / water_capacity(fields["field_capacity"], fields["wilting_point"], thickness)


def depth_bounds(top: float, bottom: float) -> dict[str, tuple[Any, ...]]:
    """Return the coordinates that say which soil a mean is of."""
    return {
        f"layer_{side}": ((), float(metres), {"long_name": f"depth of the {side}", "units": "m"})
        for side, metres in (("top", top), ("bottom", bottom))
    }
