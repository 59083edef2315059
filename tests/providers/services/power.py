"""NASA POWER's hourly API and its Zarr stores, with the same synthetic weather everywhere."""

import json
import threading

import numcodecs
import numpy as np
import pandas as pd

from tests.providers.services.web import Reply, as_json
from vadose.land.sun import sunlight_above_the_air

RADIATION = ("ALLSKY_SFC_SW_DWN", "ALLSKY_SFC_LW_DWN")
UNITS = {"T2M": "C", "T2MDEW": "C", "PS": "kPa", "WS10M": "m/s", "PRECTOTCORR": "mm/hour"}
UNITS |= dict.fromkeys(RADIATION, "Wh/m^2")
_STORED_UNITS = UNITS | {"PS": "hPa"} | dict.fromkeys(RADIATION, "W m-2")
_ORIGIN, _HOUR = pd.Timestamp("2000-12-31"), pd.Timedelta(hours=1)
_AXES = {
    "merra2": {"lat": np.arange(361) / 2 - 90, "lon": np.arange(576) * 0.625 - 180},
    "syn1deg": {"lat": np.arange(180) - 89.5, "lon": np.arange(360) - 179.5},
}
_CODEC = numcodecs.Blosc("lz4", 1)
_PACKING = numcodecs.FixedScaleOffset(0, 100, "<f4", "<i4")
"""Clients allow for this filter, and for -999 as well as NaN. Here radiation has both."""


