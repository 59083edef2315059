"""Where jobs run: in this process or on Dask. `flows` adds Prefect."""

import logging
import sys
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from vadose import notices
from vadose.config import Execution
from vadose.credentials import refuse_credentials
from vadose.errors import VadoseError, one_line
from vadose.execution.allocator import reusing_memory
from vadose.execution.workers import local_workers, watching_workers

if TYPE_CHECKING:
    from distributed import Client, Future

log = logging.getLogger(__name__)

_WORKER_MEMORY = 2 * 2**30
_QUEUED_PER_THREAD = 3
_COMPILING = "vadose-compiling"


@dataclass(frozen=True, eq=False)
class Job:
    step: str
    name: str
    work: Callable[[], Any]


@dataclass(frozen=True)
class ClusterRequest:
    """What a run asks of a cluster."""

    execution: Execution
    jobs: int
    """The most that can run at once."""
    is_large: bool
    """Whether starting a cluster would pay off."""


def work_on_worker(work: Callable[[], Any]) -> Any:
    from distributed import get_worker

    worker = get_worker()
    if not worker.address.startswith("inproc:"):  # Or this process is the driver's.
        notices.compiling_relay = partial(worker.log_event, _COMPILING, {})
    return reusing_memory(work)


class Cluster:
    def __init__(self, client: "Client") -> None:
        self._client = client
        client.subscribe_topic(_COMPILING, lambda event: notices.say_compiling())

    @property
    def threads(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def submit(self, job: Job) -> "Future[Any]":
        future: Future[Any] = self._client.submit(
            work_on_worker, job.work, key=f"{job.step}-{uuid.uuid4().hex}"
        )
        return future

    def completed(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, "Future[Any]"]]:
        """Yield jobs as they end, submitting only a few ahead however many there are."""
        from distributed import as_completed

        waiting = iter(jobs)
        running: dict[Future[Any], Job] = {}
        finished = as_completed(loop=self._client.loop)

        def top_up() -> None:
            for job in islice(waiting, max(_QUEUED_PER_THREAD * self.threads - len(running), 0)):
                with warnings.catch_warnings():
                    # A job's data are used once, so scattering them first would save nothing.
                    warnings.filterwarnings("ignore", "Sending large graph")
                    running[future := self.submit(job)] = job
                finished.add(future)

        try:
            top_up()
            for future in finished:
                job = running.pop(future)
                top_up()
                yield job, future
        finally:
            if running:
                self._client.cancel(list(running))


def outcomes(
    jobs: Iterable[Job], cluster: Cluster | None
) -> Iterator[tuple[Job, Callable[[], Any]]]:
    """Yield each job with a call that gives its result, or raises its error."""
    if cluster is None:
        return ((job, job.work) for job in jobs)
    return ((job, future.result) for job, future in cluster.completed(jobs))


Clusters = Callable[[ClusterRequest], AbstractContextManager[Cluster | None]]
"""Provides a cluster for as long as a run needs it, or None to work in this process."""


@contextmanager
def dask_if_useful(request: ClusterRequest, may_start: bool) -> Iterator[Cluster | None]:
    """Provide the cluster that was asked for, or the current one, or else what suits the size."""
    asked = request.execution.scheduler or request.execution.workers
    if not asked and (client := _current_client()):
        with watching_workers(client):
            yield Cluster(client)
    elif asked or (may_start and request.is_large and _default_workers(request) > 1):
        with connected(request) as client:
            yield Cluster(client)
    else:
        yield None


# Starting processes unasked would break scripts that have no __main__ guard.
ONLY_IF_ASKED: Clusters = partial(dask_if_useful, may_start=False)


def _default_workers(request: ClusterRequest) -> int:
    from dask.system import CPU_COUNT
    from distributed.system import MEMORY_LIMIT

    return int(max(min(CPU_COUNT, MEMORY_LIMIT // _WORKER_MEMORY, request.jobs), 1))


@contextmanager
def connected(
    request: ClusterRequest, client_class: "type[Client] | None" = None
) -> Iterator["Client"]:
    """Connect to the given scheduler, or run a cluster on loopback for as long as is needed."""
    from distributed import Client

    execution, client_class = request.execution, client_class or Client
    if execution.scheduler:
        refuse_credentials(execution.scheduler, "--scheduler", "put them in Dask's configuration")
        try:
            client = client_class(execution.scheduler, set_as_default=False)
        except (OSError, ValueError) as error:
            raise VadoseError(
                f"--scheduler {execution.scheduler} does not answer ({one_line(error)}); "
                "check the address, such as tcp://host:8786"
            ) from None
        with client, watching_workers(client):
            if not client.nthreads():
                log.warning("the scheduler has no workers yet; waiting for one")
            yield client
    else:
        with local_workers(execution.workers or _default_workers(request), client_class) as client:
            yield client


def _current_client() -> "Client | None":
    if "distributed" not in sys.modules:  # Then there is none, and importing it is slow.
        return None
    from distributed import Client

    try:
        client: Client = Client.current()
    except ValueError:
        return None
    return client
