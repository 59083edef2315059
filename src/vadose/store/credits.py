"""The sources that a product was made from, and their terms, as its STAC collection gives them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from vadose.store.root import Store

Credits = Mapping[str, Mapping[str, str]]
"""Each source's terms, by its name."""

_SOURCES = "vadose:sources"
_FIELDS = ("provider", "url", "license", "license_url", "acknowledgement", "host")


def stored_credits(store: Store, collection: str) -> dict[str, Mapping[str, str]]:
    with suppress(LookupError, TypeError, AttributeError):  # It has none, or is damaged.
        found = store.read_json(f"stac/{collection}/collection.json")[_SOURCES]
        return {source: {x: str(terms[x]) for x in _FIELDS} for source, terms in found.items()}
    return {}


def with_credits(collection: dict[str, Any], credits: Credits) -> dict[str, Any]:
    """Return a collection with its providers, the links to their licences, and their terms."""
    if not credits:
        return collection
    credits = dict(sorted(credits.items()))
    providers = [
        {
            "name": terms["provider"],
            "description": terms["acknowledgement"],
            "roles": ["producer", "licensor"],
            "url": terms["url"],
        }
        for terms in credits.values()
    ]
    providers += [{"name": x["host"], "roles": ["host"]} for x in credits.values() if x["host"]]
    links = [
        {"rel": "license", "href": x["license_url"], "type": "text/html", "title": x["provider"]}
        for x in credits.values()
    ]
    return collection | {
        "links": [*collection["links"], *_distinct(links)],
        "providers": _distinct(providers),
        _SOURCES: credits,
    }


def _distinct(entries: list[Any]) -> list[Any]:
    return [entry for n, entry in enumerate(entries) if entry not in entries[:n]]
