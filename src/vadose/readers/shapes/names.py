"""What each place is called in the results."""

import logging
import math
from typing import Any

from vadose.errors import VadoseError
from vadose.readers.shapes.features import Feature
from vadose.readers.tables.positions import LISTED_NAMES
from vadose.text import in_brief

log = logging.getLogger(__name__)


def names_of(features: list[Feature], source: str, name_from: str | None, first: str) -> list[str]:
    """Return each feature's name, or else its number. `first` is the field to look for first."""
    fields = list(dict.fromkeys(str(key) for x in features for key in x.properties))
    field = _asked_field(fields, name_from, source) if name_from else None
    field = field or _usual_field(features, fields, first)
    names = [_text(feature.properties.get(field or "")) for feature in features]
    if not all(names) and len(names) > 1:
        unnamed = [str(number) for number, name in enumerate(names, start=1) if not name]
        log.warning(
            "%s has no %s for place %s; each is called by its number%s",
            source,
            field or first,
            in_brief(unnamed, 5),
            f". --name-from chooses among {in_brief(fields)}" if fields and not field else "",
        )
    return [name or str(number) for number, name in enumerate(names, start=1)]


def told_apart(places: list[tuple[str, Any]], source: str) -> dict[str, Any]:
    """Return geometries by name. Namesakes are numbered, and a place given twice is kept once."""
    given = {name for name, _ in places}
    kept: dict[str, Any] = {}
    seen: set[tuple[str, bytes]] = set()
    last_number: dict[str, int] = {}
    repeated, renamed = [], []
    for name, geometry in places:
        if (name, geometry.wkb) in seen:
            repeated.append(repr(name))
            continue
        seen.add((name, geometry.wkb))
        label = name
        while label in kept or (label != name and label in given):
            last_number[name] = last_number.get(name, 1) + 1
            label = f"{name} ({last_number[name]})"
        if label != name:
            renamed.append(repr(label))
        kept[label] = geometry
    if repeated:
        twice = in_brief(list(dict.fromkeys(repeated)), 5)
        log.warning("%s repeats %s at the same place; each is served once", source, twice)
    if renamed:
        log.warning(
            "%s repeats names at different places, so the later ones are called %s; "
            "give each its own name",
            source,
            in_brief(renamed, 5),
        )
    return kept


def _asked_field(fields: list[str], wanted: str, source: str) -> str:
    matches = [wanted] if wanted in fields else [x for x in fields if x.lower() == wanted.lower()]
    if not matches:
        others = f"use {in_brief(fields)}" if fields else "leave it out"
        raise VadoseError(f"--name-from {wanted!r} is not a field of {source}; {others}")
    return matches[0]


def _usual_field(features: list[Feature], fields: list[str], first: str) -> str | None:
    filled = [x for x in fields if any(_text(feature.properties.get(x)) for feature in features)]
    by_spelling = {field.lower(): field for field in reversed(filled)}
    like_names = [x for x in by_spelling if "name" in x]
    usual = [first, *(x for x in LISTED_NAMES if x != "id")]
    order = [*usual, *like_names[: len(like_names) == 1], "id"]
    return next((by_spelling[x] for x in order if x in by_spelling), None)


def _text(value: Any) -> str:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, float) and value.is_integer():  # A shapefile keeps long codes so.
        return str(int(value))
    text = "" if value is None else str(value)
    return text.replace("\x00", "").encode(errors="replace").decode().strip()
