"""`vadose fetch`: download what a selection needs and a folder lacks."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from functools import partial

from vadose.config import Config
from vadose.errors import VadoseError
from vadose.pipeline.fetch.destination import Destination
from vadose.pipeline.fetch.summary import FetchSummary, Lacking, SourceSummary
from vadose.pipeline.fetch.transfer import Transfer, failure
from vadose.providers.contract import Item, Offer, Request
from vadose.providers.region import Region
from vadose.providers.roles import role_of
from vadose.providers.secrecy import muted
from vadose.providers.sources import PROVIDERS
from vadose.settings import FetchSettings
from vadose.settings.fetch import Source

log = logging.getLogger(__name__)


def run_fetch(config: Config[FetchSettings], dry_run: bool = False) -> FetchSummary:
    into, *others = config.inputs["into"]
    if others:
        raise VadoseError("into is a list; give one folder or URL")
    request = replace(request_of(config), is_dry_run=dry_run)
    destinations = {source: Destination(f"{into}/{source}") for source in config.settings.sources}
    summaries = []
    for source, destination in destinations.items():
        try:
            with muted("urllib3"), ExitStack() as stack:
                add = None
                if not dry_run:  # Before the listing, which another fetch would make stale.
                    drafts = stack.enter_context(
                        destination.drafting(config.execution.wait_seconds)
                    )
                    add = partial(destination.add, drafts=drafts)
                own = replace(request, start=start_for(source, request), held=destination.held())
                offer = stack.enter_context(PROVIDERS[source](own))
                if offer.is_one_map and not dry_run:
                    destination.await_parts(offer.items)
                summaries.append(_take(source, offer, add))
        except Exception as error:
            summaries.append(SourceSummary(source, failures=(failure(source, error),)))
    return FetchSummary(into, dry_run, tuple(summaries))


def request_of(config: Config[FetchSettings]) -> Request:
    selection, today = config.selection, config.execution.today
    if not config.settings.sources:
        raise VadoseError('no sources are given; add sources = ["smap", ...] under [fetch]')
    region = Region.of(selection)
    if selection.start is None:
        raise VadoseError("no start is given; add --start YYYY-MM-DD")
    if selection.start > today:
        raise VadoseError(f"--start {selection.start} is after today, {today}; give an earlier day")
    end = min(selection.end or today, today)
    return Request(region, selection.start, end, today, {}, config.settings)


def start_for(source: Source, request: Request) -> date:
    earlier = request.settings.weather_start if role_of(source) == "weather" else None
    return earlier or request.start


def _take(source: str, offer: Offer, add: Callable[[Item], int] | None) -> SourceSummary:
    lacking = tuple(Lacking(item.name, item.size, item.estimated) for item in offer.items)
    warnings = tuple(f"{source}: {note}" for note in offer.warnings)
    summary = SourceSummary(source, lacking, warnings=warnings, notes=tuple(offer.notes))
    if add is None or not offer.items:
        return summary
    for warning in warnings:  # The summary repeats them, but only after the download.
        log.info("%s", warning)
    if offer.log_in:
        offer.log_in()
    transfer = Transfer(source, add)
    transfer.run(offer)
    return replace(
        summary,
        fetched=len(transfer.sizes),
        stored_bytes=sum(transfer.sizes),
        unpublished=transfer.unpublished,
        untried=transfer.untried,
        failures=tuple(sorted(transfer.failures)),
    )
