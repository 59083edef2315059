"""Inputs in folders that `vadose fetch` fills, which may have gaps or be empty."""

from vadose.providers.granules import AT_NASA
from vadose.providers.marks import is_fetched, mark_of
from vadose.readers.access.listing import files_under
from vadose.storage import filesystem, reaching


def without_empty(urls: list[str]) -> list[str]:
    """Drop the folders for which a fetch has found nothing. Any other path must hold data."""
    return [url for url in urls if not (is_fetched(url) and _is_empty(url))]


def fuller_sources(urls: list[str]) -> list[str]:
    """Name the archives, not yet among these folders, that have what an open copy may lack."""
    sources = [mark.source for mark in map(mark_of, urls) if mark]
    return [AT_NASA[x] for x in sources if x in AT_NASA and AT_NASA[x] not in sources]


def to_fill(sources: list[str]) -> str:
    named = " and ".join(filter(None, [", ".join(sources[:-1]), sources[-1]]))
    return f"to fill the gap, fetch {named} too, with an Earthdata account"


def _is_empty(url: str) -> bool:
    system, root = filesystem(url)
    with reaching(url):
        return all("/." in path.removeprefix(root) for path, _ in files_under(system, root))
