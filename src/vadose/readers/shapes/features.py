"""What every source of places gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Feature:
    geometry: Any
    """Shapely's, as the source has it."""
    properties: Mapping[str, Any] = field(default_factory=dict)
    fault: str | None = None
    """Why it has no geometry."""


@dataclass(frozen=True)
class Features:
    items: list[Feature]
    crs: Any = None
    """Anything that pyproj reads; None for longitude and latitude."""
