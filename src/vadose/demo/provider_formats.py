"""Write fields as the providers do: MODIS in HDF4-EOS, SMOS from CATDS, GTOPO30 and GeoTIFF.

Without pyhdf, MODIS's fields go into HDF5-EOS, as VIIRS's do.
"""

import tarfile
import tempfile
from collections.abc import Mapping
from datetime import date, timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import rasterio

from vadose.arrays import Array, Floats
from vadose.grid.raster import MODIS_RADIUS, RasterGrid
from vadose.grid.tiles import Tile

NOTE = "Synthetic data written by Vadose; not an observation."
_Fields = Mapping[str, tuple[Array, Mapping[str, Any]]]


def write_lst(
    folder: Path,
    product: str,
    day: date,
    tile: Tile,
    grid: RasterGrid,
    kelvin: Floats,
    quality: Array,
    solar_hour: Floats | float,
) -> Path:
    """Write a MOD11A1 or MYD11A1 granule, or a subset of one."""
    clear = np.isfinite(kelvin)
    fields: _Fields = {
        "LST_Day_1km": (
            _packed(kelvin / 0.02, 0, "uint16"),
            {"units": "K", "scale_factor": 0.02, "_FillValue": 0},
        ),
        "QC_Day": (np.where(clear, quality, 2).astype("uint8"), {}),
        "Day_view_time": (
            _packed(np.where(clear, solar_hour * 10, np.nan), 255, "uint8"),
            {"units": "hrs", "scale_factor": 0.1, "_FillValue": 255},
        ),
    }
    return write_granule(folder, product, day, tile, grid, "MODIS_Grid_Daily_1km_LST", fields)


def write_ndvi(folder: Path, day: date, tile: Tile, grid: RasterGrid, ndvi: Floats) -> Path:
    """Write a MOD13A2 granule, or a subset of one. NaN is sea."""
    land = np.isfinite(ndvi)
    fields: _Fields = {
        "1 km 16 days NDVI": (
            _packed(ndvi * 10000, -3000, "int16"),
            {"units": "NDVI", "scale_factor": 10000.0, "_FillValue": -3000},
        ),
        "1 km 16 days VI Quality": (np.where(land, 1 << 11, 7 << 11 | 3).astype("uint16"), {}),
        "1 km 16 days pixel reliability": (
            np.where(land, 0, -1).astype("int8"),
            {"_FillValue": -1},
        ),
    }
    return write_granule(folder, "MOD13A2", day, tile, grid, "MODIS_Grid_16DAY_1km_VI", fields)


def write_smos(
    folder: Path, day: date, overpass: str, grid: RasterGrid, fields: Mapping[str, Floats]
) -> Path:
    """Write a CATDS daily file from `moisture`, `rfi`, and `seconds` since midnight UTC."""
    kind = "MIR_CLF31A" if overpass == "am" else "MIR_CLF31D"
    name = f"SM_OPER_{kind}_{day:%Y%m%d}T000000_{day:%Y%m%d}T235959_330_001_7"
    rows, columns = (np.arange(size) for size in grid.shape)
    axes = {
        "lat": grid.centres(rows, 0 * rows)[1][::-1],
        "lon": grid.centres(0 * columns, columns)[0],
    }
    days = np.full(grid.shape, float((day - date(2000, 1, 1)).days))
    variables = {
        "Soil_Moisture": (fields["moisture"], "int16", 1 / 32767, "m3.m-3"),
        "Rfi_Prob": (fields["rfi"], "int16", 1 / 32767, "1"),
        "Mean_Acq_Time_Days": (days, "int32", 1, "d"),
        "Mean_Acq_Time_Seconds": (fields["seconds"], "int32", 1, "s"),
    }
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        with netCDF4.Dataset(
            Path(scratch, f"{name}.DBL.nc"), "w", format="NETCDF3_CLASSIC"
        ) as file:
            file.setncatts({"comment": NOTE, "srid": "EPSG:3975"})
            for axis, values in axes.items():
                file.createDimension(axis, values.size)
                file.createVariable(axis, "f4", (axis,))[:] = values
                file[axis].units = "degrees_north" if axis == "lat" else "degrees_east"
            for variable, (values, dtype, scale, units) in variables.items():
                fill = np.iinfo(dtype).min
                stored = file.createVariable(variable, dtype, ("lat", "lon"), fill_value=fill)
                stored[:] = _packed(values / scale, fill, dtype)[::-1]
                stored.setncatts({"units": units} | ({} if scale == 1 else {"scale_factor": scale}))
        Path(scratch, f"{name}.HDR").write_text(f"<Notes>{NOTE}</Notes>\n")
        with tarfile.open(folder / f"{name}.tgz", "w:gz") as archive:
            for member in sorted(Path(scratch).iterdir()):
                archive.add(member, member.name)
    return folder / f"{name}.tgz"


