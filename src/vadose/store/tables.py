"""Export as a table: CSV or Parquet."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import xarray as xr

from vadose.arrays import Array, Integers
from vadose.progress import tracked
from vadose.quantities import OVERPASSES
from vadose.store.layout import BEST, SEEN
from vadose.store.overpass_times import pixel_times
from vadose.text import spreadsheet_safe

_BLOCK_VALUES = 500_000
_LEVELS = ("overpass", "layer", "depth")


def for_table(packed: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Choose the columns. What else finds the rows and their order goes along as coordinates."""
    needed = [SEEN] if SEEN in packed and SEEN not in names else ["sm"] if names == [SEEN] else []
    return packed[[*names, *needed]].set_coords(needed)


def leading_variable(dataset: xr.Dataset) -> str:
    """Return the variable whose values make the rows. A time is of no use without one."""
    others = [str(name) for name in dataset.data_vars if name != SEEN]
    others.sort(key=lambda name: "time" not in dataset[name].dims)
    return others[0] if others else "sm" if "sm" in dataset else SEEN


def write_csv(packed: xr.Dataset, path: Path) -> None:
    """Each distinct value is formatted once, which is several times as fast as pandas' writer."""
    with path.open("wb") as stream:
        for number, table in enumerate(_tables(packed)):
            if not number:
                stream.write(f"{','.join(table.columns)}\n".encode())
            columns = []
            for name, column in table.items():
                codes, distinct = pd.factorize(column)
                end = "\n" if name == table.columns[-1] else ","
                texts = [f"{text}{end}" for text in (*_as_texts(name, distinct), "")]
                columns.append(pa.array(texts, pa.large_binary()).take(codes % len(texts)))
            lines = pc.binary_join_element_wise(*columns, pa.scalar(b"", pa.large_binary()))
            stream.write(b"".join(lines.to_pylist()))


def _as_texts(name: str, values: pd.Index) -> list[str]:
    if name == "time":
        return list(np.datetime_as_string(values.to_numpy(), "D"))
    if name == SEEN:
        return list(np.datetime_as_string(values.to_numpy(), "s", "UTC"))
    if values.dtype.kind == "f":
        return [f"{value:.7g}" for value in values.tolist()]
    texts = map(spreadsheet_safe, values) if name == "site" else map(str, values)
    return ['"' + x.replace('"', '""') + '"' if re.search('[,"\r\n]', x) else x for x in texts]


def write_parquet(packed: xr.Dataset, path: Path) -> None:
    """Each column's description and units are in its field's metadata."""
    tables = _tables(packed)
    first, fields = next(tables), []
    for field in pa.Schema.from_pandas(first, preserve_index=False):
        attributes = packed[field.name].attrs
        about = {x: attributes[x] for x in ("long_name", "units") if x in attributes}
        if field.name in ("time", SEEN):
            about.pop("units")
            field = field.with_type(pa.timestamp("ms", "UTC" if field.name == SEEN else None))
        elif packed[field.name].dtype.kind in "OUT":
            field = field.with_type(pa.string())
        fields.append(field.with_metadata(about))
    with pq.ParquetWriter(path, schema := pa.schema(fields), compression="zstd") as writer:
        for table in chain([first], tables):
            columns = [pa.array(table[x.name], from_pandas=True).cast(x.type) for x in schema]
            writer.write_table(pa.Table.from_arrays(columns, schema=schema))


def _tables(packed: xr.Dataset) -> Iterator[pd.DataFrame]:
    """Yield blocks of days, with a row wherever the leading variable or `sm_best` has a value."""
    dataset = xr.decode_cf(packed)
    names = [str(name) for name in dataset.data_vars]
    shaped = [dataset[name] for name in (leading_variable(dataset), *names) if name != SEEN]
    widest = max(shaped, key=lambda variable: variable.ndim)
    dims = list(map(str, widest.dims))
    single = {name for name, axis in dataset.coords.items() if not axis.ndim}
    levels = [name for name in _LEVELS if name in single]
    # Depths come last, since programs may count the columns before them.
    depths = ["layer_top", "layer_bottom"] if "layer" in dims or "layer_top" in single else []
    axes = dict.fromkeys([*dims[:1], *levels, *dims, "lat", "lon"])
    is_whole = {
        x: packed[x].dtype.kind in "iu" and "scale_factor" not in packed[x].attrs for x in names
    }
    days = dataset.sizes.get("time", 1)
    starts = range(0, days, step := max(_BLOCK_VALUES * days // widest.size, 1))
    for start in tracked(starts, len(starts), "blocks of days"):
        block = dataset.isel(time=slice(start, start + step), missing_dims="ignore").load()
        table = _rows(block, dims, [*axes, *names, *depths])
        yield table.astype({name: "Int32" for name in names if is_whole[name]})


def _rows(block: xr.Dataset, dims: list[str], columns: list[str]) -> pd.DataFrame:
    present = block[leading_variable(block)].notnull()
    if block.data_vars.keys() & set(BEST):  # Each estimate has values where the other has none.
        for name in block.data_vars.keys() & {"sm", *BEST}:
            present = present | block[name].notnull()
    present = present.broadcast_like(block[dims]).transpose(*dims)
    index: Integers = np.array(np.nonzero(present.to_numpy()))
    cells = {name: block[name].variable for name in columns}
    if SEEN in block:
        times = _times(block)
        cells[SEEN] = xr.Variable(dims, times)
        if block[SEEN].sizes.get("overpass") == len(OVERPASSES):
            index = _as_seen(index, times)
    table = {}
    for name in columns:
        values, is_text = cells[name].to_numpy(), cells[name].dtype.kind in "OUT"
        at = tuple(index[dims.index(str(dim))] for dim in cells[name].dims)
        if is_text:  # Each name is then made safe or converted once, and not on every row.
            codes = at[0] if at else np.zeros(index.shape[1], dtype=int)
            table[name] = pd.Categorical.from_codes(codes, pd.Index(values.ravel().tolist()))
        else:
            table[name] = np.broadcast_to(values[at], index.shape[1])
    return pd.DataFrame(table)


def _times(block: xr.Dataset) -> Array:
    if "node_lat" not in block.dims:
        return block[SEEN].dt.round("s").to_numpy().astype("M8[s]")
    return pixel_times(block[SEEN], block["lat"].to_numpy(), block["lon"].to_numpy())


def _as_seen(index: Integers, times: Array) -> Integers:
    """Put a place's `pm` first where it was: in the far east, `am` is the next local morning."""
    day, overpass, *place = index
    pm_is_first = (times[:, 1] < times[:, 0])[day, *place]
    return index[:, np.lexsort((*place[::-1], overpass ^ pm_is_first, day))]
