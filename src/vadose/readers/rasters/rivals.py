"""Choose between rasters of one variable, time and place."""

import logging
from collections import defaultdict
from collections.abc import Iterator

from vadose.errors import VadoseError
from vadose.readers.contract import RasterField
from vadose.readers.rasters.options import TITLES, setting_name
from vadose.readers.rasters.sensors.coarse import depth_below_surface
from vadose.readers.rasters.sensors.common import is_same_granule
from vadose.readers.rasters.vocabulary import BY_PRODUCT, product_in

log = logging.getLogger(__name__)


def other_layers(rasters: list[RasterField]) -> dict[RasterField, str]:
    """Return those that give way to a better claim to be the variable, each with the reason."""
    groups = defaultdict(list)
    for x in rasters:
        if x.bands and not x.unsuitable:
            product = product_in(x.file.name, x.variable)
            groups[x.variable, product, x.day, x.utc_hour, x.overpass, x.box].append(x)
    losers = {}
    for group in (group for group in groups.values() if len(group) > 1):
        depths = {x: x.variable == "soil_moisture" and depth_below_surface(x) for x in group}
        for raster in group:
            named = [x for x in group if x.known_by != BY_PRODUCT and x.version >= raster.version]
            if depths[raster] and not all(depths.values()):
                losers[raster] = f"lies below the surface ({depths[raster]})"
            elif raster.known_by == BY_PRODUCT and named:
                title = TITLES[raster.variable]
                losers[raster] = (
                    f"may be any layer of its product, and {named[0].file.name} is {title}"
                )
    return losers


def rivals_of(rasters: list[RasterField]) -> Iterator[list[RasterField]]:
    """Yield the rasters of each observation and place, the one to use first."""
    rivals: dict[tuple[str, object], list[RasterField]] = defaultdict(list)
    for raster in rasters:
        rivals[raster.observation, raster.box].append(raster)
    for versions in rivals.values():
        yield sorted(
            versions,
            key=lambda x: (not x.stamp.conflict, x.version, bool(x.bands), x.file),
            reverse=True,
        )


def newest(rasters: list[RasterField]) -> Iterator[RasterField]:
    twice = []
    for best, *rest in rivals_of(rasters):
        for other in rest:
            if other.file == best.file and other.bands and _plane(other) != _plane(best):
                raise _several_fields([x for x in (best, *rest) if x.file == best.file])
            is_rival = other.version == best.version and other.file != best.file
            if is_rival and not is_same_granule(best.file, other.file):
                twice.append((best, other))
        yield best
    if twice:
        log.warning(
            "%d granule(s) are given twice, such as %s (used) and %s (not used); "
            "if they are different scenes, give them different names",
            len(twice),
            *(raster.file for raster in twice[0]),
        )


def _several_fields(rasters: list[RasterField]) -> VadoseError:
    first = rasters[0]
    names = list(dict.fromkeys(x.bands["values"].name for x in rasters))
    cures = []
    if len(names) == len(rasters):
        cures.append(f"name one with --set {setting_name(first.variable, 'variable')}=NAME")
    if first.day:
        setting = setting_name(first.variable, "time")
        cures.append(f"date each band with --set {setting}=DATE,DATE")
    return VadoseError(
        f"{first.file} holds several fields of {TITLES[first.variable]} for "
        f"{first.day or 'one place'} ({', '.join(names[:8])}); {', or '.join([*cures, 'keep one'])}"
    )


def _plane(raster: RasterField) -> object:
    return raster.bands["values"].address
