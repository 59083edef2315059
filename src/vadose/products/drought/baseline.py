"""Choose a baseline, and check it against the root zone's record."""

import numpy as np

from vadose.arrays import Integers
from vadose.dryness.seasons import whole_years
from vadose.errors import VadoseError
from vadose.grid.places import Places
from vadose.products.rootzone.progress import Progress
from vadose.products.rootzone.site_spans import listed
from vadose.settings.drought import FEWEST_YEARS, NORMAL_YEARS, SOUND_YEARS, years_as_text

_EXTEND = "give `vadose analyse` more years of forcing (earlier ones need its --overwrite)"


def default_baseline(analysis: Progress) -> range:
    years = whole_years(analysis.origin, analysis.end)
    if len(years) < FEWEST_YEARS:
        raise VadoseError(
            f"the root zone runs from {analysis.origin} to {analysis.end}, which is {len(years)} "
            f"whole calendar year(s), and a baseline needs at least {FEWEST_YEARS}; {_EXTEND}"
        )
    return years[-NORMAL_YEARS:]


def require_on_record(baseline: range, analysis: Progress) -> None:
    held = whole_years(analysis.origin, analysis.end)
    if baseline[0] not in held or baseline[-1] not in held:
        cure = _EXTEND
        if len(held) >= FEWEST_YEARS:
            choice = years_as_text(held[-NORMAL_YEARS:])
            cure = f"use --set baseline={choice} (with --overwrite, to replace another), or {cure}"
        raise VadoseError(
            f"the baseline {years_as_text(baseline)} reaches outside the root zone's record, "
            f"{analysis.origin} to {analysis.end}; {cure}"
        )
    if years_at_sites(baseline, analysis).max() < FEWEST_YEARS:
        raise VadoseError(
            f"no site has {FEWEST_YEARS} whole years within the baseline "
            f"{years_as_text(baseline)}; choose other years, or {_EXTEND}"
        )


def years_at_sites(baseline: range, analysis: Progress) -> Integers:
    """Count the baseline's whole years at each site; once, if all columns keep to one period."""
    periods = [(x.first, x.last) for x in analysis.spans] or [(analysis.origin, analysis.end)]
    return np.array([sum(year in baseline for year in whole_years(*x)) for x in periods])


def baseline_warnings(baseline: range, analysis: Progress, columns: Places) -> list[str]:
    name, years, warnings = years_as_text(baseline), years_at_sites(baseline, analysis), []
    rough = "so the rarer classes, D3 and D4, say little more than that it is the driest year"
    if len(baseline) < SOUND_YEARS:
        warnings.append(
            f"the baseline {name} has only {len(baseline)} years, {rough}; "
            f"use {SOUND_YEARS} or more if you can"
        )
    elif (is_short := (years >= FEWEST_YEARS) & (years < SOUND_YEARS)).any():
        warnings.append(
            f"the baseline {name} has fewer than {SOUND_YEARS} years at "
            f"{listed(columns, is_short)}, {rough}"
        )
    if (is_too_short := years < FEWEST_YEARS).any():
        warnings.append(
            f"the baseline {name} has fewer than {FEWEST_YEARS} whole years at "
            f"{listed(columns, is_too_short)}, so some or all seasons have no percentile there"
        )
    return warnings
