"""NASA POWER's hourly API, which gives one cell for each request."""

import threading
from collections.abc import Sequence
from datetime import date
from functools import partial
from multiprocessing.pool import ThreadPool

import numpy as np
import requests

from vadose.arrays import Floats
from vadose.clock import HOUR
from vadose.errors import one_line
from vadose.providers.contract import ServiceError, SourceError
from vadose.providers.power_cells import AT_ONCE, Fields, Grid, in_model_units
from vadose.providers.web import Session, checked, host

_CURE = "check power_url, and run again later"
_FILL = -999.0
_RAIN, _RAIN_UNIT = "PRECTOTCORR", "mm/hour"
_SOME_RAIN, _HEAVY_RAIN = 0.1, 50.0  # mm in a day
_TIMES_APART = 5
"""About the square root of 24, so halfway between the right unit and the wrong one."""

_Point = tuple[float, float]


class Points:
    """It remembers replies until `forget`, since POWER blocks those who ask for a cell again."""

    def __init__(self, session: Session, url: str) -> None:
        self._session, self._url = session, url
        self._is_rain_confirmed, self._lock = False, threading.Lock()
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
        response = self._checked(self._ask("hourly", names, days, point))
        fields, units = _fields_of(response, names, days)
        if _RAIN in fields:
            with self._lock:
                self._confirm_rain(fields[_RAIN], units[_RAIN], days, point)
        replies.append((days, fields))
        return fields

    def _confirm_rain(self, rain: Floats, unit: str, days: Sequence[date], point: _Point) -> None:
        """Compare a doubtful day with the daily API's total, once in a fetch.

        The hours have come both in mm an hour and in mm a day, and either looks like weather.
        """
        totals = np.nan_to_num(HOUR * rain.reshape(-1, 24).sum(axis=1))
        day, total = days[int(totals.argmax())], float(totals.max())
        if self._is_rain_confirmed or total < (_HEAVY_RAIN if unit == _RAIN_UNIT else _SOME_RAIN):
            return
        response = self._ask("daily", [_RAIN], [day], point)
        try:
            daily = float(response.json()["properties"]["parameter"][_RAIN][f"{day:%Y%m%d}"])
        except (ValueError, LookupError, TypeError):  # A mirror may have only the hours.
            daily = total
        if daily >= 0 and not daily / _TIMES_APART < total < daily * _TIMES_APART:
            raise SourceError(
                f"POWER's hours of rain, said to be in {unit}, sum to {total:.1f} mm on {day}, but "
                f"its daily total is {daily:.1f} mm; run again later, and use era5 meanwhile"
            )
        self._is_rain_confirmed = daily >= 0  # The newest day may have no total yet.

    def _ask(
        self, step: str, names: Sequence[str], days: Sequence[date], point: _Point
    ) -> requests.Response:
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
        return self._session.get(f"{self._url}/temporal/{step}/point", params=query)

    def _checked(self, response: requests.Response) -> requests.Response:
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


def _fields_of(
    response: requests.Response, names: Sequence[str], days: Sequence[date]
) -> tuple[Fields, dict[str, str]]:
    """Return the values in the model's units, and the units in which they came."""
    stamps = [f"{day:%Y%m%d}{hour:02}" for day in days for hour in range(24)]
    fields, units = {}, {}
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
            values[values == header.get("fill_value", _FILL)] = np.nan
            units[name] = reply["parameters"][name].get("units", "")
            fields[name] = in_model_units(name, values, units[name])
            impossible = values[np.isfinite(values) & np.isnan(fields[name])]
            if 2 * impossible.size > np.isfinite(values).sum():
                raise SourceError(
                    f"POWER gives {name} as {impossible[0]:g} {units[name]}, which is impossible; "
                    "run again later, and use era5 meanwhile"
                )
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ServiceError(
            f"{host(response.url)} does not send POWER's hourly JSON ({one_line(error)}); {_CURE}"
        ) from None
    return fields, units
