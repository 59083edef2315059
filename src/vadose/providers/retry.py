"""Try again, with growing pauses, after a fault that may pass."""

import logging
import math
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import sleep
from typing import TypeVar

from vadose.providers.contract import ServiceError
from vadose.providers.secrecy import scrubbed

log = logging.getLogger(__name__)
Result = TypeVar("Result")

TIMEOUT = 60.0
"""Seconds for which a connection may be silent."""
ATTEMPTS = 6
_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 900.0


class PassingError(Exception):
    """`pause` is the seconds that the service asked for."""

    def __init__(self, cause: str, pause: float = 0) -> None:
        super().__init__(cause)
        self.pause = pause


@contextmanager
def impatiently() -> Iterator[None]:
    """Give up soon, in all threads, for a user who is waiting."""
    global TIMEOUT, ATTEMPTS, _LONGEST_PAUSE
    usual = TIMEOUT, ATTEMPTS, _LONGEST_PAUSE
    TIMEOUT, ATTEMPTS, _LONGEST_PAUSE = min(TIMEOUT, 25), 2, 30
    try:
        yield
    finally:
        TIMEOUT, ATTEMPTS, _LONGEST_PAUSE = usual


def persistently(attempt: Callable[[], Result], progress: Callable[[], int] = int) -> Result:
    """Repeat an attempt. One that takes `progress` further than ever starts the count again."""
    failures, furthest = 0, progress()
    while True:
        try:
            return attempt()
        except PassingError as fault:
            failures = 1 if progress() > furthest else failures + 1
            furthest = max(furthest, progress())
            if fault.pause > _LONGEST_PAUSE:
                minutes = math.ceil(fault.pause / 60)
                raise ServiceError(
                    f"{fault}, and asks for {minutes} minutes' rest; run again then"
                ) from None
            if failures == ATTEMPTS:
                raise ServiceError(
                    f"{fault}, {ATTEMPTS} times over; check the network, and run again later"
                ) from None
            # Chance keeps parallel downloads from all coming back at once.
            pause = max(fault.pause, _FIRST_PAUSE * 2 ** (failures - 1) * random.uniform(1, 1.25))
            log.info("%s; trying again in %.0f s", scrubbed(str(fault)), pause)
            sleep(pause)
