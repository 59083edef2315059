"""Keep a run supplied with Dask workers, and notice when it has none."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from vadose.errors import VadoseError
from vadose.interrupts import starting_children

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger(__name__)

_LOOK_EVERY = 2.0
_WARN_AFTER = 30.0
_RESTART_SECONDS = 180.0
"""Far longer than a local worker takes to come back, even on a machine that is swapping."""


@contextmanager
def local_workers(count: int, client_class: "type[Client]") -> Iterator["Client"]:
    """Run a cluster on loopback whose workers come back however often they die."""
    import dask
    from distributed import LocalCluster

    log.info("starting %d Dask worker(s)", count)
    with ExitStack() as stack:
        # By default, a worker that is down again 15 s after a death is dropped for good.
        stack.enter_context(dask.config.set({"distributed.deploy.lost-worker-timeout": "520w"}))
        with starting_children():
            cluster = LocalCluster(
                n_workers=count,
                threads_per_worker=1,
                host="127.0.0.1",
                scheduler_kwargs={"dashboard": False},
                dashboard_address="127.0.0.1:0",
                silence_logs=logging.DEBUG if log.isEnabledFor(logging.DEBUG) else logging.CRITICAL,
            )
            stack.enter_context(cluster)
            client = stack.enter_context(client_class(cluster, set_as_default=False))
        try:
            with watching_workers(client, _RESTART_SECONDS):
                yield client
        finally:
            if client.status == "running":
                with suppress(TimeoutError):  # Dask can crash on closing a half-restarted worker.
                    client.wait_for_workers(count, _WARN_AFTER)


@contextmanager
def watching_workers(client: "Client", patience: float = math.inf) -> Iterator[None]:
    """Warn while a cluster has no workers, and end the run after `patience` seconds of that."""
    stop, gave_up = threading.Event(), threading.Event()

    def watch() -> None:
        last_seen, warned = time.monotonic(), False
        while not stop.wait(_LOOK_EVERY):
            if _has_workers(client):
                last_seen, warned = time.monotonic(), False
            elif (idle := time.monotonic() - last_seen) > patience:
                gave_up.set()
                client.close()  # This wakes whatever waits for a result.
                return
            elif idle > _WARN_AFTER and not warned:
                log.warning("the Dask cluster has had no workers for %.0f s; waiting for one", idle)
                warned = True

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
        if gave_up.is_set():
            raise VadoseError(
                f"no Dask worker has come back in {patience:.0f} s; free some memory or lower "
                "--workers, and run again, which keeps what is finished"
            )


def _has_workers(client: "Client") -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # The run itself reports a lost scheduler.
        return False
