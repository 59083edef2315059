"""Run the flow from the command line, on the user's Prefect server or on an embedded one."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from vadose.config import STEPS, configured_steps, load_config
from vadose.credentials import without_credentials
from vadose.errors import VadoseError, one_line
from vadose.execution.runner import Report
from vadose.interrupts import dying_with_us, starting_children
from vadose.storage import Location, absolute

log = logging.getLogger(__name__)

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
_SERVER_START_SECONDS = 180
_LAST_EVENTS_SECONDS = 10


def launch(config: Location, overrides: dict[str, Any]) -> list[Report]:
    """Run the flow and return each step's report, whether or not all of its work succeeded."""
    steps = configured_steps(config, overrides)  # A typo need not wait for a server.
    remote = any(load_config(STEPS[step], config, overrides).execution.scheduler for step in steps)
    # Prefect reads these when it is imported, here and in each worker.
    for name, value in _NO_TELEMETRY.items():
        os.environ.setdefault(name, value)
    if not log.isEnabledFor(logging.DEBUG):
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from vadose.flows.process import process
    from vadose.flows.running import WorkFailedError

    with _server() as embedded:
        try:
            # An embedded server is on loopback, out of the reach of another machine's workers.
            return process(absolute(config), overrides, not (embedded and remote), not embedded)
        except WorkFailedError as failed:
            return failed.reports


@contextmanager
def _server() -> Iterator[bool]:
    """Make sure that there is a server, and say whether it is an embedded one.

    Left to itself, Prefect would start a temporary server in every Dask worker.
    """
    from prefect import get_client, settings
    from prefect.events.worker import EventsWorker
    from prefect.server.api.server import SubprocessASGIServer

    if url := settings.get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                reason = without_credentials(f"{url} does not answer ({one_line(error)})")
                raise VadoseError(
                    f"the Prefect server at {reason}; "
                    "start it, or unset PREFECT_API_URL to use an embedded one"
                )
        yield False
        return
    log.info("starting an embedded Prefect server")
    with tempfile.TemporaryDirectory(prefix="vadose-prefect-") as home:
        private: dict[Any, Any] = {
            settings.PREFECT_HOME: home,
            settings.PREFECT_API_DATABASE_CONNECTION_URL: f"sqlite+aiosqlite:///{home}/prefect.db",
            settings.PREFECT_MEMO_STORE_PATH: f"{home}/memo.toml",
            settings.PREFECT_API_BLOCKS_REGISTER_ON_START: False,
            settings.PREFECT_SERVER_ANALYTICS_ENABLED: False,
        }
        server = SubprocessASGIServer()
        try:
            with settings.temporary_settings(private), starting_children():
                server.start(timeout=_SERVER_START_SECONDS)
            # The server's log would be deleted with it, so none is sent.
            client_side: dict[Any, Any] = {
                settings.PREFECT_API_URL: server.api_url,
                settings.PREFECT_LOGGING_TO_API_ENABLED: False,
            }
            assert server.server_process
            with settings.temporary_settings(client_side), dying_with_us(server.server_process.pid):
                yield True
        finally:
            # Or Prefect would hold up the exit, sending events to a server that is gone.
            EventsWorker.drain_all(timeout=_LAST_EVENTS_SECONDS)
            server.stop()
