"""What a run of `vadose drought` did, and how dry its last day is."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import xarray as xr

from vadose.dryness import CLASSES
from vadose.errors import printable
from vadose.products.derived.run import DerivedSummary
from vadose.text import aligned

_MOST_SITES = 10
_DEPTH_NAMES = {"root": "top metre", "surface": "surface"}
_LABELS = {x.code: x.label for x in CLASSES}


@dataclass(frozen=True)
class DroughtSummary(DerivedSummary):
    """Days by what became of them in one run. `str()` also says how dry the last one is.

    Attributes:
        store: The store's path or URL.
        done: Computed.
        unchanged: Left alone, since nothing that they depend on is new.
        failed: Not computed.
        provisional: Stored, now or earlier, and resting on an input that may yet change.
        seconds: Time that the run took.
        failures: What failed, with its cure.
        warnings: A short baseline, and sites that have too little of it.
        baseline: Its years, as `"1991-2020"`.
    """

    baseline: str
    _conditions: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *self._conditions])


def describe_conditions(values: xr.Dataset, day: date, baseline: str) -> list[str]:
    """Say how dry one day is: over the area, at each of a few sites, or both for many sites."""
    heading = f"{day}, against the same time of year in {baseline}"
    has_value = values["percentile"].notnull().any("depth")
    if not has_value.any():
        return [f"{heading}: no place has a value; choose another day with --end"]
    if "site" not in values.dims:
        area = has_value * np.cos(np.radians(values["lat"]))
        return [f"{heading}:", *_shares(values, area, "share of the area")]
    if values.sizes["site"] <= _MOST_SITES:
        return [f"{heading}:", *_sites(values, "site")]
    by_dryness = np.argsort(values["percentile"].sel(depth="root").to_numpy(), kind="stable")
    driest = values.isel(site=by_dryness[: _MOST_SITES // 2])
    return [
        f"{heading}:",
        *_shares(values, has_value, f"share of {int(has_value.sum())} sites"),
        *_sites(driest, "driest sites"),
    ]


def _shares(values: xr.Dataset, weights: xr.DataArray, title: str) -> list[str]:
    depths = [values.sel(depth=depth) for depth in _DEPTH_NAMES]
    rows = [[title, *_DEPTH_NAMES.values()]]
    for code, label in _LABELS.items():
        shares = (weights.where(x["drought_class"] == code).sum() / weights.sum() for x in depths)
        rows.append([label, *(_percent(float(share)) for share in shares)])
    rows.append(["median percentile", *(f"{float(x['percentile'].median()):3.0f}" for x in depths)])
    return _indented(rows)


def _percent(share: float) -> str:
    """A small area in drought is not to read as none."""
    return " <1%" if 0 < share < 0.01 else f"{share:4.0%}"


def _sites(values: xr.Dataset, title: str) -> list[str]:
    rows = [[title, *_DEPTH_NAMES.values()]]
    for index, name in enumerate(values["site"].to_numpy()):
        site = values.isel(site=index)
        rows.append([printable(str(name)), *(_verdict(site.sel(depth=x)) for x in _DEPTH_NAMES)])
    return _indented(rows)


def _verdict(value: xr.Dataset) -> str:
    if value["percentile"].isnull():
        return "no value"
    return f"percentile {float(value['percentile']):.1f}, {_LABELS[int(value['drought_class'])]}"


def _indented(rows: list[list[str]]) -> list[str]:
    return [f"  {line}" for line in aligned(rows)]
