"""Answer a request: on the product's own grid or sites, or at the user's places."""

import logging
from dataclasses import dataclass

import numpy as np
import xarray as xr

from vadose.config import Execution
from vadose.execution.clusters import ONLY_IF_ASKED, Clusters
from vadose.execution.pool import Pool
from vadose.extraction import variables
from vadose.extraction.maps import summarised
from vadose.extraction.request import Request
from vadose.extraction.series import series_at_places
from vadose.extraction.variables import Form
from vadose.store.days import records_of
from vadose.store.layout import SEEN
from vadose.store.root import Store
from vadose.store.view import days_in_view, view_of
from vadose.text import in_brief

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Answer:
    packed: xr.Dataset
    """It may have other variables beside those that were chosen."""
    names: list[str]
    is_complete: bool = True
    """Whether every place was served."""

    @property
    def chosen(self) -> xr.Dataset:
        chosen = self.packed[self.names].copy()
        if "lat" not in chosen.coords:  # Only the nodes are left for the grid mapping to refer to.
            chosen["node_lat"].attrs["standard_name"] = "latitude"
            chosen["node_lon"].attrs["standard_name"] = "longitude"
        return chosen


def extract(store: Store, request: Request, execution: Execution | None = None) -> xr.Dataset:
    """Return the answer in physical units. Places are in memory; a grid is read when it is used."""
    return xr.decode_cf(answer(store, request, Form.WHOLE, "a Dataset", execution).chosen)


def answer(
    store: Store,
    request: Request,
    form: Form,
    target: str,
    execution: Execution | None = None,
    clusters: Clusters = ONLY_IF_ASKED,
) -> Answer:
    """`target` is what messages call the result."""
    request = request.for_store(store)
    assert request.product
    records, selection = records_of(store, request.product), request.selection
    names = variables.chosen_names(request, form, target)
    is_complete = True
    if request.has_places:
        # A table's rows are those of a moisture, in the order of their times.
        allowed = variables.allowed_names(request, form) if form is Form.TABLE else []
        needed = [SEEN, *["sm"] * (names == [SEEN])] if SEEN in allowed else []
        with Pool("extract", execution or Execution(), clusters) as pool:
            packed, is_complete = series_at_places(records, request, names, needed, pool)
        names = [name for name in names if name in packed]
        _warn_of_empty_places(packed, names)
    else:
        days = list(records.days(selection))
        packed = summarised(view_of(records, selection, days), request, names)
        if request.variables or form is not Form.WHOLE:
            records.require_variables(days_in_view(days, selection), names)
    added = [str(x) for x in packed.data_vars if x in variables.COMPANION_NAMES]
    if form is Form.IMAGE:
        added = [name for name in added if name in request.variables]
    return Answer(packed, names + added, is_complete)


def _warn_of_empty_places(packed: xr.Dataset, names: list[str]) -> None:
    estimates = [name for name in ("sm", "sm_best") if name in names] or names[:1]
    has_value = np.zeros(packed.sizes["site"], dtype=bool)
    for values in xr.decode_cf(packed[estimates]).data_vars.values():
        has_value |= values.notnull().any([x for x in values.dims if x != "site"]).to_numpy()
    if not has_value.all():
        cure = "`vadose plot` maps where there are values"
        if "overpass" in packed.coords and "sm_best" not in names:
            cure = "--variable sm_best has no holes under cloud"
        empty = in_brief([repr(str(name)) for name in packed["site"].to_numpy()[~has_value]])
        log.warning("there is no value of %s at %s on these days; %s", estimates[0], empty, cure)
