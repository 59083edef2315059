"""What `export`, `extract` and `plot` are asked for, and the checks that need no values."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from inspect import signature
from typing import Any

from vadose.errors import VadoseError
from vadose.land.layers import BOTTOMS
from vadose.products.drought.variables import DEPTHS
from vadose.quantities import OVERPASSES
from vadose.registry import PRODUCTS
from vadose.selection import Bounds, Day, Selection, parse_day
from vadose.store.days import chosen_product, records_class
from vadose.store.layout import Layout
from vadose.store.root import Store
from vadose.summaries.depths import AVAILABLE
from vadose.summaries.periods import PERIODS, period_around

log = logging.getLogger(__name__)

_NAMED_DEPTHS = {name: round(100 * metres) for name, metres in DEPTHS.items()}  # cm
_DEEPEST = round(100 * float(BOTTOMS[-1]))


@dataclass(frozen=True)
class Request:
    product: str | None = None
    selection: Selection = field(default_factory=Selection)
    variables: tuple[str, ...] = ()
    layer: int | None = None
    depth: float | None = None
    """Centimetres, down to which the layers are averaged."""
    every: str | None = None
    overpass: str | None = None
    sites: Any = None
    """A file of points, or in Python a table or geometries."""
    polygons: Any = None
    name_from: str | None = None

    @classmethod
    def parse(
        cls,
        product: str | None = None,
        *,
        variable: str | Iterable[str] | None = None,
        layer: int | None = None,
        depth: float | str | None = None,
        every: str | None = None,
        overpass: str | None = None,
        sites: Any = None,
        polygons: Any = None,
        name_from: str | None = None,
        lat: float | None = None,
        lon: float | None = None,
        site: str | None = None,
        tiles: str | Iterable[str] | None = None,
        bbox: Bounds | None = None,
        date: Day | None = None,
        start: Day | None = None,
        end: Day | None = None,
    ) -> "Request":
        """Read the options, which have the same names in the commands and in Python."""
        _require_choice("--every", every, PERIODS)
        _require_choice("--overpass", overpass, OVERPASSES)
        _require_one_at_most({"--layer": layer, "--depth": depth})
        _require_one_at_most({"--sites": sites, "--polygons": polygons, "--lat": lat})
        _require_one_at_most({"--sites": sites, "--polygons": polygons, "--site": site})
        if day := parse_day(date, "--date"):
            if start or end:
                log.warning("--date is given, so --start and --end are not used")
            start, end = period_around(day, every) if every else (day, day)
        point = _point(lat, lon, has_rival=bbox is not None or site is not None)
        if point:
            bbox = (point[1], point[0], point[1], point[0])
        selection = replace(Selection.parse(tiles, bbox, start, end), point=point, site=site)
        names = [variable] if isinstance(variable, str) else variable or []
        return cls(
            product,
            selection,
            tuple(dict.fromkeys(names)),
            _layer(layer),
            _centimetres(depth),
            every,
            overpass,
            sites,
            polygons,
            name_from,
        )

    @classmethod
    def from_keywords(cls, product: str | None, keywords: Mapping[str, Any]) -> "Request":
        known = [name for name in signature(cls.parse).parameters if name != "product"]
        if unknown := [name for name in keywords if name not in known]:
            raise VadoseError(f"there is no argument {unknown[0]!r}; use {', '.join(known)}")
        return cls.parse(product, **keywords)

    @property
    def has_places(self) -> bool:
        return self.sites is not None or self.polygons is not None

    @property
    def layout(self) -> Layout:
        assert self.product
        return records_class(self.product).layout

    @property
    def depth_range(self) -> tuple[float, float] | None:
        """The top and the bottom, in m, of the soil whose layers are to become one."""
        if "layer" not in self.layout.inner_axes:
            return None
        if self.layer:
            bounds = [0.0, *BOTTOMS.tolist()]
            return bounds[self.layer - 1], bounds[self.layer]
        return (0.0, self.depth / 100) if self.depth else None

    @property
    def labels(self) -> dict[str, str]:
        """The one overpass, or the one of the drought's depths, that is asked for."""
        chosen = {"overpass": self.overpass}
        if "depth" in self.layout.inner_axes:
            chosen["depth"] = self._named_depth
        return {axis: label for axis, label in chosen.items() if label}

    def for_store(self, store: Store) -> "Request":
        """Check it against a store. With no product, it takes the first that can answer."""
        first = chosen_product(store, self.product)
        held = [first] if self.product else [x for x in PRODUCTS if store.settings(x) is not None]
        fitting = (x for x in held if replace(self, product=x)._fits())
        request = replace(self, product=next(fitting, first))
        if fault := request._fault():
            raise VadoseError(fault)
        if request.product != first:
            log.info("the product is %s; --product chooses another", request.product)
        wants_water = not AVAILABLE.keys().isdisjoint(self.variables)
        if wants_water and "layer" in request.layout.inner_axes and not request.depth_range:
            log.info("available water is that of the top 100 cm; --depth chooses another depth")
            return replace(request, depth=_NAMED_DEPTHS["root"])
        return request

    def _fits(self) -> bool:
        layout = self.layout
        water = AVAILABLE if "layer" in layout.inner_axes else ()
        known = {*layout.variables, *layout.constants, *water}
        return known.issuperset(self.variables) and not self._fault()

    def _fault(self) -> str | None:
        axes = self.layout.inner_axes
        if self.overpass and "overpass" not in axes:
            return "--overpass is for the surface product; leave it out"
        option = "--layer" if self.layer else "--depth" if self.depth else None
        if "depth" in axes and option and not self._named_depth:
            return f"{self.product} has only two depths; give --depth surface or --depth root"
        if option and "depth" not in axes and "layer" not in axes:
            return (
                f"{option} needs layers, and {self.product} has none; "
                "use --product rootzone or profile, which `vadose analyse` and `refine` make"
            )
        return None

    @property
    def _named_depth(self) -> str | None:
        wanted = _NAMED_DEPTHS["surface"] if self.layer == 1 else self.depth
        return next((name for name, depth in _NAMED_DEPTHS.items() if depth == wanted), None)


