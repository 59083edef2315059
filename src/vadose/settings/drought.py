"""Settings of `[drought]`."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from vadose.settings.base import OWN, StrictModel, setting

FEWEST_YEARS, SOUND_YEARS, NORMAL_YEARS = 5, 20, 30
"""A baseline is refused below the first, doubted below the second, and by default the third."""

_YEARS = re.compile(r"([12][0-9]{3})(?:\s*(?:[-\N{EN DASH}/:,]|to)\s*([12][0-9]{3}))?")


def years_as_text(years: range) -> str:
    return f"{years[0]}-{years[-1]}"


def _as_baseline(value: Any) -> str | None:
    """Take `1991-2020`, or the two years as a list, and give one spelling."""
    if value is None:
        return None
    text = "-".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    if not (match := _YEARS.fullmatch(text.strip())):
        raise ValueError("it is not a span of years; give the first and the last, as in 1991-2020")
    first, last = int(match[1]), int(match[2] or match[1])
    if first > last:
        raise ValueError(f"it ends before it starts; write {last}-{first}")
    years = range(first, last + 1)
    if len(years) < FEWEST_YEARS:
        raise ValueError(
            f"it has {len(years)} year(s), too few to say what is normal; "
            f"give at least {FEWEST_YEARS} years, and {SOUND_YEARS} or more if you can"
        )
    return years_as_text(years)


class DroughtSettings(StrictModel):
    """What counts as normal."""

    baseline: Annotated[str | None, BeforeValidator(_as_baseline)] = setting(
        None,
        "The years against which each day is ranked, as `1991-2020`. If not set, the first run "
        f"takes the root zone's whole years, at most the last {NORMAL_YEARS}, and the store "
        "keeps them.",
        OWN,
    )

    @property
    def years(self) -> range:
        """The baseline's years; none until it is settled."""
        if self.baseline is None:
            return range(0)
        first, last = map(int, self.baseline.split("-"))
        return range(first, last + 1)
