"""The arrays of `drought/<year>.zarr`."""

import numpy as np

from vadose.dryness import CLASSES
from vadose.land.layers import BOTTOMS
from vadose.store.layout import Layout, StoredVariable

DEPTHS = {"surface": float(BOTTOMS[0]), "root": 1.0}
"""Each is the mean from the surface down to so many metres."""

_DEPTH = ("depth",)
_PERCENTILE = {
    "long_name": "percentile of soil moisture for the time of year",
    "units": "percent",
    "comment": "Among the baseline's values within 15 days of the date; ties count as half.",
}
_ANOMALY = {
    "long_name": "soil moisture minus the baseline's mean for the time of year",
    "units": "m3 m-3",
}
_CLASS = {
    "long_name": "drought class",
    "flag_values": [x.code for x in CLASSES],
    "flag_meanings": " ".join(x.label.replace(" ", "_") for x in CLASSES),
    "comment": "D0 to D4 are at or below the 30th, 20th, 10th, 5th and 2nd percentile.",
}

LAYOUT = Layout(
    "drought",
    tiled=False,
    variables={
        "percentile": StoredVariable(_PERCENTILE, _DEPTH),
        "anomaly": StoredVariable.of_moisture(_ANOMALY, _DEPTH),
        "drought_class": StoredVariable(_CLASS, _DEPTH, dtype="int8", fill=-128),
    },
    attributes={
        "title": "Soil moisture for the time of year",
        "source": "Vadose's root zone, ranked among the values of a baseline",
    },
    inner_axes={
        "depth": (
            _DEPTH,
            np.array(list(DEPTHS), dtype=object),
            {"long_name": "surface (0 to 7 cm) or root (0 to 100 cm)"},
        )
    },
    # A unit of work holds a season of the whole baseline for one chunk's places.
    chunk_side=125,
)
