"""Stores written directly, with values that follow from the place and the day alone."""

from datetime import date

import numpy as np

from vadose.clock import days_from
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import COLUMNS
from vadose.products.rootzone.progress import Domain, Progress
from vadose.products.rootzone.records import RootzoneRecords
from vadose.products.surface.provenance import BestEstimate, Provenance, TileDayRecord
from vadose.products.surface.records import SurfaceRecords
from vadose.settings import AnalysisSettings, DisaggregationSettings
from vadose.store.root import Store
from vadose.store.year_group import YearGroup

WILTING, CAPACITY, ERROR = 0.1, 0.35, 0.02


def at_pixel(row, column, day):
    """Return the morning's `sm_best`, packed. Neighbours differ, and so do days."""
    return 1000 + 20 * (row % 50) + column % COLUMNS % 97 + 100 * (day.toordinal() % 11)


def write_surface(folder, tiles, days, box=None):
    """Write the morning's `sm_best` on `days`."""
    store = Store(str(folder))
    store.adopt_settings("surface", DisaggregationSettings())
    records = SurfaceRecords(store)
    for tile in tiles:
        extent = tile.box if box is None else tile.footprint.overlap(Footprint.of_box(box))
        rows, columns = np.ogrid[extent.slices]
        is_own = tile.footprint.mask(extent)
        best = BestEstimate(pixels={"am": int(is_own.sum()), "pm": 0}, is_alone=True)
        made = Provenance(
            inputs=[], settings={}, version="0", local_days=[], extent=extent, best=best
        )
        for day in days:
            packed = np.full((2, 2, *extent.shape), -32768, "int16")
            packed[0, 0][is_own] = at_pixel(rows, columns, day)[is_own]
            packed[1, 0][is_own] = round(ERROR * 10000)
            group = YearGroup(store, records.layout, day.year, tile)
            group.write_packed(day, extent, {"sm_best": packed[0], "sm_best_std": packed[1]})
            records.write(tile, day, TileDayRecord(provenance=made))
    return store


def in_column(year, layer, place):
    """Return a root zone's moisture, which is the same all year."""
    return 0.15 + 0.01 * (year - 2011) + 0.02 * layer + 0.001 * (place % 50)


def write_rootzone(folder, places, first, last, method="vadose", sea=()):
    store = Store(str(folder))
    store.adopt_settings("rootzone", AnalysisSettings(method=method))
    records, index = RootzoneRecords(store), np.arange(len(places))
    land = np.where(np.isin(index, sea), np.nan, 1)
    limits = {"wilting_point": WILTING, "field_capacity": CAPACITY, "porosity": 0.45}
    limits = {name: (x * land).reshape(places.shape) for name, x in limits.items()}
    records.save_setup(Domain(places, np.flatnonzero(land == 1)), {})
    for year in range(first.year, last.year + 1):
        days = days_from(max(first, date(year, 1, 1)), min(last, date(year, 12, 31)))
        sm = np.tile(in_column(year, np.arange(4)[:, None], index) * land, (len(days), 1, 1))
        group = YearGroup(store, records.layout, year)
        group.write_constants(places, lambda: limits)
        group.write_days(days[0], len(days), places, {"sm": sm, "sm_std": 0 * sm + ERROR})
    ends = dict.fromkeys(("end", "written", "planned"), last)
    records.write_progress(Progress(origin=first, spun_up=True, version="0", method=method, **ends))
    return store
