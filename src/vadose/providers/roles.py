"""What each source is for."""

from typing import Literal

from vadose.settings.fetch import Source

Role = Literal["coarse", "lst", "ndvi", "dem", "weather", "soil", "land_cover", "other"]

_SOURCES: dict[Role, tuple[str, ...]] = {
    "coarse": ("smos", "smap"),
    "lst": ("mod11a1", "myd11a1", "mod11a1-pc", "myd11a1-pc", "vnp21a1d", "vj121a1d", "vj221a1d"),
    "ndvi": ("mod13a2", "myd13a2", "mod13a1-pc", "myd13a1-pc", "vnp13a2", "vj113a2", "vj213a2"),
    "dem": ("dem",),
    "weather": ("power", "era5", "era5-arco"),
    "soil": ("soilgrids",),
    "land_cover": ("worldcover",),
    "other": ("ascat", "uscrn"),
}
_ROLES = {source: role for role, sources in _SOURCES.items() for source in sources}


def role_of(source: Source) -> Role:
    return _ROLES[source]
