"""What a run learns from the marks that `vadose fetch` leaves in its input folders."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping

from vadose.errors import VadoseError
from vadose.providers.licences import TERMS
from vadose.providers.marks import Mark, mark_of
from vadose.readers.access.listing import files_under
from vadose.storage import filesystem, reaching
from vadose.store.credits import Credits

log = logging.getLogger(__name__)

_WITHIN_A_SOURCE = re.compile(r"(/(\d{4}|\*+))?(/[^/]*[.*?][^/]*)?$")
"""A year's folder, a file or a pattern."""
_MAPS = ("soil", "land_cover")


def credits_of(inputs: Mapping[str, list[str]], upstream: Iterable[Credits]) -> Credits:
    """Return the terms of the fetched folders that hold anything, and of the upstream products."""
    credits = {x: terms for own in upstream for x, terms in own.items()}
    for folder, mark in _marks(url for urls in inputs.values() for url in urls).items():
        if mark.source in TERMS and any(names_in(folder)):
            credits[mark.source] = TERMS[mark.source]._asdict()
    return credits


def require_whole_maps(inputs: Mapping[str, list[str]], is_beginning: Callable[[], bool]) -> None:
    """Let no product begin on part of a fetched map, since a root zone then refuses the rest."""
    for key in _MAPS:
        for folder, mark in _marks(inputs.get(key, ())).items():
            names = set(names_in(folder))
            if not names:
                raise VadoseError(
                    f"{folder} is empty, as its fetch failed or found no land; "
                    f"run `vadose fetch` again, or leave out {key}"
                )
            if lacking := sorted(set(mark.awaited) - names):
                problem = (
                    f"{folder} lacks {lacking[0]}, a part of its map; run `vadose fetch` again"
                )
                if is_beginning():
                    raise VadoseError(problem)
                log.warning("%s", problem)


def _marks(urls: Iterable[str]) -> dict[str, Mark]:
    folders = sorted({_WITHIN_A_SOURCE.sub("", url) for url in urls})
    return {folder: mark for folder in folders if (mark := mark_of(folder))}


def names_in(folder: str) -> Iterable[str]:
    """Yield a folder's files, but for the hidden ones that a fetch keeps for itself."""
    system, root = filesystem(folder)
    with reaching(folder):
        for path, _ in files_under(system, root):
            if "/." not in (name := path.removeprefix(root)):
                yield name.lstrip("/")
