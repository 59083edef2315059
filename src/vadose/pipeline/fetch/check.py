"""`vadose fetch --check`: ask each source for the least that it gives, and read that."""

import tempfile
import time
from dataclasses import dataclass, replace
from datetime import timedelta
from multiprocessing import TimeoutError as StillWorking
from multiprocessing.pool import ThreadPool
from pathlib import Path

from vadose.config import Config
from vadose.errors import VadoseError, printable
from vadose.pipeline.fetch.destination import Destination
from vadose.pipeline.fetch.run import request_of, start_for
from vadose.pipeline.fetch.transfer import failure
from vadose.providers.contract import NotPublishedError, Request
from vadose.providers.missions import surely_published
from vadose.providers.retry import impatiently
from vadose.providers.roles import Role, role_of
from vadose.providers.secrecy import muted
from vadose.providers.sources import PROVIDERS
from vadose.readers.inspection.report import inspect
from vadose.settings import AnalysisSettings, DisaggregationSettings, FetchSettings
from vadose.settings.fetch import Source

PATIENCE = 90.0
"""Seconds for which the sources, all asked at once, are waited for."""
_DAYS = timedelta(2)
_NEEDED: dict[Role, tuple[str, ...]] = {
    "coarse": ("soil_moisture",),
    "lst": ("lst",),
    "ndvi": ("ndvi",),
    "dem": ("elevation",),
    "weather": ("air_temperature", "precipitation"),
    "soil": ("sand", "clay"),
    "land_cover": ("land_cover",),
    "other": (),
}


@dataclass(frozen=True)
class Finding:
    line: str
    works: bool


@dataclass(frozen=True)
class CheckSummary:
    findings: tuple[Finding, ...]
    failures = warnings = ()
    """Each source's line has its own cause and cure."""

    @property
    def ok(self) -> bool:
        return all(finding.works for finding in self.findings)

    def __str__(self) -> str:
        return "\n".join(printable(finding.line) for finding in self.findings)


def check_sources(config: Config[FetchSettings]) -> CheckSummary:
    """It writes only to a temporary folder."""
    request, sources = request_of(config), list(dict.fromkeys(config.settings.sources))
    deadline = time.monotonic() + PATIENCE
    with (
        tempfile.TemporaryDirectory(prefix="vadose-", ignore_cleanup_errors=True) as scratch,
        impatiently(),
        muted("urllib3"),
        ThreadPool(len(sources)) as pool,
    ):
        asked = {x: pool.apply_async(_take_sample, (x, request, Path(scratch, x))) for x in sources}
        for sample in asked.values():  # The HDF libraries must not read while another writes.
            sample.wait(max(deadline - time.monotonic(), 0))
        findings = []
        for source, sample in asked.items():
            try:
                outcome = sample.get(0) or _read(source, Path(scratch, source))
                findings.append(Finding(f"{source}: works; {outcome}", works=True))
            except StillWorking:
                cause = f"it gave no file in {PATIENCE:.0f} s; it may be slow or queueing"
                findings.append(Finding(f"{source}: fails: {cause}, so try again later", False))
            except Exception as error:
                findings.append(Finding(failure(f"{source}: fails", error), works=False))
    return CheckSummary(tuple(findings))


def _take_sample(source: Source, request: Request, folder: Path) -> str | None:
    """Download into a folder. If the source rightly has nothing for the region, return why."""
    first = surely_published(source, request.start, request.today)
    years = request.end.year - start_for(source, request).year + 1
    least = replace(request, start=first, end=first + _DAYS, is_check=True, years_in_earnest=years)
    destination = Destination(folder.as_posix())
    with destination.drafting(0) as drafts, PROVIDERS[source](least) as offer:
        if offer.notes and not offer.items:
            return "; ".join(offer.notes)
        nothing = VadoseError(
            "; ".join(offer.warnings)
            or f"it offers nothing from {least.start} to {least.end}; check the region, "
            "and that the source's address is still right"
        )
        if not offer.items:
            raise nothing
        if offer.log_in:
            offer.log_in()
        try:
            for item in offer.items[: offer.sample]:
                destination.add(item, drafts)
        except NotPublishedError:
            raise nothing from None
    return None


def _read(source: Source, folder: Path) -> str:
    rows, faults = inspect([folder.as_posix()], DisaggregationSettings(), AnalysisSettings())
    if faults:
        raise VadoseError(faults[0].replace(f"{folder.as_posix()}/", "its file "))
    needed = _NEEDED[role_of(source)] or [row["variable"] for row in rows[:1]]
    if lacking := [x for x in needed if not any(row["variable"] == x for row in rows)]:
        raise VadoseError(f"its file has no {lacking[0]} that Vadose knows; please report it")
    if not needed:
        raise VadoseError("its file has nothing that Vadose knows; please report it")
    own = [row for row in rows if row["variable"] == needed[0] and row["usable"]]
    if not own:
        return (
            f"it read {needed[0]}, though the sample has no usable value, as under cloud or at sea"
        )
    low, high = min(row["min"] for row in own), max(row["max"] for row in own)
    count, units = sum(row["usable"] for row in own), own[0]["units"]
    span = f"{low:.4g} to {high:.4g} {units}".removesuffix(" 1").strip()
    return f"it read {count:,} values of {needed[0]}, from {span}"
