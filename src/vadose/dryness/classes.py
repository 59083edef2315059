"""The classes of the US Drought Monitor (Svoboda et al. 2002)."""

from typing import NamedTuple

import numpy as np

from vadose.arrays import Floats


class DroughtClass(NamedTuple):
    code: int
    """As stored. It is the Monitor's own number, so that 2 is D2."""
    name: str
    meaning: str
    highest_percentile: float
    colour: str

    @property
    def label(self) -> str:
        return f"{self.name} {self.meaning}" if self.code >= 0 else self.meaning


CLASSES = (
    DroughtClass(-1, "none", "no drought", 100, "#ffffff"),
    DroughtClass(0, "D0", "abnormally dry", 30, "#ffff00"),
    DroughtClass(1, "D1", "moderate drought", 20, "#fcd37f"),
    DroughtClass(2, "D2", "severe drought", 10, "#ffaa00"),
    DroughtClass(3, "D3", "extreme drought", 5, "#e60000"),
    DroughtClass(4, "D4", "exceptional drought", 2, "#730000"),
)
"""From wettest to driest."""


def classify(percentile: Floats) -> Floats:
    """Return the code of the driest class that each percentile is at or below; NaN for NaN."""
    codes = np.full(np.shape(percentile), np.nan, dtype=np.float32)
    for drought_class in CLASSES:
        codes[percentile <= drought_class.highest_percentile] = drought_class.code
    return codes
