"""What can be shown of a product, and how it is taken from the product's view."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from vadose.land.layers import thickness_within
from vadose.report.layers import DEPTH_TITLES
from vadose.report.styles import Style, style_of
from vadose.store.layout import Layout
from vadose.summaries.depths import SOURCES, over_layers

_DEPTHS = (10, 30, 50, 100, 200)  # cm
_USUAL_DEPTH = 100
_LIMITS = ("wilting_point", "field_capacity")
_WATER = ("available_water", "available_fraction")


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
    return next((x for x in levels if x.label == DEPTH_TITLES["root"]), levels[0])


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
        return _over_depth(packed, wanted, level.centimetres)
    part = packed[[*(name for name in wanted if name in packed), "time"]]
    found = xr.decode_cf(part.isel({level.dim: level.index}) if level.dim else part).load()
    if "time" not in found[choice.variable].dims:  # The soil's limits hold on every day.
        found[choice.variable] = found[choice.variable].expand_dims(time=found["time"].to_numpy())
    return found


def _over_depth(packed: xr.Dataset, wanted: list[str], centimetres: int) -> xr.Dataset:
    sources = {name: SOURCES.get(name, (name,)) for name in wanted}
    names = [name for name in wanted if all(x in packed for x in sources[name])]
    thickness = thickness_within(0, centimetres / 100)
    needed = packed[sorted({x for name in names for x in sources[name]})]
    layers = xr.decode_cf(needed.isel(layer=np.flatnonzero(thickness))).load()
    fields = {
        str(name): values.variable.transpose("layer", ..., missing_dims="ignore")
        for name, values in layers.data_vars.items()
    }
    means = {name: over_layers(name, fields, thickness) for name in names}
    return xr.Dataset(means, layers.drop_dims("layer").coords)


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
    names = DEPTH_TITLES if dim == "depth" else {}
    return [names.get(name, str(name).replace("_", " ")) for name in axes[dim][1]]
