"""The axis between time and place: layers, depths or overpasses."""

import math

import xarray as xr

from vadose.store.layout import depths

_OUTER = {"time", "lat", "lon", "site"}
_MOST_LAYERS = 4
DEPTH_TITLES = {"surface": "Surface (0 to 7 cm)", "root": "Root zone (0 to 100 cm)"}


def showable(dataset: xr.Dataset) -> list[str]:
    """Return the variables that have few enough layers to show."""
    names = []
    for name, values in dataset.data_vars.items():
        inner = [size for dim, size in values.sizes.items() if dim not in _OUTER]
        is_amount = "flag_masks" not in values.attrs and values.dtype.kind != "M"
        if len(inner) < 2 and math.prod(inner) <= _MOST_LAYERS and is_amount:
            names.append(str(name))
    return names


def with_layers(values: xr.DataArray) -> xr.DataArray:
    """Put the layers first, and give a variable that has none one nameless layer."""
    inner = [dim for dim in values.dims if dim not in _OUTER]
    return values.transpose(*inner, ...) if inner else values.expand_dims("whole")


def layer_titles(values: xr.DataArray) -> list[str]:
    """Name each layer of what `with_layers` gave."""
    return [_title(layer, str(values.dims[0])) for layer in values]


def _title(layer: xr.DataArray, dim: str) -> str:
    if "layer_top" in layer.coords:
        return depths(layer)
    if "overpass" in layer.coords:
        return f"{layer['overpass'].item()} overpass"
    if "depth" in layer.coords:
        return DEPTH_TITLES[layer["depth"].item()]
    return str(layer[dim].item()) if dim in layer.coords else ""
