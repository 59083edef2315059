"""A product on its own grid or sites, averaged over depth and time only where it is read."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from vadose.arrays import Array, Integers
from vadose.dryness import classify
from vadose.extraction import variables
from vadose.extraction.axes import counted_layers, periods_of, with_chosen_level
from vadose.extraction.request import Request
from vadose.extraction.variables import CLASS, CLASSED, DAYS, Form
from vadose.store.layout import MAPPED, StoredVariable
from vadose.summaries.depths import AVAILABLE, SOURCES, over_layers
from vadose.summaries.periods import sum_by_period

_VALUES_TO_A_READ = 4_000_000


def summarised(packed: xr.Dataset, request: Request, names: list[str]) -> xr.Dataset:
    """Return every variable that the request allows. `days` counts for the first of `names`."""
    result = with_chosen_level(packed, request)
    if not request.depth_range and not request.every:
        return result
    daily = _Daily(xr.decode_cf(packed).sel(request.labels), request)
    time, period = periods_of(daily.dates, request)
    result = result.drop_dims("time") if request.every else result
    made = {}
    for name in variables.allowed_names(request, Form.WHOLE):
        if name not in result or (daily.is_over_depth(name) and not request.layer):
            about = variables.description(name, request)
            made[name] = _Means(daily, name, period, about).variable()
    counted = variables.companions(DAYS, names, request) if request.every else {}
    for name, of in counted.items():
        if of in made:
            about = variables.companion_description(DAYS, of, ())
            made[name] = _Means(daily, of, period, about, is_count=True).variable()
    result = result.assign_coords(time=time).assign(made)
    order = dict.fromkeys([*packed.data_vars, *made])
    return result[[name for name in order if name in result]]


class _Daily:
    """Reads a variable's days, as the mean over the depth if one is asked for."""

    def __init__(self, decoded: xr.Dataset, request: Request) -> None:
        self.source, self._request = decoded, request
        self.dates = decoded["time"].to_numpy().astype("M8[D]").tolist()

    def is_over_depth(self, name: str) -> bool:
        is_layered = name in AVAILABLE or "layer" in self.source[name].dims
        return is_layered and bool(self._request.depth_range)

    def sizes(self, name: str) -> dict[str, int]:
        sizes = self.source["sm" if name in AVAILABLE else name].sizes
        return {str(x): n for x, n in sizes.items() if x != "layer" or not self.is_over_depth(name)}

    def read(self, name: str, where: Mapping[str, Any]) -> Array:
        if not self.is_over_depth(name):
            return self.source[name].variable.isel(where).to_numpy()
        layers, thickness = counted_layers(self._request)
        fields = {
            x: self.source[x]
            .variable.isel({**where, "layer": layers}, missing_dims="ignore")
            .load()
            .transpose("layer", ..., missing_dims="ignore")
            .to_numpy()
            for x in SOURCES.get(name, [name])
        }
        means: Array = over_layers(name, fields, thickness)
        return means


class _Means(BackendArray):
    def __init__(
        self,
        daily: _Daily,
        name: str,
        period: Integers,
        about: StoredVariable,
        is_count: bool = False,
    ) -> None:
        self._daily, self._name, self._period = daily, name, period
        self._about, self._is_count = about, is_count
        self._sizes = daily.sizes(name) | {"time": int(period[-1]) + 1}
        self.shape, self.dtype = tuple(self._sizes.values()), np.dtype(about.dtype)

    def variable(self) -> xr.Variable:
        source = self._daily.source
        attributes = self._about.dataset_attributes | (
            MAPPED if "spatial_ref" in source.coords else {}
        )
        main = source[next(iter(source.data_vars))]
        chunks = main.encoding["preferred_chunks"].items()
        encoding = {"preferred_chunks": {dim: size for dim, size in chunks if dim in self._sizes}}
        data = indexing.LazilyIndexedArray(self)
        return xr.Variable(tuple(self._sizes), data, attributes, encoding)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._read
        )

    def _read(self, key: tuple[Any, ...]) -> Array:
        picked = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        where = dict(zip(self._sizes, map(np.atleast_1d, picked), strict=True))
        periods, repeats = np.unique(where["time"], return_inverse=True)
        days = np.flatnonzero(np.isin(self._period, periods))
        shape = (periods.size, *(axis.size for axis in picked[1:]))
        sums, counts = np.zeros(shape, np.float64), np.zeros(shape, np.int16)
        step = max(_VALUES_TO_A_READ // max(math.prod(shape[1:]), 1), 1)
        for start in range(0, days.size, step):
            these = days[start : start + step]
            name = CLASSED if self._name == CLASS else self._name
            values = self._daily.read(name, where | {"time": these})
            met, total, count = sum_by_period(values, np.searchsorted(periods, self._period[these]))
            sums[met] += total
            counts[met] += count
        with np.errstate(invalid="ignore"):
            result = counts if self._is_count else np.divide(sums, counts, out=sums)
        if self._name == CLASS and not self._is_count:
            result = classify(result)
        packed = self._about.pack(result.astype(np.float32))[repeats]
        return packed.reshape([axis.size for axis in picked if axis.ndim])
