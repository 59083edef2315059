"""Inputs in folders that `vadose fetch` fills, which may have gaps or be empty."""

from vadose.execution.fetched import names_in
from vadose.providers.granules import AT_NASA
from vadose.providers.marks import is_fetched, mark_of


def without_empty(urls: list[str]) -> list[str]:
    """Drop the folders for which a fetch has found nothing. Any other path must hold data."""
    return [url for url in urls if not is_fetched(url) or any(names_in(url))]


def fuller_sources(urls: list[str]) -> list[str]:
    """Name the archives, not yet among these folders, that have what an open copy may lack."""
    sources = [mark.source for mark in map(mark_of, urls) if mark]
    return [AT_NASA[x] for x in sources if x in AT_NASA and AT_NASA[x] not in sources]


def to_fill(sources: list[str]) -> str:
    named = " and ".join(filter(None, [", ".join(sources[:-1]), sources[-1]]))
    return f"to fill the gap, fetch {named} too, with an Earthdata account"
