"""A root zone with chosen values, written through its own records and with no land model."""

from datetime import timedelta

import numpy as np

from vadose.products.rootzone.progress import Domain, Progress
from vadose.products.rootzone.records import RootzoneRecords
from vadose.settings import AnalysisSettings
from vadose.store.root import Store
from vadose.version import __version__


def plant_rootzone(folder, places, first, sm, cells=None, **progress):
    """Store (day, layer, column) moisture from a day on. It becomes the record's last days."""
    from vadose.land.columns import complete_static

    store = Store(str(folder))
    records = RootzoneRecords(store)
    domain = Domain(places, np.arange(len(places)) if cells is None else np.array(cells))
    store.adopt_settings("rootzone", AnalysisSettings().with_method())
    records.save_setup(domain, complete_static({}, len(domain.cells)))
    days = np.zeros((len(domain.cells), len(sm)), dtype=[("sm", "f4", 4)])
    days["sm"] = np.moveaxis(sm, -1, 0)
    records.write_days(domain, first, days)
    earlier, end = records.progress(), first + timedelta(len(sm) - 1)
    ends = dict.fromkeys(("end", "written", "planned"), end)
    origin = earlier.origin if earlier else first
    records.write_progress(
        Progress(origin=origin, spun_up=True, version=__version__, **ends, **progress)
    )
    return folder
