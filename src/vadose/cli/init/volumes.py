"""Roughly what a new configuration will download and store. It asks no provider."""

import math

from rich.filesize import decimal

from vadose.cli.init.plan import Plan
from vadose.grid.lattice import PIXELS_PER_DEGREE
from vadose.providers.roles import role_of
from vadose.providers.squares import ground_squares
from vadose.settings.fetch import Source

_MB = 10**6
_COARSE_A_DAY = {"smos": 14 * _MB, "smap": 30 * _MB}
_LST_A_TILE_DAY = 4 * _MB
_NDVI_A_COMPOSITE = {"mod13a1-pc": 60 * _MB, "myd13a1-pc": 60 * _MB}
_MAP_A_SQUARE_DEGREE = 0.4 * _MB
_CELL_DEGREES = {"power": (0.5, 0.625), "era5": (0.25, 0.25)}
_WEATHER_A_CELL_DAY = {"power": 3400, "era5": 1000}
_STATIONS_A_YEAR = 2 * _MB
_STORED_A_PIXEL_DAY = 14
"""Bytes of `surface` and `profile` together, on the benchmarks' synthetic tile."""
_RECORDS_A_DAY = 0.2 * _MB
_STORED_A_COLUMN_DAY = 100


def volume_lines(plan: Plan) -> list[str]:
    sizes = {source: _download(source, plan) for source in plan.sources}
    period = f"{plan.start} to {plan.last}"
    lines = [f"A run will download roughly {_rough(sum(sizes.values()))}, for {period}:"]
    for source, size in sizes.items():
        since = f", from {plan.weather_start}" if role_of(source) == "weather" else ""
        lines.append(f"  {source:<12}{_rough(size):>8}  {_PURPOSES[role_of(source)]}{since}")
    products = ["surface", "rootzone", "profile"] if plan.has_surface else ["rootzone"]
    products += ["drought"] * bool(plan.baseline)
    return [*lines, f"It will store roughly {_rough(_stored(plan))}: {', '.join(products)}."]


_PURPOSES = {
    "coarse": "soil moisture, in global files",
    "lst": "land surface temperature, in whole tiles",
    "ndvi": "NDVI, in whole tiles",
    "dem": "elevation",
    "weather": "hourly weather",
    "soil": "sand and clay",
    "land_cover": "land cover",
    "other": "ground stations, if the region has any",
}


def _download(source: Source, plan: Plan) -> float:
    role, granules = role_of(source), len(plan.region.granules)
    if role == "coarse":
        return _COARSE_A_DAY[source] * plan.days
    if role == "lst":
        return _LST_A_TILE_DAY * granules * (plan.days + 4)
    if role == "ndvi":
        return _NDVI_A_COMPOSITE.get(source, 15 * _MB) * granules * (plan.days // 16 + 2)
    if role == "weather":
        return _WEATHER_A_CELL_DAY[source] * _column_days(plan)
    if source == "uscrn":
        return _STATIONS_A_YEAR * (plan.last.year - plan.start.year + 1)
    return _MAP_A_SQUARE_DEGREE * len(ground_squares(plan.region))


def _stored(plan: Plan) -> float:
    region = plan.region
    areas = region.parts if region.selection.clip else [tile.footprint for tile in region.tiles]
    a_day = sum(_STORED_A_PIXEL_DAY * area.size + _RECORDS_A_DAY for area in areas)
    return a_day * plan.days * plan.has_surface + _STORED_A_COLUMN_DAY * _column_days(plan)


def _column_days(plan: Plan) -> int:
    sides = zip(plan.region.box.shape, _CELL_DEGREES[plan.choice.weather], strict=True)
    columns = math.prod(math.ceil(pixels / PIXELS_PER_DEGREE / step) + 1 for pixels, step in sides)
    return columns * max((plan.last - plan.weather_start).days + 1, 0)


def _rough(size: float) -> str:
    return decimal(int(float(f"{size:.2g}")), precision=1).replace(".0 ", " ")
