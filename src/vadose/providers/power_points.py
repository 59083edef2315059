"""NASA POWER's hourly API, which gives one cell for each request."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from multiprocessing.pool import ThreadPool

import numpy as np
import requests

from vadose.errors import one_line
from vadose.providers.contract import ServiceError, SourceError
from vadose.providers.power_cells import AT_ONCE, Fields, Grid, in_model_units
from vadose.providers.web import Session, checked, host

_CURE = "check power_url, and run again later"

_Point = tuple[float, float]


class Points:
    """It remembers replies until `forget`, since POWER blocks those who ask for a cell again."""

    def __init__(self, session: Session, url: str) -> None:
        self._session, self._url = session, f"{url}/temporal/hourly/point"
        self._replies: dict[_Point, list[tuple[Sequence[date], Fields]]] = {}

    def read(self, names: Sequence[str], days: Sequence[date], grid: Grid) -> Fields:
        points = [(float(lat), float(lon)) for lat, lon in zip(*grid.points, strict=True)]
        with ThreadPool(min(AT_ONCE, len(points))) as pool:
            # Unlike `map`, this stops at the first failure.
            cells = list(pool.imap(partial(self._at, names, days), points))
        return {name: np.column_stack([cell[name] for cell in cells]) for name in names}

    def forget(self, before: date) -> None:
        for replies in self._replies.values():
            replies[:] = [(days, fields) for days, fields in replies if days[-1] >= before]

    def _at(self, names: Sequence[str], days: Sequence[date], point: _Point) -> Fields:
        replies = self._replies.setdefault(point, [])
        for known, fields in replies:
            if known[0] <= days[0] and days[-1] <= known[-1] and fields.keys() >= set(names):
                first = 24 * (days[0] - known[0]).days
                return {name: fields[name][first : first + 24 * len(days)] for name in names}
        fields = _fields_of(self._ask(names, days, point), names, days)
        replies.append((days, fields))
        return fields

    def _ask(self, names: Sequence[str], days: Sequence[date], point: _Point) -> requests.Response:
        query = {
            "parameters": ",".join(names),
            "community": "RE",
            "latitude": str(point[0]),
            "longitude": str(point[1]),
            "start": f"{days[0]:%Y%m%d}",
            "end": f"{days[-1]:%Y%m%d}",
            "format": "JSON",
            "time-standard": "UTC",  # Otherwise it is local solar time.
        }
        response = self._session.get(self._url, params=query)
        if response.status_code == 404:
            raise SourceError(f"{host(self._url)} has no hourly API there (404); check power_url")
        if response.status_code in (400, 422):
            raise SourceError(
                f"POWER refuses the request ({_complaint(response)}); its API may have changed, "
                "so please report it, and use era5 meanwhile"
            )
        return checked(response, _CURE)


def _complaint(response: requests.Response) -> str:
    try:
        reply = response.json()
        said = reply.get("messages") or reply.get("detail") or response.status_code
    except (ValueError, AttributeError):
        said = response.status_code
    return " ".join(map(str, said) if isinstance(said, list) else [str(said)])[:300]


def _fields_of(response: requests.Response, names: Sequence[str], days: Sequence[date]) -> Fields:
    stamps = [f"{day:%Y%m%d}{hour:02}" for day in days for hour in range(24)]
    fields = {}
    try:
        reply = response.json()
        header, series = reply["header"], reply["properties"]["parameter"]
        clock = header.get("time_standard", "UTC")
        if clock.upper() != "UTC":
            raise SourceError(f"POWER answers in {clock}, though asked for UTC; check power_url")
        for name in names:
            if name not in series:
                raise SourceError(
                    f"POWER's reply lacks {name}; if that lasts, please report it, and use era5"
                )
            if series[name] and series[name].keys().isdisjoint(stamps):
                raise ValueError("it has other times than those asked for")
            values = np.array([series[name].get(stamp) for stamp in stamps], dtype=float)
            values[values == header.get("fill_value")] = np.nan
            fields[name] = in_model_units(name, values, reply["parameters"][name].get("units", ""))
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ServiceError(
            f"{host(response.url)} does not send POWER's hourly JSON ({one_line(error)}); {_CURE}"
        ) from None
    return fields
