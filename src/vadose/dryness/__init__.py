"""How dry the soil is for the season: percentiles, anomalies and classes against a baseline."""

from vadose.dryness.classes import CLASSES, DroughtClass, classify
from vadose.dryness.percentiles import compare_with_baseline, normal_range
from vadose.dryness.seasons import calendar_days

__all__ = [
    "CLASSES",
    "DroughtClass",
    "calendar_days",
    "classify",
    "compare_with_baseline",
    "normal_range",
]
