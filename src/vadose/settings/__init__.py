"""Everything that changes a product's values. The settings reference is generated from here."""

from vadose.settings.analysis import AnalysisSettings
from vadose.settings.base import Model, StrictModel, unknown_name, validated
from vadose.settings.disaggregation import DisaggregationSettings
from vadose.settings.drought import DroughtSettings
from vadose.settings.fetch import FetchSettings
from vadose.settings.reading import CoarseSettings, ReadingSettings
from vadose.settings.refinement import RefinementSettings
from vadose.settings.retrievals import RetrievalSettings
from vadose.settings.schedule import ScheduleSettings
from vadose.settings.validation import ValidationSettings

__all__ = [
    "AnalysisSettings",
    "CoarseSettings",
    "DisaggregationSettings",
    "DroughtSettings",
    "FetchSettings",
    "Model",
    "ReadingSettings",
    "RefinementSettings",
    "RetrievalSettings",
    "ScheduleSettings",
    "StrictModel",
    "ValidationSettings",
    "unknown_name",
    "validated",
]
