"""The flow behind `vadose run`."""

from typing import Any

from prefect import flow

from vadose.execution.runner import Report
from vadose.flows.running import Run


@flow(name="vadose", persist_result=False)
def process(
    config: str,
    overrides: dict[str, Any] | None = None,
    workers_reach_server: bool = True,
    artifacts: bool = True,
) -> list[Report]:
    """Run every step that a configuration file sets up.

    Args:
        config: The path or URL of the TOML file.
        overrides: Values that take the place of the file's, such as `start`.
        workers_reach_server: If false, units are plain Dask tasks and not Prefect task runs.
        artifacts: Whether to publish a summary and a map.
    """
    with Run(config, overrides, workers_reach_server) as run:
        done = set()
        for step in run.steps:
            for due in (run.prerequisite(step), step):
                if due and due not in done:
                    run.step(due)
                    done.add(due)
    return run.finish("run" if artifacts else None)
