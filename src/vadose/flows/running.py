"""What every flow does: run steps on one cluster, and close with artifacts and a state."""

import sys
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from distributed import Future
from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect_dask.client import PrefectDaskClient

from vadose.config import FETCH, SCHEDULE, STEPS, VALIDATE, Config, configured_steps, load_config
from vadose.errors import VadoseError
from vadose.execution.clusters import Cluster, ClusterRequest, Job, connected, work_on_worker
from vadose.execution.runner import Report
from vadose.flows.artifacts import publish_artifacts
from vadose.pipeline.fetch.summary import FetchSummary
from vadose.pipeline.steps import StepRefusedError, run_step
from vadose.providers.contract import NO_STATION
from vadose.store.root import Store


class WorkFailedError(Exception):
    """Marks the flow run as failed once all other work is done."""

    def __init__(self, reports: list[Report]) -> None:
        super().__init__(reports)
        self.reports = reports

    def __str__(self) -> str:
        return "\n".join(failure for report in self.reports for failure in report.failures)


@dataclass(frozen=True)
class _Stopped:
    """The report of a step that could not run."""

    failures: tuple[str, ...]
    ok = False
    warnings = ()

    def __str__(self) -> str:
        return "a step did not finish"


@dataclass(frozen=True)
class _Skipped:
    """The report of a step that has nothing to work on."""

    why: str
    ok = True
    failures = warnings = ()

    def __str__(self) -> str:
        return self.why


# The completion records are the cache; Prefect's would hash every input for nothing. The work is
# a callable since Prefect would search every field of a bare unit for futures.
@task(task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
def unit_of_work(work: Callable[[], Any], name: str) -> Any:
    return work_on_worker(work)


class Run(ExitStack):
    def __init__(
        self, config: str, overrides: Mapping[str, Any] | None, workers_reach_server: bool = True
    ) -> None:
        super().__init__()
        self._file, self._overrides = config, dict(overrides or {})
        self._as_tasks = workers_reach_server
        self._cluster: Cluster | None = None
        self.steps = configured_steps(config, self._overrides)
        self.schedule = load_config(SCHEDULE, config, self._overrides)
        self.reports: list[Report] = []

    def config(self, step: str) -> Config[Any]:
        return load_config(STEPS[step], self._file, self._overrides)

    def prerequisite(self, step: str) -> str | None:
        """A clipped surface keeps a margin to suit the root zone, which must then come first."""
        if step != "disaggregate" or "analyse" not in self.steps:
            return None
        config = self.config(step)
        is_new = config.selection.clip and Store(config.store).settings("rootzone") is None
        return "analyse" if is_new else None

    def step(self, name: str) -> None:
        if self._skips(name):
            self.add(_Skipped(f"validation is skipped, since {NO_STATION}"))
            return
        try:
            self.add(run_step(name, self._file, self._overrides, self._shared_cluster))
        except VadoseError as error:
            raise StepRefusedError(str(error), self.reports) from error

    def unattended(self, name: str, **values: Any) -> None:
        """Run a step again while it fails, and let no fault of its own stop the others."""
        overrides = self._overrides | {f"{name}.{key}": value for key, value in values.items()}
        settings = self.schedule.settings
        for retries_left in range(settings.retries, -1, -1):
            try:
                report = run_step(name, self._file, overrides, self._shared_cluster)
            except VadoseError as error:
                report = _Stopped((f"{name}: {error}",))
            if report.ok or not retries_left:
                break
            get_run_logger().warning("%s will be run again: %s", name, report.failures[0])
            time.sleep(settings.retry_seconds)
        self.add(report)

    def add(self, report: Report) -> None:
        self.reports.append(report)
        logger = get_run_logger()
        logger.info("%s", report)
        for warning in report.warnings:
            logger.warning("%s", warning)

    def finish(self, artifacts: str | None) -> list[Report]:
        """Publish the artifacts under this name, and fail if any work did."""
        if artifacts:
            publish_artifacts(artifacts, self.reports, self.schedule.store)
        if not all(report.ok for report in self.reports):
            raise WorkFailedError(self.reports)
        return self.reports

    def _skips(self, step: str) -> bool:
        """Whether all stations were to come from the USCRN, which has none in the region."""
        fetches = (x for x in self.reports if isinstance(x, FetchSummary))
        notes = [note for fetch in fetches for source in fetch.sources for note in source.notes]
        if step != VALIDATE.name or NO_STATION not in notes:
            return False
        (into,) = self.config(FETCH.name).inputs["into"]
        return self.config(VALIDATE.name).inputs["stations"] == [f"{into}/uscrn"]

    def _shared_cluster(self, request: ClusterRequest) -> AbstractContextManager[Cluster]:
        # It starts with the first step that has work, so an idle run needs none.
        if self._cluster is None:
            if len(self.steps) > 1:  # A later step may have more work than this one.
                request = replace(request, jobs=sys.maxsize)
            client = self.enter_context(connected(request, PrefectDaskClient))
            self._cluster = _PrefectCluster(client) if self._as_tasks else Cluster(client)
        return nullcontext(self._cluster)


class _PrefectCluster(Cluster):
    def submit(self, job: Job) -> "Future[Any]":
        named = unit_of_work.with_options(name=job.step)
        future: Future[Any] = self._client.submit(named, job.work, job.name, pure=False)
        return future
