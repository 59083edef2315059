"""Inputs in folders that `vadose fetch` fills, which may have gaps or be empty."""

from vadose.providers.marks import is_fetched, mark_of
from vadose.readers.access.listing import files_under
from vadose.storage import filesystem, reaching

_AT_NASA = {
    "mod11a1-pc": "mod11a1",
    "myd11a1-pc": "myd11a1",
    "mod13a1-pc": "mod13a2",
    "myd13a1-pc": "myd13a2",
}


def without_empty(urls: list[str]) -> list[str]:
    """Drop the folders for which a fetch has found nothing. Any other path must hold data."""
    return [url for url in urls if not (is_fetched(url) and _is_empty(url))]


def fuller_sources(urls: list[str]) -> list[str]:
    """Name the archives that have what an open copy among these folders may lack."""
    marks = filter(None, map(mark_of, urls))
    return [_AT_NASA[mark.source] for mark in marks if mark.source in _AT_NASA]


def to_fill(sources: list[str]) -> str:
    return f"to fill the gap, fetch {' and '.join(sources)} too, with an Earthdata account"


def _is_empty(url: str) -> bool:
    system, root = filesystem(url)
    with reaching(url):
        return all("/." in path.removeprefix(root) for path, _ in files_under(system, root))
