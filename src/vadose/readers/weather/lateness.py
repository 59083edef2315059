"""Radiation that its source publishes long after the other weather, as NASA POWER does."""

import logging
from collections.abc import Mapping
from datetime import date

from vadose.arrays import Integers, Mask
from vadose.clock import HOUR, day_of, hour_at
from vadose.readers.weather.forcing_variable import ForcingVariable
from vadose.weather.choice import NEEDS, Choice, meeting
from vadose.weather.description import LONGEST_DELAY

log = logging.getLogger(__name__)


class Lateness:
    """Recent days after the last radiation await it. Any other day that lacks it is a hole."""

    def __init__(self, choice: Choice[ForcingVariable]) -> None:
        late = {quantity for variable in choice.used for quantity in variable.late}
        self.ends = {
            name: max((day_of(x.end) for x in meeting(name, choice.used)), default=date.min)
            for name, need in NEEDS.items()
            if late.issuperset(need.options[0]) and choice.estimable[name].any()
        }
        """By each need that may be met late, the 00 UTC up to which there is forcing for it."""
        self._awaited_from = date.max
        self._has_warned = False

    def await_from(self, origin: date, end: date, today: date) -> date | None:
        """Settle the 00 UTC after which a run's radiation may yet arrive, and return it if any."""
        arrived = min(self.ends.values(), default=date.max)
        self._awaited_from = max(arrived, origin, today - LONGEST_DELAY)
        return self._awaited_from if self._awaited_from < end else None

    def look(self, hours: Integers, estimated: Mapping[str, Mask], running: Mask) -> None:
        """Warn of the first hole, given the (hour, column) of each estimate."""
        for need in (x for x in self.ends if x in estimated and not self._has_warned):
            holes = hours[(estimated[need] & running).any(axis=1)]
            holes = holes[holes <= hour_at(self._awaited_from)]
            if holes.size:
                self._has_warned = True
                first, last = (day_of((int(hour) - 1) * HOUR) for hour in holes[[0, -1]])
                log.warning(
                    "--forcing has a hole in its radiation from %s to %s, where an estimate from "
                    "temperature stands in; add any files that hold it, or use the source era5",
                    *(first, last),
                )
                return
