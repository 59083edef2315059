"""The stations of a store's validations, and their scores."""

import io
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from vadose.store.root import Store
from vadose.store.validations import VALIDATION, summaries
from vadose.validation.table import ALL, select

METRICS = {"r": "R", "anomaly_r": "Anomaly R", "ubrmsd": "ubRMSD", "bias": "Bias"}


@dataclass(frozen=True)
class Station:
    name: str
    lon: float
    lat: float


class Stations:
    """The summaries say where they are. A table of scores is read when it is first needed."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._tables: dict[str, pd.DataFrame | None] = {}

    @property
    def all(self) -> list[Station]:
        return list(self._validations)

    def scores(self, station: Station) -> tuple[pd.DataFrame, list[str]]:
        """Return a station's scores over whole periods, and why any validation gives it none."""
        parts, lacks = [], []
        for name, removed in self._validations[station].items():
            if (table := self._table(name)) is None:
                lacks.append(f"{name}: its scores.parquet cannot be read; validate again")
            elif len(own := select(table, station=station.name)):
                parts.append(own.assign(validation=name))
            else:
                lacks.append(f"{name}: not scored ({removed or 'too few pairs'})")
        return pd.concat(parts) if parts else pd.DataFrame(), lacks

    @cached_property
    def _validations(self) -> dict[Station, dict[str, str | None]]:
        """For each station, the validations that met it, and why any left it out."""
        found: dict[Station, dict[str, str | None]] = defaultdict(dict)
        for name, summary in summaries(self._store).items():
            for x in summary.get("stations", ()):
                if x["lon"] is not None and x["lat"] is not None:
                    found[Station(x["station"], x["lon"], x["lat"])][name] = x["removed"]
        return found

    def _table(self, name: str) -> pd.DataFrame | None:
        if name not in self._tables:
            path = f"{VALIDATION}/{name}/scores.parquet"
            content = self._store.read_files([path]).get(path, b"")
            try:
                table = pd.read_parquet(io.BytesIO(content))
            except (ValueError, OSError):
                return None
            table = select(table, method="station", period=ALL, bin=None)
            self._tables[name] = table[table["metric"].isin(list(METRICS))]
        return self._tables[name]
