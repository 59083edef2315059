"""`vadose drought` on a root zone of 300 by 300 columns and 30 years.

Two years of noise stand for all 30, as hard links, and take about 1 GB of disk.
"""

import os
import shutil
import sys
from dataclasses import replace
from datetime import date

import numpy as np

from benchmarks.measure import fresh, python
from vadose.clock import days_from
from vadose.config import Execution
from vadose.grid.places import Places
from vadose.products.drought.unit import DroughtUnit, blocks_of, seasons_of
from vadose.products.rootzone.progress import Domain, Progress
from vadose.products.rootzone.records import RootzoneRecords
from vadose.products.rootzone.variables import LAYOUT
from vadose.settings import AnalysisSettings, DroughtSettings
from vadose.store.claims import Scope, claimed
from vadose.store.layout import whole_year
from vadose.store.root import Store
from vadose.store.year_group import YearGroup

FIRST, LAST = date(1991, 1, 1), date(2020, 12, 31)
GRID = Places(60 - 0.1 * np.arange(300), 0.1 * np.arange(300), gridded=True)
SEASONS, BLOCKS = seasons_of(days_from(FIRST, LAST), GRID), blocks_of(GRID)


def write_rootzone(folder):
    store, random = Store(str(folder)), np.random.default_rng(0)
    layout = replace(LAYOUT, variables={"sm": LAYOUT.variables["sm"]}, constants={})
    for year in (1991, 1992):
        days = whole_year(year)
        for start in range(0, len(days), 16):
            count = len(days[start : start + 16])
            sm = 0.1 + 0.3 * random.random((count, 4, len(GRID)), dtype="f4")
            YearGroup(store, layout, year).write_days(days[start], count, GRID, {"sm": sm})
    for year in range(1993, 2021):
        alike = folder / f"rootzone/{1991 if year % 4 else 1992}.zarr"
        shutil.copytree(alike, folder / f"rootzone/{year}.zarr", copy_function=os.link)
    store.adopt_settings("rootzone", AnalysisSettings().with_method())
    records, ends = RootzoneRecords(store), dict.fromkeys(("end", "written", "planned"), LAST)
    records.save_setup(Domain(GRID, np.arange(len(GRID))), {})
    records.write_progress(Progress(origin=FIRST, spun_up=True, version="", **ends))


def run_one_unit(folder):
    settings = DroughtSettings(baseline="1991-2020")
    with claimed(Store(folder), Scope(part="drought"), Execution()) as claim:
        DroughtUnit(claim, settings, GRID, BLOCKS[0], SEASONS[1], (FIRST, LAST)).run()


def cost_of(*arguments):
    """Return the CPU seconds and the gigabytes of a fresh process."""
    before = sum(os.times()[2:4])
    gigabytes = python(*arguments).gigabytes
    return sum(os.times()[2:4]) - before, gigabytes


def drought(folder):
    write_rootzone(store := fresh(folder / "drought"))
    seconds, gigabytes = cost_of("-m", __name__, store)
    units = len(SEASONS) * len(GRID) / np.prod([part.stop - part.start for part in BLOCKS[0]])
    yield f"one unit of a first run: {seconds:.0f} CPU s, {gigabytes:.2f} GB"
    yield f"so a first run: {seconds * units / 3600:.1f} CPU hours"
    one_day = "--start", LAST, "--overwrite", "--workers", 1
    seconds, gigabytes = cost_of("-m", "vadose", "drought", store, *one_day)
    yield f"one day: {seconds:.0f} CPU s, {gigabytes:.2f} GB"


if __name__ == "__main__":
    run_one_unit(sys.argv[1])
