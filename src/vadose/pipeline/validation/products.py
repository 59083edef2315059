"""The products that can be validated, or serve as references: stored ones, and any files."""

import posixpath
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from vadose.clock import DAY, HOUR, seconds_at
from vadose.errors import VadoseError
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.readers.access.files import TABLE_ENDINGS, InputFile
from vadose.readers.access.workspace import Workspace
from vadose.readers.observations import Observations
from vadose.readers.tables.options import TableOptions
from vadose.readers.tables.positions import Positions
from vadose.registry import STORED_NAMES
from vadose.selection import Selection
from vadose.settings import AnalysisSettings, RetrievalSettings, ValidationSettings
from vadose.storage import filesystem, reaching
from vadose.store.credits import Credits, stored_credits
from vadose.store.days import Records, chosen_product, records_of
from vadose.store.root import Store
from vadose.store.sampling import group_by_tile
from vadose.validation.matching import means_by
from vadose.validation.rules import H27, SM_BEST
from vadose.validation.stations import ProductSeries

_SENSORS = {
    "SMOS": r"smos|mir_clf|sm_(oper|re\d)|c3s|esa.?cci",
    "SMAP": r"smap|spl\d|c3s|esa.?cci",
    "ASCAT": r"ascat|(?<![a-z])(ers|h1\d\d|h25)(?![a-z\d])|(c3s|esa.?cci).*(combined|active)",
}
"""The names by which each instrument, or a merged record that holds it, is known."""


class Sampling(NamedTuple):
    """A unit of work that returns a series for each of some points."""

    name: str
    points: list[int]
    work: Callable[[], list[ProductSeries]]
    portable: bool = True


class ValidatedProduct(ABC):
    protocol = H27
    """The one that suits it."""

    def __init__(self, name: str, source: str, settings: ValidationSettings) -> None:
        self.name, self.source, self._settings = name, source, settings
        self.unreadable: dict[InputFile, str] = {}

    @abstractmethod
    def samplings(self, points: Places, selection: Selection) -> Iterator[Sampling]: ...

    @abstractmethod
    def origins(self, selection: Selection) -> set[str]:
        """Return the files, instruments and models that its errors come from."""

    @abstractmethod
    def provenance(self) -> dict[str, object]: ...

    def credits(self) -> Credits:
        """Return the terms of the sources that its store's catalogue names."""
        return {}

    def best_estimate(self) -> "ValidatedProduct | None":
        """Return the `sm_best` of the same store and product, if that can have one."""
        return None

    def holds_only_best(self, selection: Selection) -> bool:
        return False

    def require_variable(self, selection: Selection) -> None:
        """Refuse a variable that no selected day was made with."""
        return


def find_product(
    locations: list[str],
    option: str,
    store: Store,
    workspace: Workspace,
    settings: ValidationSettings,
    positions: Positions,
) -> ValidatedProduct:
    """Take a name in this store, `STORE/name`, another store, or else files."""
    if not locations or locations[0] in STORED_NAMES:
        return _stored(Store.existing(store.url), next(iter(locations), None), settings)
    folder, name = posixpath.split(locations[0])
    if len(locations) == 1 and name in STORED_NAMES and _is_store(folder):
        return _stored(Store(folder), name, settings)
    if len(locations) == 1 and _is_store(locations[0]):
        return _stored(Store(locations[0]), None, settings)
    if len(locations) == 1 and not re.search(r"[*?\[.]", name) and not _exists(locations[0]):
        raise VadoseError(
            f"{option} {name!r} is not one of {', '.join(STORED_NAMES)}, and {locations[0]} "
            "does not exist; check the name or the path"
        )
    return _Files(locations, option, workspace, settings, positions)


def _is_store(url: str) -> bool:
    return _exists(f"{url}/vadose.json")


def _exists(url: str) -> bool:
    system, path = filesystem(url)
    with reaching(url):
        return bool(system.exists(path))


def _stored(store: Store, name: str | None, settings: ValidationSettings) -> ValidatedProduct:
    product = chosen_product(store, STORED_NAMES[name] if name else None)
    return _Stored(name or product, records_of(store, product), settings)


def _origins(names: set[str], files: set[tuple[str, str]]) -> set[str]:
    text = "\n".join(names | {name for name, _ in files}).lower()
    sensors = {sensor for sensor, pattern in _SENSORS.items() if re.search(pattern, text)}
    # Rasters of two products may share a name and a size, so their dates must agree too.
    return sensors | {
        f"{name} ({stamp.partition(':')[0] if name.lower().endswith(TABLE_ENDINGS) else stamp})"
        for name, stamp in files
    }


