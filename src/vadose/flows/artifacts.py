"""A run's summary and map, as Prefect artifacts."""

import hashlib
import textwrap

from prefect import get_run_logger
from prefect.artifacts import create_image_artifact, create_markdown_artifact

from vadose.errors import VadoseError, printable
from vadose.execution.runner import Report
from vadose.report.pictures import as_data_url
from vadose.report.views import latest_map
from vadose.store.root import Store

_MOST_LINES = 50


def publish_artifacts(flow: str, reports: list[Report], store: str) -> None:
    """The keys are the same from day to day, so that Prefect keeps a history for each store."""
    key = f"vadose-{flow}-{hashlib.sha256(store.encode()).hexdigest()[:8]}"
    sections = {
        "Failures": [failure for report in reports for failure in report.failures],
        "Results": [line for report in reports for line in str(report).splitlines()],
        "Warnings": [warning for report in reports for warning in report.warnings],
    }
    parts = [f"# Vadose {flow}: {'failed' if sections['Failures'] else 'done'}"]
    for title, lines in sections.items():
        if lines:
            shown = lines[:_MOST_LINES]
            if len(lines) > _MOST_LINES:
                shown.append(f"and {len(lines) - _MOST_LINES} more")
            # As a block of code, file names are not read as Markdown.
            parts += [f"## {title}", textwrap.indent("\n".join(map(printable, shown)), "    ")]
    create_markdown_artifact("\n\n".join(parts), f"{key}-summary", "What the run did")
    try:
        picture = as_data_url(latest_map(Store.existing(store)))
    except VadoseError as error:
        get_run_logger().warning("there is no map: %s", error)
    else:
        create_image_artifact(picture, f"{key}-map", "The newest day")
