"""What every product tells of its days. Status, checks, catalogue and views use only this."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from pydantic import BaseModel

from vadose.arrays import Floats
from vadose.errors import VadoseError
from vadose.grid.lattice import Box
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.registry import PRODUCTS
from vadose.selection import Selection
from vadose.store.layout import Extent, Layout
from vadose.store.root import Store
from vadose.store.sampling import daily_series, read_at_points
from vadose.validation.rules import H27
from vadose.validation.stations import ProductSeries

State = Literal["done", "empty", "failed", "missing"]
STATES: tuple[State, ...] = ("done", "empty", "failed", "missing")
NOT_REACHED = "the run has not reached them; run again"

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True, slots=True)
class ProductDay:
    tile: Tile | None
    day: date
    state: State
    reason: str | None = None
    """Why it is not done."""
    extent: Extent | None = None
    """Where its values are stored whole; None if they are not."""
    provisional: str | None = None
    """What they still wait for."""
    version: str = ""
    settings: Mapping[str, Any] | None = None
    """Those that it was made with, if each day has its own."""
    counts: Mapping[str, int] | None = None
    """Its number of values for each overpass, if that is recorded."""
    estimates: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """The same for each estimate of moisture that it was made with, if there can be several."""
    columns: int | None = None
    """The model's columns, each of which should have a value."""
    clipped_to: Box | None = None
    """The part of its tile that was made, unless that was all of it."""

    def has_values_of(self, estimate: str) -> bool:
        return any(self.estimates.get(estimate, {}).values())


@dataclass
class Origins:
    """What a product's errors come from, so that a reference can be checked for independence."""

    names: set[str] = field(default_factory=set)
    """Of observations, from which their instruments are told."""
    files: set[tuple[str, str]] = field(default_factory=set)
    """Names and stamps."""
    models: set[str] = field(default_factory=set)


class Records(ABC):
    """A product's completion records. Values count only once a record, written last, says so."""

    layout: ClassVar[Layout]
    protocol: ClassVar[str] = H27
    """The validation that suits it."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.folder = f"records/{self.layout.product}"

    @abstractmethod
    def days_of(
        self, tile: Tile | None, selection: Selection, verify: bool = False
    ) -> Iterator[ProductDay]:
        """Yield in order a tile's selected days that any run has stored or meant to.

        With `verify`, which may be slow, a day whose inputs or settings have changed is not done.
        """

    @abstractmethod
    def describe(self, days: list[ProductDay], selection: Selection) -> dict[str, Any]:
        """Return what `status` says besides the totals."""

    def tiles(self, selection: Selection, verify: bool = False) -> list[Tile | None]:
        """Return the selected tiles that have records, and with `verify` those with only values.

        A product that is not tiled has the one tile None.
        """
        if not self.layout.tiled:
            return [None]
        found = set(self.store.tiles_in(self.folder))
        if verify:
            found.update(self.store.tiles_in(self.layout.product))
        return [tile for tile in sorted(found) if selection.has_tile(tile)]

    def days(self, selection: Selection, verify: bool = False) -> Iterator[ProductDay]:
        for tile in self.tiles(selection, verify):
            yield from self.days_of(tile, selection, verify)

    def stored_years(self, tile: Tile | None, selection: Selection) -> list[int]:
        years = self.store.years_in(self.layout.folder(tile), ".zarr")
        return [year for year in years if selection.has_year(year)]

    def stored_settings(self, model: type[Model]) -> Model:
        stored = self.store.settings(self.layout.product) or {}
        return model.model_validate({k: v for k, v in stored.items() if k in model.model_fields})

    def attributes(self) -> dict[str, Any]:
        """Return the attributes of a view that differ from store to store."""
        return {}

    def expected_columns(self, day: ProductDay) -> int | None:
        """Count the model's columns that should have a value on a stored day, if that is known."""
        return day.columns

    def constants(self, tile: Tile | None) -> dict[str, Floats]:
        """Work out the layout's constants, over a tile's whole box or a model's places."""
        return {}

    def require_variables(self, days: list[ProductDay], names: Iterable[str]) -> None:
        """Refuse a variable that none of these days was made with, and warn if some were not."""
        return

    def origins(self, selection: Selection) -> Origins:
        origins = Origins()
        for name in PRODUCTS[self.layout.product].upstream:
            theirs = records_of(self.store, name).origins(selection)
            origins.names |= theirs.names
            origins.files |= theirs.files
            origins.models |= theirs.models
        return origins

    def sample(
        self, tile: Tile | None, period: Selection, points: Places, radius: float, view: str
    ) -> list[ProductSeries]:
        """Return a series for each point, within one year. `view` is the name asked for."""
        days = [day for day in self.days_of(tile, period) if day.extent]
        if not days:
            return daily_series([], {"sm": np.zeros((0, len(points)))})
        return daily_series([x.day for x in days], self.sampled_fields(days, points, radius))

    def sampled_fields(
        self, days: list[ProductDay], points: Places, radius: float
    ) -> dict[str, Floats]:
        return {"sm": self.read_at("sm", days, points, radius)}

    def read_at(self, name: str, days: list[ProductDay], points: Places, radius: float) -> Floats:
        """Return (day, ..., point) for whole days of one tile and year."""
        where = days[0].tile or days[0].extent
        assert isinstance(where, Tile | Places)
        dates = [x.day for x in days]
        return read_at_points(self.store, self.layout, name, where, dates, points, radius)


def records_class(product: str) -> type[Records]:
    found: type[Records] = PRODUCTS[product].records_class()
    return found


def records_of(store: Store, product: str) -> Records:
    return records_class(product)(store)


def chosen_product(store: Store, product: str | None) -> str:
    """Check a product's name. With none, it is the first that the store holds."""
    held = list((store.manifest() or {}).get("products", {}))
    if not product:
        candidates = [name for name in PRODUCTS if name in held] or held or list(PRODUCTS)
        product = candidates[0]
    if product not in held:
        raise VadoseError(
            f"{store.url} has no product {product!r}; it holds {', '.join(held) or 'nothing'}"
        )
    if product not in PRODUCTS:
        raise VadoseError(
            f"{store.url} holds {product!r}, which this release does not know; upgrade Vadose"
        )
    return product


def listed_inputs(rejected: Mapping[str, str]) -> list[dict[str, str]]:
    return [{"file": file, "reason": why} for file, why in rejected.items()]
