"""Which variables a result has, and which stored ones stand behind them."""

from enum import Enum
from typing import Any

from vadose.errors import VadoseError
from vadose.extraction.request import Request
from vadose.store.layout import BEST, SEEN, StoredVariable
from vadose.summaries.depths import AVAILABLE

COVERAGE, DAYS = "coverage", "days"
CLASS, CLASSED = "drought_class", "percentile"
"""A class cannot be averaged, so that of a mean is the class of the mean percentile."""
_COMPANIONS: dict[str, dict[str, Any]] = {
    COVERAGE: {"long_name": "share of the polygon that has values of {}", "units": "1"},
    DAYS: {"long_name": "days of the period that have a value of {}", "units": "1"},
}
_ESTIMATES = ("sm", "sm_best")
COMPANION_NAMES = {*_COMPANIONS, *(f"{x}_{kind}" for x in _ESTIMATES for kind in _COMPANIONS)}
_TOGETHER = "The mean of the standard errors: that of errors which go together, so an upper bound."


class Form(Enum):
    WHOLE = "whole"
    """It names its variables, and holds every one unless told otherwise."""
    TABLE = "table"
    IMAGE = "image"


def chosen_names(request: Request, form: Form, target: str) -> list[str]:
    """Check the variables that are asked for, or else return the usual ones."""
    allowed = allowed_names(request, form)
    for name in request.variables:
        if name in COMPANION_NAMES and name.endswith(DAYS) and not request.every:
            raise VadoseError(f"--variable {name} counts the days of a mean; add --every")
        if name in COMPANION_NAMES and name.endswith(COVERAGE) and not request.has_places:
            raise VadoseError(f"--variable {name} is a share of a polygon; add --polygons")
        if name not in (*allowed, *COMPANION_NAMES):
            raise VadoseError(
                f"--variable {name} is not for {_purpose(name, request, target)}; "
                f"use {', '.join(allowed)}"
            )
    if asked := [name for name in request.variables if name in allowed]:
        return asked
    if form is Form.IMAGE:
        return allowed[:1]
    stored = request.layout.variables
    water = [name for name in allowed if name in AVAILABLE and request.depth]
    if form is Form.WHOLE:
        return [name for name in allowed if name not in AVAILABLE] + water
    # Programs count a table's columns, so the best estimate's come only when asked for.
    shape = stored[allowed[0]].inner
    usual = [x for x in allowed if x in stored and stored[x].inner == shape and x not in BEST]
    return [x for x in usual if x == SEEN or not stored[x].on_nodes] + water


def allowed_names(request: Request, form: Form) -> list[str]:
    layout = request.layout
    names = [*layout.variables, *layout.constants]
    if form is not Form.WHOLE:  # A table or an image has one shape.
        shape = set(layout.variable(layout.main_variable).inner)
        names = [x for x in names if set(layout.variable(x).inner) <= shape]
        if not request.has_places:
            kept = SEEN if form is Form.TABLE else None
            names = [x for x in names if x == kept or not layout.variable(x).on_nodes]
    water = list(AVAILABLE) if request.depth_range else []
    return [name for name in names if _has_mean(name, request)] + water


def _has_mean(name: str, request: Request) -> bool:
    if "flag_masks" in request.layout.variable(name).about:
        return not request.every and request.polygons is None
    return name != SEEN or not request.every


def _purpose(name: str, request: Request, target: str) -> str:
    if name in request.layout.variables:
        return target if _has_mean(name, request) else "means"
    return target if name in request.layout.constants else f"{request.product} in {target}"


def description(name: str, request: Request, is_over_area: bool = False) -> StoredVariable:
    """Return how a variable of the result is packed and described. A mean is a plain float."""
    stored = StoredVariable(AVAILABLE[name]) if name in AVAILABLE else request.layout.variable(name)
    is_over_depth = bool(request.depth_range) and stored.inner == ("layer",)
    is_over_time = bool(request.every) and name not in request.layout.constants
    has_one = is_over_depth or set(stored.inner) & set(request.labels)
    inner = () if has_one else stored.inner
    is_mean = is_over_depth or is_over_time or is_over_area or name in AVAILABLE
    if name in (CLASS, SEEN) or not is_mean:
        return StoredVariable(stored.about, inner, stored.dtype, stored.fill, stored.encoding)
    about = dict(stored.about)
    over = [axis for axis, is_over in (("area", is_over_area), ("time", is_over_time)) if is_over]
    if over:
        about["cell_methods"] = " ".join(f"{axis}: mean" for axis in over)
    if name.endswith("_std") and (over or request.depth):
        about["comment"] = f"{about.get('comment', '')} {_TOGETHER}".strip()
    return StoredVariable(about, inner)


def companions(kind: str, names: list[str], request: Request) -> dict[str, str]:
    """Return the variables that say how much stands behind a mean, and which mean each is of.

    The plain name goes with the first variable. The surface's other estimate gets its own.
    """
    daily = [name for name in names if name != SEEN and name not in request.layout.constants]
    first = (daily or names)[0]
    has_two = set(BEST) <= request.layout.variables.keys()
    others = [x for x in _ESTIMATES if has_two and x in names and (x in BEST) != (first in BEST)]
    return {kind: first} | {f"{name}_{kind}": name for name in others}


def companion_description(kind: str, of: str, inner: tuple[str, ...]) -> StoredVariable:
    about = _COMPANIONS[kind] | {"long_name": _COMPANIONS[kind]["long_name"].format(of)}
    return (
        StoredVariable(about, inner, "uint16", 65535)
        if kind == DAYS
        else StoredVariable(about, inner)
    )
