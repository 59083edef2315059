"""Soil moisture at 1 km from coarse satellite retrievals.

The names here are the public interface; every submodule is internal. They load on first use, so
that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vadose.errors import VadoseError
from vadose.version import __version__ as __version__

if TYPE_CHECKING:
    from vadose.api import analyse, disaggregate, drought, open, refine, validate
    from vadose.assimilation.in_memory import analyse_arrays
    from vadose.dispatch.flags import Flag
    from vadose.dispatch.in_memory import disaggregate_arrays
    from vadose.questions import export, extract
    from vadose.refinement.in_memory import refine_arrays
    from vadose.showing import plot, status, view
    from vadose.validation.in_memory import validate_arrays

__all__ = [
    "Flag",
    "VadoseError",
    "analyse",
    "analyse_arrays",
    "disaggregate",
    "disaggregate_arrays",
    "drought",
    "export",
    "extract",
    "open",
    "plot",
    "refine",
    "refine_arrays",
    "status",
    "validate",
    "validate_arrays",
    "view",
]

_HOMES = {
    "Flag": "vadose.dispatch.flags",
    "analyse": "vadose.api",
    "analyse_arrays": "vadose.assimilation.in_memory",
    "disaggregate": "vadose.api",
    "disaggregate_arrays": "vadose.dispatch.in_memory",
    "drought": "vadose.api",
    "export": "vadose.questions",
    "extract": "vadose.questions",
    "open": "vadose.api",
    "plot": "vadose.showing",
    "refine": "vadose.api",
    "refine_arrays": "vadose.refinement.in_memory",
    "status": "vadose.showing",
    "validate": "vadose.api",
    "validate_arrays": "vadose.validation.in_memory",
    "view": "vadose.showing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vadose' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