class _Stored(ValidatedProduct):
    def __init__(self, name: str, records: Records, settings: ValidationSettings) -> None:
        super().__init__(name, records.store.url, settings)
        self._records, self.protocol = records, records.protocol
        if "sm" not in records.layout.variables:
            raise VadoseError(f"{name} holds no soil moisture; validate what it was made from")

    def credits(self) -> Credits:
        return stored_credits(self._records.store, self._records.layout.product)

    def samplings(self, points: Places, selection: Selection) -> Iterator[Sampling]:
        records, radius = self._records, self._settings.match_radius
        groups: dict[Tile | None, list[int]] = {None: list(range(len(points)))}
        if records.layout.tiled:
            groups = group_by_tile(points)
        for tile in records.tiles(selection):
            if tile not in groups:
                continue
            own = points.take(np.array(groups[tile]))
            for year in records.stored_years(tile, selection):
                period = Selection.parse(None, None, *_within(selection, year))
                work = partial(records.sample, tile, period, own, radius, self.name)
                name = " ".join(str(part) for part in (self.name, tile, year) if part)
                yield Sampling(name, groups[tile], work)

    def origins(self, selection: Selection) -> set[str]:
        origins = self._records.origins(selection)
        return origins.models | _origins(origins.names, origins.files)

    def provenance(self) -> dict[str, object]:
        return {"settings": self._records.store.settings(self._records.layout.product)}

    def best_estimate(self) -> ValidatedProduct | None:
        if SM_BEST not in self._records.layout.variables or self.name == "coarse":
            return None
        return _Stored(SM_BEST, self._records, self._settings)

    def holds_only_best(self, selection: Selection) -> bool:
        stored = (day for day in self._records.days(selection) if day.extent)
        first = next(stored, None)
        return first is not None and all(
            day.estimates.keys() == {SM_BEST} for day in chain([first], stored)
        )

    def require_variable(self, selection: Selection) -> None:
        if self.best_estimate():
            variable = SM_BEST if self.name == SM_BEST else "sm"
            self._records.require_variables(list(self._records.days(selection)), [variable])


class _Files(ValidatedProduct):
    """Whatever the analysis could assimilate, screened in the same way."""

    def __init__(
        self,
        urls: list[str],
        option: str,
        workspace: Workspace,
        settings: ValidationSettings,
        positions: Positions,
    ) -> None:
        stem = re.split(r"[*?\[]", urls[0])[0] if len(urls) == 1 else posixpath.commonprefix(urls)
        name = posixpath.basename(stem.rstrip("/_-. ")).partition(".")[0]
        super().__init__(name or "product", ", ".join(urls), settings)
        self._urls, self._option, self._workspace = urls, option, workspace
        self._positions = positions
        self._streams: set[str] = set()
        self._files: set[InputFile] = set()

    def samplings(self, points: Places, selection: Selection) -> Iterator[Sampling]:
        work = partial(self._read, points, selection)
        yield Sampling(self.name, list(range(len(points))), work, portable=False)

    def origins(self, selection: Selection) -> set[str]:
        return _origins(self._streams, {(file.name, file.stamp) for file in self._files})

    def provenance(self) -> dict[str, object]:
        return {"files": {str(file): file.stamp for file in sorted(self._files)}}

    def _read(self, points: Places, selection: Selection) -> list[ProductSeries]:
        shared = self._settings.model_dump(include=set(RetrievalSettings.model_fields))
        observations = Observations(points, self._workspace, AnalysisSettings(**shared))
        # The settings for stations' tables are not meant for a product's.
        tables = TableOptions(
            self._settings.day_first, self._positions, urls=self._urls, workspace=self._workspace
        )
        observations.add_moisture(self._urls, self._option, tables)
        variables = set(observations.streams.values())
        if len(variables) > 1:
            raise VadoseError(
                f"{self._option} {self.source} mixes saturation with volumetric moisture; "
                "give one product"
            )
        start = seconds_at(selection.start or date.min)
        rows = observations.between(start - 1, seconds_at(selection.end or date.max) + DAY - 1)
        self.unreadable, self._streams = observations.rejected, set(observations.streams)
        self._files = {file for source in observations.sources for file in source.files}
        rows, sampled = rows[rows["rejection"] == 0], []
        if np.unique(rows[["column", "hour"]]).size < 0.75 * rows.size:
            raise VadoseError(
                f"{self._option} has several fields for one time "
                f"({', '.join(sorted(self._streams)[:4])}); "
                "give one of them, or put am and pm in the names of two overpasses"
            )
        for own in np.split(rows, np.searchsorted(rows["column"], np.arange(1, len(points)))):
            hours, means, _ = means_by(own["hour"], own["value"])
            sampled.append(
                ProductSeries(
                    HOUR * hours.astype(np.int64), {"sm": means}, variables != {"saturation"}
                )
            )
        return sampled


def _within(selection: Selection, year: int) -> tuple[date, date]:
    first, last = date(year, 1, 1), date(year, 12, 31)
    return max(selection.start or first, first), min(selection.end or last, last)
