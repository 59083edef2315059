"""The hourly files of the US Climate Reference Network, one for each station and year."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from vadose.grid.places import Places
from vadose.providers.contract import NO_STATION, Item, Offer, Request, SourceError
from vadose.providers.download import Download
from vadose.providers.web import UNCOMPRESSED, Session, checked

_LINK = re.compile(r'href="(CRNH\d{4}-\d{4}-([\w.-]+)\.txt)"')


@contextmanager
def offer(request: Request) -> Iterator[Offer]:
    url = request.settings.uscrn_url
    with Session() as session:
        stations = _stations(session, request)
        years = range(request.start.year, request.end.year + 1) if stations else ()
        paths = [path for year in years for path in _paths(session, url, year, stations)]
        if request.is_check:
            paths = paths[-1:]
        items = [item for path in paths if (item := _if_lacking(session, path, request))]
        notes = [] if stations else [NO_STATION]
        yield Offer(items, at_once=2, notes=notes)


def _stations(session: Session, request: Request) -> set[str]:
    url = request.settings.uscrn_url
    table = checked(session.get(f"{url}/stations.tsv")).text.splitlines()
    places = {}
    for row in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE):
        with suppress(KeyError, TypeError, ValueError):
            name = _letters(row["STATE"] + row["LOCATION"] + row["VECTOR"])
            places[name] = float(row["LATITUDE"]), float(row["LONGITUDE"])
    if not places:
        raise SourceError(f"{url}/stations.tsv is not a table of stations; run again later")
    lat, lon = np.array(list(places.values())).T
    inside = request.region.selection.holds(Places(lat, lon))
    return {name for name, wanted in zip(places, inside, strict=True) if wanted}


def _paths(session: Session, url: str, year: int, stations: set[str]) -> list[str]:
    listing = session.get(f"{url}/hourly02/{year}/")
    if listing.status_code == 404:  # Before the network began, or early on 1 January.
        return []
    files = dict(_LINK.findall(checked(listing).text))
    if not files and "Index of" not in listing.text:
        raise SourceError(f"{url}/hourly02/{year}/ is not a list of files; run again later")
    return [f"{year}/{name}" for name, station in files.items() if _letters(station) in stations]


def _if_lacking(session: Session, path: str, request: Request) -> Item | None:
    url, held = (
        f"{request.settings.uscrn_url}/hourly02/{path}",
        request.held.get(path.partition("/")[2]),
    )
    answer = session.head(url, headers=UNCOMPRESSED, allow_redirects=True)
    size = int(answer.headers.get("Content-Length", 0)) if answer.ok else 0
    if size and size == held:
        return None
    # The size is not demanded of the download, since the file grows every hour.
    return Item(path, Download(session, url).into, size or None, replaces=True)


def _letters(name: str) -> str:
    """The table and the files' names differ in spaces and punctuation."""
    return re.sub(r"[^a-z0-9]", "", name.lower())
