"""All that a store has to show."""

from functools import cached_property

from vadose.errors import VadoseError
from vadose.registry import PRODUCTS
from vadose.selection import Selection
from vadose.store.days import chosen_product, records_of
from vadose.store.root import Store
from vadose.viewer.holding import Holding, Opening
from vadose.viewer.on_places import OnPlaces
from vadose.viewer.on_tiles import OnTiles
from vadose.viewer.stations import Stations


class Shelf:
    """A store as it is when a page opens. Reloading the page shows what has been added since."""

    def __init__(self, store: Store, selection: Selection) -> None:
        self.store, self.stations = store, Stations(store)
        self.holdings: dict[str, Holding] = {}
        held = (store.manifest() or {}).get("products", {})
        for name in (name for name in PRODUCTS if name in held):
            records = records_of(store, name)
            self.holdings[name] = (OnTiles if records.layout.tiled else OnPlaces)(
                records, selection
            )

    def first_view(self, product: str | None) -> tuple[str, Opening]:
        """Open a product; by default, the last one at 1 km that has values, or else the first."""
        if product or not self.holdings:
            names = [chosen_product(self.store, product)]
        else:
            tiled = [name for name, x in self.holdings.items() if x.layout.tiled]
            names = [*reversed(tiled), *(name for name in self.holdings if name not in tiled)]
        refusals = []
        for name in names:
            try:
                return name, self.holdings[name].opening()
            except VadoseError as error:
                refusals.append(error)
        raise refusals[0]

    @cached_property
    def rootzone(self) -> OnPlaces | None:
        """The whole root zone, since a normal range reaches beyond the selected days."""
        if (selected := self.holdings.get("rootzone")) is None:
            return None
        if isinstance(selected, OnPlaces) and selected.selection == Selection():
            return selected
        return OnPlaces(selected.records, Selection())

    @cached_property
    def baseline(self) -> range | None:
        """The drought product's years, so that the normal range agrees with its percentiles."""
        drought = self.holdings.get("drought")
        if drought is None or not (years := drought.records.attributes().get("baseline")):
            return None
        first, last = map(int, years.split("-"))
        return range(first, last + 1)
