"""What a store holds of the root zone: progress, columns, days, restart states and rescaling."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from vadose.arrays import Array, Floats
from vadose.clock import days_from
from vadose.grid.places import Places
from vadose.grid.tiles import Tile
from vadose.land.soil_limits import soil_limits
from vadose.products.rootzone.progress import Domain, Progress, StoredMaps
from vadose.products.rootzone.variables import LAYOUT
from vadose.selection import Selection
from vadose.settings import AnalysisSettings
from vadose.store.checkpoints import (
    ZIPPED,
    Checkpoints,
    damaged,
    load_arrays,
    load_spare_arrays,
    places_as_arrays,
    pop_places,
    save_arrays,
)
from vadose.store.contents import NO_RECORD, STARTING, delete_years, holds_values
from vadose.store.days import NOT_REACHED, Origins, ProductDay, Records, listed_inputs
from vadose.store.year_group import YearGroup

_FOLDER = "records/rootzone"
_PROGRESS, _COLUMNS = f"{_FOLDER}/progress.json", f"{_FOLDER}/columns.npz"
_MAPS = f"{_FOLDER}/maps.npz"
_LATER_FIELDS = (
    "method",
    "readers",
    "corrections",
    "spans",
    "estimated_from",
    "rescaled_on_estimates",
)
"""Those of the progress that the first release lacks."""
_SETUP_FILES = re.compile(r"(columns|maps|rescaling/[0-9a-f]{16})\.npz")
_RECENT, _SPACING = timedelta(60), timedelta(28)
"""Every recent restart state is kept, for late observations, and older ones this far apart."""


class RootzoneRecords(Records):
    layout = LAYOUT

    @property
    def states(self) -> Checkpoints:
        return Checkpoints(self.store, f"{_FOLDER}/states", ZIPPED)

    def progress(self) -> Progress | None:
        content = self.store.read_files([_PROGRESS]).get(_PROGRESS)
        try:
            if content is None or json.loads(content) == STARTING:
                return None
            return Progress.model_validate_json(content)
        except ValueError:
            raise damaged(self.store, _PROGRESS) from None

    def write_progress(self, progress: Progress) -> None:
        # An older record stays as it is, so that an idle run leaves no trace.
        defaults = {name: Progress.model_fields[name].default for name in _LATER_FIELDS}
        unsaid = {name for name, default in defaults.items() if getattr(progress, name) == default}
        self.store.update_json(_PROGRESS, progress.model_dump(mode="json", exclude=unsaid))

    def method(self) -> str | None:
        """Return the method of the store's analysis, if it has one."""
        if (settings := self.store.settings(LAYOUT.product)) is not None:
            return str((AnalysisSettings.predated | settings)["method"])
        recorded = self.store.read_json(_PROGRESS)
        if isinstance(recorded, dict) and "origin" in recorded:
            return str((AnalysisSettings.predated | recorded)["method"])
        return None

    def attributes(self) -> dict[str, Any]:
        method = self.method()
        return {"method": method} if method else {}

    def has_unrecorded_values(self) -> bool:
        has_record = bool(self.store.read_files([_PROGRESS]))
        return not has_record and holds_values(self.store, LAYOUT.product, LAYOUT.main_variable)

    def domain(self) -> Domain:
        saved = load_arrays(self.store, _COLUMNS)
        return Domain(pop_places(saved), saved["cells"])

    def setup(self) -> tuple[Domain, dict[str, Floats]]:
        """Return the domain and its static fields. One that the store predates has its default."""
        from vadose.land.columns import complete_static  # It is slow to load.

        saved = load_arrays(self.store, _COLUMNS)
        domain = Domain(pop_places(saved), saved.pop("cells"))
        return domain, complete_static(saved, len(domain.cells))

    def save_setup(self, domain: Domain, static: Mapping[str, Floats]) -> None:
        arrays = {**places_as_arrays(domain.places), "cells": domain.cells, **static}
        save_arrays(self.store, _COLUMNS, arrays)

    def constants(self, tile: Tile | None) -> dict[str, Floats]:
        domain, static = self.setup()
        limits = {}
        for name, values in soil_limits(static).items():
            limits[name] = np.full(domain.places.shape, np.nan, dtype=np.float32)
            limits[name].flat[domain.cells] = values
        return limits

    def maps(self) -> StoredMaps | None:
        """Return None if none are stored or the file is damaged, since they can be read again."""
        saved = load_spare_arrays(self.store, _MAPS)
        if "digest" not in saved:
            return None

        def part(prefix: str) -> dict[str, Array]:
            return {k.removeprefix(prefix): x for k, x in saved.items() if k.startswith(prefix)}

        return StoredMaps(str(saved["digest"]), part("read."), part("corrected."))

    def save_maps(self, maps: StoredMaps) -> None:
        arrays = {"digest": np.array(maps.digest)}
        arrays |= {f"read.{name}": values for name, values in maps.readings.items()}
        arrays |= {f"corrected.{name}": values for name, values in maps.corrected.items()}
        save_arrays(self.store, _MAPS, arrays)

    def state(self, day: date, static: Mapping[str, Floats]) -> Array:
        from vadose.land import columns  # It is slow to load.

        unknown = np.full(len(static["soil_type"]), np.nan)
        initial = columns.initial_state(static, unknown)
        return self.states.load(day, initial.dtype, lambda: initial)

    def prune_states(self, end: date, return_day: date | None = None) -> None:
        """Thin out the old states, but keep the last up to a day that a run will go back to."""

        def thin(days: list[date]) -> list[date]:
            kept: list[date] = []
            needed = max((day for day in days if return_day and day <= return_day), default=None)
            for day in days:
                is_wanted = end - day <= _RECENT or day == needed
                if not kept or is_wanted or day - kept[-1] >= _SPACING:
                    kept.append(day)
            return kept

        self.states.prune(end, thin)

    def rescaling(self, stream: str) -> Floats | None:
        folder, _, name = _rescaling_path(stream).rpartition("/")
        if name not in self.store.names_in(folder):
            return None
        from vadose.assimilation.rescaling import with_rain_error  # It is slow to load.

        parameters = load_arrays(self.store, f"{folder}/{name}")["parameters"]
        is_released = parameters.shape[-1] == 2
        return with_rain_error(parameters) if is_released else parameters

    def save_rescaling(self, stream: str, parameters: Floats) -> None:
        arrays = {"stream": np.array(stream), "parameters": parameters}
        save_arrays(self.store, _rescaling_path(stream), arrays)

    def write_days(self, domain: Domain, first: date, days: Array) -> None:
        """Write (column, day) records from a day on, and a digest of each day."""
        dates = [first + timedelta(n) for n in range(days.shape[1])]
        for year, in_year in groupby(range(len(dates)), key=lambda n: dates[n].year):
            offsets = list(in_year)
            values = _OnPlaces(domain, days[:, offsets[0] : offsets[-1] + 1])
            group = YearGroup(self.store, LAYOUT, year)
            group.write_constants(domain.places, lambda: self.constants(None))
            group.write_days(dates[offsets[0]], len(offsets), domain.places, values)
            digests = {
                str(dates[n]): hashlib.sha256(days[:, n].tobytes()).hexdigest()[:12]
                for n in offsets
            }
            self.store.update_json(_digest_path(year), self.day_digests(year) | digests)

    def day_digests(self, year: int) -> dict[str, str]:
        """Return a digest of each day's values, by which derived products see what has changed."""
        return self.store.read_json(_digest_path(year)) or {}

    def clear(self) -> None:
        """Void the record, and then delete the product."""
        self.store.write_json(_PROGRESS, STARTING)
        self.store.delete_matching(_FOLDER, _SETUP_FILES)
        self.states.clear()
        for year in self.store.years_in(f"{_FOLDER}/digests", ".json"):
            if f"'{year}-" in str(self.day_digests(year)):
                self.store.delete_file(_digest_path(year))
        delete_years(self.store, LAYOUT.product, LAYOUT.array_names)

    def days_of(
        self, tile: Tile | None, selection: Selection, verify: bool = False
    ) -> Iterator[ProductDay]:
        if (progress := self.progress()) is None:
            return
        domain = self.domain()
        days = days_from(progress.origin, max(progress.planned, progress.end))
        for day in filter(selection.has_day, days):
            if day <= progress.end:
                yield ProductDay(
                    None,
                    day,
                    "done",
                    extent=domain.places,
                    provisional=progress.awaited_on(day),
                    version=progress.version,
                    columns=progress.columns_on(day, len(domain.cells)),
                )
            elif progress.failure:
                yield ProductDay(None, day, "failed", progress.failure)
            else:
                yield ProductDay(None, day, "missing", NOT_REACHED)

    def describe(self, days: list[ProductDay], selection: Selection) -> dict[str, Any]:
        if (progress := self.progress()) is None:
            reason = NO_RECORD if self.has_unrecorded_values() else None
            return {"start": None, "end": None, "reason": reason, "masked": []}
        return {
            "start": str(progress.origin),
            "end": str(progress.end),
            "reason": days[-1].reason if days else None,
            "columns": len(self.domain().cells),
            "masked": [column.model_dump(mode="json") for column in progress.masked.values()],
            "rejected_inputs": listed_inputs(progress.rejected),
            "corrections": progress.corrections,
        }

    def origins(self, selection: Selection) -> Origins:
        progress = self.progress()
        seen = [x for x in progress.inputs if x.option == "observations"] if progress else []
        streams, files = {x.stream for x in seen}, {(x.name, x.stamp) for x in seen}
        return Origins(streams, files, {"the land model"})

    def sampled_fields(
        self, days: list[ProductDay], points: Places, radius: float
    ) -> dict[str, Floats]:
        kelvin = self.read_at("soil_temperature", days, points, radius)
        return super().sampled_fields(days, points, radius) | {"temperature": kelvin}


class _OnPlaces(Mapping[str, Array]):
    """Each field of (column, day) records as (day, ..., place), made only when it is asked for."""

    def __init__(self, domain: Domain, days: Array) -> None:
        self._domain, self._days = domain, days

    def __iter__(self) -> Iterator[str]:
        return iter(self._days.dtype.names or ())

    def __len__(self) -> int:
        return len(self._days.dtype.names or ())

    def __getitem__(self, name: str) -> Array:
        if name not in (self._days.dtype.names or ()):
            raise KeyError(name)
        field = self._days[name]
        by_place = np.full((len(self._domain.places), *field.shape[1:]), np.nan, "f4")
        by_place[self._domain.cells] = field
        return np.moveaxis(by_place, 0, -1).copy()


def _digest_path(year: int) -> str:
    return f"{_FOLDER}/digests/{year}.json"


def _rescaling_path(stream: str) -> str:
    # A stream may be named after a user's file, so its name stays out of the path.
    return f"{_FOLDER}/rescaling/{hashlib.sha256(stream.encode()).hexdigest()[:16]}.npz"
