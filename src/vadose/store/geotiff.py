"""Export as a cloud-optimised GeoTIFF."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from vadose.errors import VadoseError
from vadose.grid.coordinates import LATTICE_ATTRIBUTES
from vadose.grid.lattice import PIXELS_PER_DEGREE
from vadose.progress import tracked
from vadose.store.layout import depths


def write_geotiff(packed: xr.Dataset, path: Path) -> None:
    """Write one float band for each day, variable, and overpass or layer that has a value."""
    import rasterio
    import rasterio.shutil

    if "site" in packed.dims:
        raise VadoseError("a product at sites is not an image; export it as .csv or .nc")
    dataset = xr.decode_cf(packed)
    every = list(_bands(dataset))
    bands = [band for band in every if dataset[band[0]].sel(band[1]).count()] or every[:1]
    (west, width), (north, height) = (_edge_and_step(dataset, axis) for axis in ("lon", "lat"))
    plain = path.with_name("plain.tif")
    with rasterio.open(
        plain,
        "w",
        driver="GTiff",
        height=dataset.sizes["lat"],
        width=dataset.sizes["lon"],
        count=len(bands),
        dtype="float32",
        nodata=np.nan,
        crs="EPSG:4326",
        transform=rasterio.Affine(width, 0, west, 0, height, north),
        interleave="band",
        tiled=True,
        compress="lzw",
        bigtiff="if_safer",
    ) as raster:
        for index, (name, where, label) in enumerate(tracked(bands, len(bands), "bands"), start=1):
            raster.write(dataset[name].sel(where).to_numpy().astype(np.float32), index)
            raster.set_band_description(index, label)
            raster.set_band_unit(index, dataset[name].attrs.get("units", ""))
    overviews = (
        "nearest" if {"flags", "count", "drought_class"} & set(dataset.data_vars) else "average"
    )
    rasterio.shutil.copy(
        plain, path, driver="COG", compress="deflate", resampling=overviews, bigtiff="if_safer"
    )


def _bands(dataset: xr.Dataset) -> Iterator[tuple[str, dict[str, Any], str]]:
    titles = {
        dim: {
            x.item(): f"layer {x.item()} ({depths(x)})" if dim == "layer" else x.item()
            for x in dataset[dim]
        }
        for dim in dataset.dims
        if dim not in ("time", "lat", "lon")
    }
    daily = {name: x for name, x in dataset.data_vars.items() if "time" in x.dims}
    for day in dataset["time"].to_numpy() if daily else ():
        for name, variable in daily.items():
            label = f"{name} {str(day)[:10]}"
            if variable.ndim == 3:
                yield str(name), {"time": day}, f"{label}{_level(dataset, variable)}"
            for dim in map(str, variable.dims[1:-2]):
                for part, title in titles[dim].items():
                    yield str(name), {"time": day, dim: part}, f"{label} {title}"
    for name in dataset.data_vars:
        if name not in daily:
            yield str(name), {}, str(name)


def _level(dataset: xr.Dataset, variable: xr.DataArray) -> str:
    """Name the one overpass, layer or depth that was chosen for a variable."""
    single = {name: x for name, x in dataset.coords.items() if not x.ndim}
    if label := [str(single[x].item()) for x in ("overpass", "depth") if x in single]:
        return f" {label[0]}"
    if "layer_top" not in single:
        return ""
    return (
        f" layer {single['layer'].item()} ({depths(variable)})"
        if "layer" in single
        else f" {depths(variable)}"
    )


def _edge_and_step(dataset: xr.Dataset, axis: str) -> tuple[float, float]:
    centres = dataset[axis].to_numpy()
    step = (1 if axis == "lon" else -1) / PIXELS_PER_DEGREE
    # One row or column does not show its step, but the lattice's axes say what they are.
    if dataset[axis].attrs != LATTICE_ATTRIBUTES[axis]:
        step = (centres[-1] - centres[0]) / (centres.size - 1) if centres.size > 1 else np.nan
        if np.isnan(step) or not np.allclose(np.diff(centres), step, rtol=0.05):
            raise VadoseError(f"the cells are not evenly spaced in {axis}; export them as .nc")
    return round(centres[0] - step / 2, 8), round(step, 10)
