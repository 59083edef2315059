"""Reading off the event loop, so that the page answers while the store is slow."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from vadose.errors import VadoseError, explained

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")


class Latest:
    """Does one read at a time. Of those asked for meanwhile, only the last is done and shown.

    Its state belongs to the event loop's thread, to which `soon` hands a function.
    """

    def __init__(
        self, soon: Callable[[Callable[[], None]], object], complain: Callable[[str], None]
    ) -> None:
        self._soon, self._complain = soon, complain
        self._waiting: tuple[Callable[[], Any], Callable[[Any], None]] | None = None
        self._is_reading = False
        self._is_stale = False

    def ask(self, read: Callable[[], Answer], show: Callable[[Answer], None]) -> None:
        self._waiting, self._is_stale = (read, show), True
        if not self._is_reading:
            self._start()

    def drop(self) -> None:
        self._waiting, self._is_stale = None, True

    def is_stale(self) -> bool:
        """Say whether the read under way is no longer wanted, so that a long one can stop."""
        return self._is_stale

    def _start(self) -> None:
        if self._waiting:
            (read, show), self._waiting = self._waiting, None
            self._is_reading, self._is_stale = True, False
            # A daemon, so that Ctrl-C need not wait for a server that does not answer.
            threading.Thread(target=self._read, args=(read, show), daemon=True).start()

    def _read(self, read: Callable[[], Answer], show: Callable[[Answer], None]) -> None:
        try:
            finish = partial(show, read())
        except Exception as error:
            why = explained(error)
            if not isinstance(error, VadoseError):
                log.debug("a read failed", exc_info=True)
                why = f"This cannot be read; a stored file may be damaged. {why}"
            finish = partial(self._complain, why)
        self._soon(partial(self._finish, finish))

    def _finish(self, finish: Callable[[], None]) -> None:
        self._is_reading = False
        if self._is_stale:
            self._start()
        else:
            finish()