def _require_choice(option: str, given: str | None, choices: Iterable[str]) -> None:
    if given is not None and given not in list(choices):
        raise VadoseError(f"{option} {given!r} is not known; use {' or '.join(choices)}")


def _require_one_at_most(options: dict[str, Any]) -> None:
    given = [option for option, value in options.items() if value is not None]
    if len(given) > 1:
        raise VadoseError(f"{given[0]} and {given[1]} do not go together; give one of them")


def _point(lat: float | None, lon: float | None, has_rival: bool) -> tuple[float, float] | None:
    if lat is None and lon is None:
        return None
    if lat is None or lon is None or has_rival:
        raise VadoseError("give --lat and --lon together, and without --bbox or --site")
    if not (abs(lat) <= 90 and -180 <= lon <= 360):
        raise VadoseError(f"--lat {lat} --lon {lon} is not on the globe; swap them?")
    return lat, lon


def _layer(layer: int | None) -> int | None:
    if layer is not None and layer not in range(1, BOTTOMS.size + 1):
        ends = ", ".join(f"{100 * bottom:.0f}" for bottom in BOTTOMS)
        raise VadoseError(
            f"--layer {layer!r} is not in the profile; give 1 to {BOTTOMS.size}, "
            f"which end at {ends} cm"
        )
    return None if layer is None else int(layer)


def _centimetres(depth: float | str | None) -> float | None:
    if depth is None:
        return None
    text = str(depth).strip().lower()
    try:
        centimetres = _NAMED_DEPTHS.get(text) or float(text.removesuffix("cm"))
    except ValueError:
        centimetres = math.nan
    if not centimetres > 0:
        raise VadoseError(f"--depth {depth} is not a depth; give centimetres, as in --depth 100")
    if centimetres > _DEEPEST:
        raise VadoseError(
            f"--depth {depth} is beyond the profile, which ends at {_DEEPEST} cm; "
            f"give {_DEEPEST} or less"
        )
    if centimetres <= BOTTOMS[-1]:
        log.warning("--depth %s is in cm; if you meant metres, give %g", depth, 100 * centimetres)
    return centimetres
