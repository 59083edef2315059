"""What can be shown of a product, and how it is taken from the product's view."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from vadose.report.styles import Style, style_of
from vadose.store.layout import Layout
from vadose.summaries.depths import SOURCES, over_depth

_DEPTHS = (10, 30, 50, 100, 200)  # cm
_USUAL_DEPTH = 100
_LIMITS = ("wilting_point", "field_capacity")
_WATER = ("available_water", "available_fraction")
_DEPTH_NAMES = {"surface": "Surface (0 to 7 cm)", "root": "Root zone (top metre)"}


@dataclass(frozen=True)
class Level:
    """A layer, an overpass or the like; or else the soil down to a depth."""

    label: str = ""
    dim: str | None = None
    index: int = 0
    centimetres: int | None = None


@dataclass(frozen=True)
class Choice:
    variable: str
    level: Level

    @property
    def error(self) -> str:
        """The variable that would hold its error."""
        return f"{self.variable}_std"


def variables_of(layout: Layout) -> list[str]:
    """Return the variables that make a map. Flags are bits, and nodes are on another grid."""
    names = [
        name
        for name, stored in layout.variables.items()
        if not stored.on_nodes and "flag_masks" not in stored.about and len(stored.inner) < 2
    ]
    if _has_depth_means(layout):
        names[1:1] = _WATER
    return [*names, *layout.constants]


def levels_of(layout: Layout, variable: str) -> list[Level]:
    means = [Level(f"Top {x} cm", centimetres=x) for x in _DEPTHS if _has_depth_means(layout)]
    if variable in _WATER:
        return means
    if not (inner := layout.variable(variable).inner):
        return [Level()]
    (dim,) = inner
    own = [Level(label, dim, n) for n, label in enumerate(_labels(layout, dim))]
    return own + means if variable in ("sm", "sm_std") else own


def usual_level(levels: list[Level]) -> Level:
    """Return the first layer; or the top metre, where there is a choice only of depths."""
    if levels[0].centimetres:
        return next(x for x in levels if x.centimetres == _USUAL_DEPTH)
    return next((x for x in levels if x.label == _DEPTH_NAMES["root"]), levels[0])


def style_for(layout: Layout, variable: str) -> Style:
    about = {} if variable in _WATER else layout.variable(variable).about
    overpass = {"overpass": "am"} if "overpass" in layout.inner_axes else {}
    return style_of(xr.DataArray(0, overpass, name=variable, attrs=about))


def read(packed: xr.Dataset, choice: Choice, with_error: bool = False) -> xr.Dataset:
    """Read a choice from a view that is already cut to the wanted days and places.

    The result has `time` and the view's places. It holds the error too, if asked and if it exists.
    """
    level = choice.level
    wanted = [choice.variable, choice.error] if with_error else [choice.variable]
    if level.centimetres:
        sources = {source for name in wanted for source in SOURCES.get(name, (name,))}
        needed = sorted(sources & set(map(str, packed.data_vars)))
        reached = np.flatnonzero(100 * packed["layer_top"].to_numpy() < level.centimetres)
        layers = xr.decode_cf(packed[needed].isel(layer=reached)).load()
        found = over_depth(layers, level.centimetres)
        return found[[name for name in wanted if name in found]]
    part = packed[[*(name for name in wanted if name in packed), "time"]]
    found = xr.decode_cf(part.isel({level.dim: level.index}) if level.dim else part).load()
    if "time" not in found[choice.variable].dims:  # The soil's limits hold on every day.
        found[choice.variable] = found[choice.variable].expand_dims(time=found["time"].to_numpy())
    return found


def _has_depth_means(layout: Layout) -> bool:
    has_layers = "sm" in layout.variables and layout.variables["sm"].inner == ("layer",)
    return has_layers and all(name in layout.constants for name in _LIMITS)


def _labels(layout: Layout, dim: str) -> list[str]:
    axes = layout.inner_axes
    if dim == "layer":
        edges = zip(axes["layer_top"][1], axes["layer_bottom"][1], strict=True)
        return [f"{100 * top:.0f} to {100 * bottom:.0f} cm" for top, bottom in edges]
    if dim == "overpass":
        return [f"{name} overpass" for name in axes[dim][1]]
    names = _DEPTH_NAMES if dim == "depth" else {}
    return [names.get(name, str(name).replace("_", " ")) for name in axes[dim][1]]
