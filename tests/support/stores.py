"""Stores whose values are known, written straight through the store's own writer."""

from datetime import date, timedelta
from itertools import groupby

import numpy as np

from vadose.dryness import classify
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import Box
from vadose.grid.tiles import tiles_under
from vadose.products.derived.records import Progress
from vadose.registry import PRODUCTS
from vadose.store.days import records_of
from vadose.store.root import Store
from vadose.store.year_group import YearGroup

WILTING_POINT, FIELD_CAPACITY = 0.1, 0.3


def write_profile(folder, bounds, first, count, moisture, wilting_point=None):
    """`moisture(day's number, lat, lon)` broadcasts to (layer, lat, lon). The error is a tenth."""
    store, records, days = _begin(folder, "profile", first, count)
    whole = Footprint.of_box(Box.from_bounds(*bounds))
    for tile in tiles_under(whole):
        extent = tile.footprint.overlap(whole)
        write_profile_tile(records, tile, extent, days, moisture, wilting_point)
    return store.url


def write_profile_tile(records, tile, extent, days, moisture, wilting_point=None):
    layout, is_own = records.layout, tile.footprint.mask(extent)
    lat, lon = extent.lat[:, None], extent.lon
    limits = {"wilting_point": WILTING_POINT, "field_capacity": FIELD_CAPACITY, "porosity": 0.45}
    if wilting_point:
        limits["wilting_point"] = wilting_point(tile.box.lat[:, None], tile.box.lon)
    limits = {x: np.where(tile.footprint.mask(tile.box), limits[x], np.nan) for x in limits}
    for year, in_year in groupby(days, key=lambda day: day.year):
        group = YearGroup(records.store, layout, year, tile)
        group.write_constants(tile.box, lambda: limits)
        for day in in_year:
            values = moisture((day - days[0]).days, lat, lon)
            sm = np.where(is_own, np.broadcast_to(values, (4, *extent.shape)), np.nan)
            fields = {"sm": sm, "sm_std": sm / 10, "days_since_observation": 0 * sm[0] + 3}
            group.write_packed(
                day, extent, {x: layout.variables[x].pack(fields[x]) for x in fields}
            )
    write_progress(records, tile, extent, days)


def write_drought(folder, places, first, percentiles):
    """`percentiles` are on (day, depth, place...)."""
    store, records, days = _begin(folder, "drought", first, len(percentiles))
    for year, in_year in groupby(days, key=lambda day: day.year):
        own = [(day - days[0]).days for day in in_year]
        values = np.asarray(percentiles, dtype=np.float32)[own]
        fields = {"percentile": values, "anomaly": values / 1000, "drought_class": classify(values)}
        YearGroup(store, records.layout, year).write_days(days[own[0]], len(own), places, fields)
    records.write_places(places)
    write_progress(records, None, None, days)
    return store.url


def begin_profile(folder, first, count):
    return _begin(folder, "profile", first, count)[1:]


def _begin(folder, product, first, count):
    store = Store(str(folder))
    given = {"baseline": "1991-2020"} if product == "drought" else {}
    store.adopt_settings(product, PRODUCTS[product].settings_class()(**given))
    days = [date.fromisoformat(str(first)) + timedelta(n) for n in range(count)]
    return store, records_of(store, product), days


def write_progress(records, tile, extent, days):
    about = {"origin": days[0], "planned": days[-1], "extent": extent, "version": "0"}
    records.write_progress(tile, Progress(fingerprints=["known"] * len(days), **about))
