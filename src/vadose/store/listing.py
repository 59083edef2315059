"""A product's days, gathered into the catalogue's items."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from vadose.config import Execution
from vadose.grid.lattice import Box, hull
from vadose.grid.tiles import Tile
from vadose.selection import Selection
from vadose.store.catalog import Item, bounds_of, stored_items, update_catalog
from vadose.store.credits import Credits
from vadose.store.days import ProductDay
from vadose.store.layout import Extent, Layout
from vadose.store.root import Store


class Listing:
    """It keeps only a span for each Zarr, since a long run cannot keep its days."""

    def __init__(self, layout: Layout, revisited: Selection | None = None) -> None:
        """It will be given the days of a `revisited` period, or else all of the product's."""
        self._layout, self._revisited = layout, revisited
        self._spans: dict[tuple[Tile | None, int], tuple[Extent, date, date]] = {}
        self._provisional: dict[tuple[Tile | None, int], set[date]] = defaultdict(set)
        self._estimates: dict[tuple[Tile | None, int], set[str]] = defaultdict(set)

    def add(self, days: Iterable[ProductDay]) -> None:
        for day in days:
            if day.extent is None:
                continue
            key = day.tile, day.day.year
            extent, first, last = self._spans.get(key, (day.extent, day.day, day.day))
            if isinstance(extent, Box) and isinstance(day.extent, Box) and extent != day.extent:
                extent = hull([extent, day.extent])
            self._spans[key] = extent, min(first, day.day), max(last, day.day)
            self._estimates[key].update(day.estimates)
            if day.provisional:
                self._provisional[key].add(day.day)

    def publish(self, store: Store, execution: Execution, credits: Credits) -> None:
        product = self._layout.product
        items = [self._item(*key) for key in self._spans]
        if self._revisited:
            earlier = stored_items(store, product, [item.name for item in items])
            items = [item.joined(earlier.get(item.name), self._revisited) for item in items]
        update_catalog(store, product, items, execution, credits, only=self._revisited is None)

    def _item(self, tile: Tile | None, year: int) -> Item:
        extent, first, last = self._spans[tile, year]
        return Item(
            f"{tile}-{year}" if tile else str(year),
            extent.bounds if isinstance(extent, Box) else bounds_of(extent),
            first,
            last,
            {"data": self._layout.year_path(tile, year)},
            frozenset(self._provisional[tile, year]),
            frozenset(self._estimates[tile, year]),
        )