def means(name, starts, lat, lon):
    """Return (hour, place) in the API's units: the mean of the hour that begins at each time."""
    lat, lon = np.atleast_1d(lat), (np.atleast_1d(lon) + 180) % 360 - 180
    if name in RADIATION:
        lat, lon = np.floor(lat) + 0.5, np.floor(lon) + 0.5
    else:
        lat, lon = np.round(lat * 2) / 2, np.round(lon / 0.625) * 0.625
    hours = np.asarray((starts - pd.Timestamp(0)) // _HOUR)
    hour, day = hours[:, None], hours[:, None] // 24
    place = np.sin(3 * lat) + np.cos(8 * np.radians(lon) * 15)
    summer = np.cos(2 * np.pi * (day - 200) / 365.25) * np.sign(lat)
    afternoon = np.cos(2 * np.pi * (hour + 0.5 + lon / 15 - 15) / 24)
    is_wet = day % 6 == 0
    if name == "ALLSKY_SFC_SW_DWN":
        clearness = np.where(is_wet, 0.35, 0.68) + 0.02 * place
        return (sunlight_above_the_air(hours + 1, lat, lon) * clearness).round(2)
    values = {
        "T2M": lambda: 16 + 8 * summer + 6 * afternoon + place + np.sin(day),
        "T2MDEW": lambda: 5 + 6 * summer + place + np.sin(day),
        "PS": lambda: 95 + place / 2 + 0.4 * np.sin(hour / 30),
        "WS10M": lambda: 3 + afternoon + place / 4,
        "PRECTOTCORR": lambda: is_wet * (hour % 24 // 3 == 2) * (3 + place / 2 + np.sin(day)),
        "ALLSKY_SFC_LW_DWN": lambda: 320 + 35 * summer + 15 * afternoon + 30 * is_wet + place,
    }
    return values[name]().round(2)


class Power:
    """`*_until` is the first hour that is lacking. A hole is (name, first hour, last hour)."""

    def __init__(self, server, chunk_hours=70128):
        self.weather_until = self.radiation_until = self.stores_until = "2030-01-01"
        self.holes, self.units, self.most_at_once = [], dict(UNITS), 0
        self.rain_factor = 1
        """By which the API's hours of rain exceed mm an hour, whatever unit it states."""
        self._chunks, self._busy, self._lock = (chunk_hours, 5, 5), 0, threading.Lock()
        self._hours = (pd.Timestamp("2030-01-01") - _ORIGIN) // _HOUR
        store = r"/power_zarr/(merra2|syn1deg)/temporal/power_\1_hourly_temporal_utc\.zarr"
        server.routes |= {
            "/power/temporal/hourly/point": self._counted,
            "/power/temporal/daily/point": self._days_rain,
            rf"{store}/\.zmetadata": self._metadata,
            rf"{store}/(time|lat|lon)/0": self._axis,
            rf"{store}/(\w+)/(\d+)\.(\d+)\.(\d+)": self._chunk,
        }

    def _published(self, name, starts, lat, lon):
        values = means(name, starts, lat, lon)
        values[starts >= (self.radiation_until if name in RADIATION else self.weather_until)] = (
            np.nan
        )
        for _, first, last in (hole for hole in self.holes if hole[0] == name):
            values[(starts >= first) & (starts <= last)] = np.nan
        return values

    def _counted(self, call):
        with self._lock:
            self._busy += 1
            self.most_at_once = max(self.most_at_once, self._busy)
        try:
            return Reply(429) if self._busy > 5 else self._point(call)
        finally:
            with self._lock:
                self._busy -= 1

    def _point(self, call):
        asked = {name: values[0] for name, values in call.query.items()}
        names, clock = asked["parameters"].split(","), asked.get("time-standard", "LST")
        lat, lon = float(asked["latitude"]), float(asked["longitude"])
        stamps = pd.date_range(asked["start"], f"{asked['end']} 23:00", freq="h")
        refusals = {
            "One of your parameters is incorrect.": not set(names) <= self.units.keys(),
            "Please provide a correct location.": abs(lat) > 90 or abs(lon) > 180,
            "The data starts at 2001/01/01.": asked["start"] < "20010101",
            "Please shorten your requested time extent.": stamps.size > 5 * 8784,
        }
        if messages := [message for message, applies in refusals.items() if applies]:
            return as_json({"header": "The POWER Hourly API failed", "messages": messages}, 422)
        starts = stamps if clock == "UTC" else stamps - round(lon / 15) * _HOUR
        keys = (((stamps.year * 100 + stamps.month) * 100 + stamps.day).astype("i8")) * 100
        keys, series = list(map(str, keys + stamps.hour)), {}
        for name in names:
            factor = self.rain_factor if name == "PRECTOTCORR" else 1
            values = np.nan_to_num(factor * self._published(name, starts, lat, lon)[:, 0], nan=-999)
            series[name] = dict(zip(keys, values.tolist(), strict=True))
        header = {"title": "NASA/POWER Source Native Resolution Hourly Data", "fill_value": -999.0}
        return as_json(
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [lon, lat, 550.0]},
                "properties": {"parameter": series},
                "header": header | {"time_standard": clock},
                "messages": [],
                "parameters": {name: {"units": self.units[name]} for name in names},
            }
        )

    def _days_rain(self, call):
        day, lat, lon = (call.query[name][0] for name in ("start", "latitude", "longitude"))
        starts = pd.date_range(day, periods=24, freq="h")
        total = self._published("PRECTOTCORR", starts, float(lat), float(lon)).sum()
        rain = {day: np.nan_to_num(total, nan=-999)}
        return as_json({"properties": {"parameter": {"PRECTOTCORR": rain}}})

    def _axes(self, store):
        return {"time": np.arange(self._hours, dtype="f8"), **_AXES[store]}

    def _metadata(self, call, store):
        axes, metadata = self._axes(store), {".zgroup": {"zarr_format": 2}, ".zattrs": {}}

        def describe(name, dims, chunks, dtype, units):
            metadata[f"{name}/.zattrs"] = {"_ARRAY_DIMENSIONS": dims, "units": units}
            metadata[f"{name}/.zarray"] = {
                **{"shape": [axes[dim].size for dim in dims], "chunks": chunks, "dtype": dtype},
                **{"compressor": _CODEC.get_config(), "fill_value": "NaN", "order": "C"},
                "filters": [_PACKING.get_config()] if name in RADIATION else None,
                "zarr_format": 2,
            }

        units = f"hours since {_ORIGIN}", "degrees_north", "degrees_east"
        for (name, axis), unit in zip(axes.items(), units, strict=True):
            describe(name, [name], [axis.size], "<f8", unit)
        for name, unit in _STORED_UNITS.items():
            if (name in RADIATION) == (store == "syn1deg"):
                describe(name, list(axes), self._chunks, "<f4", unit)
        return Reply(
            200, json.dumps({"zarr_consolidated_format": 1, "metadata": metadata}).encode()
        )

    def _axis(self, call, store, name):
        return Reply(200, _CODEC.encode(self._axes(store)[name]))

    def _chunk(self, call, store, name, *index):
        hours, rows, columns = (
            int(number) * size + np.arange(size)
            for number, size in zip(index, self._chunks, strict=True)
        )
        lat = _AXES[store]["lat"].take(rows, mode="clip").repeat(5)
        lon = np.tile(_AXES[store]["lon"].take(columns, mode="clip"), 5)
        starts = _ORIGIN + pd.to_timedelta(hours, "h")
        values = self._published(name, starts, lat, lon) * (10 if name == "PS" else 1)
        values[starts >= self.stores_until] = np.nan
        if np.isnan(values).all():
            return Reply(404)
        values = np.ascontiguousarray(values, dtype="<f4")
        if name in RADIATION:
            values = _PACKING.encode(np.nan_to_num(values, nan=-999))
        return Reply(200, _CODEC.encode(values))