def write_gtopo30(folder: Path, name: str, grid: RasterGrid, metres: Floats) -> Path:
    """Write big-endian heights and their header. NaN is sea."""
    step, _, west, _, _, north = grid.transform
    header = {
        **{"BYTEORDER": "M", "LAYOUT": "BIL", "NROWS": grid.shape[0], "NCOLS": grid.shape[1]},
        **{"NBANDS": 1, "NBITS": 16, "NODATA": -9999},
        **{"ULXMAP": west + step / 2, "ULYMAP": north - step / 2, "XDIM": step, "YDIM": step},
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.HDR").write_text("".join(f"{k:<14}{v}\n" for k, v in header.items()))
    _packed(metres, -9999, ">i2").tofile(folder / f"{name}.DEM")
    return folder / f"{name}.DEM"


def write_geotiff(path: Path, grid: RasterGrid, values: Array) -> Path:
    """Write a map of whole numbers, such as percent or classes. NaN is no value."""
    path.parent.mkdir(parents=True, exist_ok=True)
    height, width = grid.shape
    place = {"crs": grid.crs, "transform": rasterio.Affine(*grid.transform)}
    with rasterio.open(
        path, "w", "GTiff", width, height, count=1, dtype="uint8", nodata=255, **place
    ) as raster:
        raster.update_tags(comment=NOTE)
        raster.write(_packed(values, 255, "uint8"), 1)
    return path


def _packed(counts: Floats, fill: int, dtype: str) -> Array:
    return np.where(np.isfinite(counts), np.rint(counts), fill).astype(dtype)


def write_granule(
    folder: Path,
    product: str,
    day: date,
    tile: Tile,
    grid: RasterGrid,
    grid_name: str,
    fields: _Fields,
) -> Path:
    """Write fields, each with its attributes, under a granule's standard name."""
    write, ending = (_write_hdf4, "hdf") if find_spec("pyhdf") else (_write_hdf5, "h5")
    path = folder / f"{product}.A{day:%Y%j}.{tile}.061.{day + timedelta(17):%Y%j}000000.{ending}"
    folder.mkdir(parents=True, exist_ok=True)
    write(path, grid, grid_name, fields)
    return path


def _write_hdf4(path: Path, grid: RasterGrid, grid_name: str, fields: _Fields) -> None:
    from pyhdf.SD import SD, SDC

    file, name = SD(str(path), SDC.WRITE | SDC.CREATE | SDC.TRUNC), path.name
    inventory = (
        f'OBJECT = LOCALGRANULEID\n NUM_VAL = 1\n VALUE = "{name}"\nEND_OBJECT = LOCALGRANULEID\n'
    )
    texts = {"StructMetadata.0": structure(grid, grid_name), "CoreMetadata.0": inventory}
    for attribute, text in (texts | {"comment": NOTE}).items():
        file.attr(attribute).set(SDC.CHAR8, text)
    for field, (values, attributes) in fields.items():
        stored = file.create(field, getattr(SDC, values.dtype.name.upper()), values.shape)
        for attribute, value in attributes.items():
            if attribute == "_FillValue":
                stored.setfillvalue(value)
            else:
                setattr(stored, attribute, value)
        stored.setcompress(SDC.COMP_DEFLATE, 1)
        stored[:] = values
        stored.endaccess()
    file.end()


def _write_hdf5(path: Path, grid: RasterGrid, grid_name: str, fields: _Fields) -> None:
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"LocalGranuleID": path.name, "comment": NOTE})
        text = file.createGroup("HDFEOS INFORMATION").createVariable("StructMetadata.0", str)
        text[...] = structure(grid, grid_name)
        group = file.createGroup(f"HDFEOS/GRIDS/{grid_name}/Data Fields")
        axes = "YDim", "XDim"
        for axis, size in zip(axes, grid.shape, strict=True):
            group.createDimension(axis, size)
        for field, (values, attributes) in fields.items():
            others = dict(attributes)
            fill = others.pop("_FillValue", False)
            stored = group.createVariable(field, values.dtype, axes, "zlib", fill_value=fill)
            stored[:] = values  # Before the scale is stated, or the library would apply it.
            stored.setncatts(others)


def structure(grid: RasterGrid, name: str) -> str:
    """Return the HDF-EOS description of a sinusoidal grid."""
    width, _, left, _, height, top = grid.transform
    rows, columns = grid.shape
    entries = (
        f'GridName="{name}"',
        f"XDim={columns}",
        f"YDim={rows}",
        f"UpperLeftPointMtrs=({left:.6f},{top:.6f})",
        f"LowerRightMtrs=({left + columns * width:.6f},{top + rows * height:.6f})",
        "Projection=GCTP_SNSOID",
        f"ProjParams=({MODIS_RADIUS:.6f},0,0,0,0,0,0,0,0,0,0,0,0)",
    )
    body = "".join(f"\t\t{entry}\n" for entry in entries)
    group = f"\tGROUP=GRID_1\n{body}\tEND_GROUP=GRID_1\n"
    return f"GROUP=GridStructure\n{group}END_GROUP=GridStructure\nEND\n"
