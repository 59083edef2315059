"""The Planetary Computer's search and tokens: its own clients, over Vadose's session."""

import json
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urljoin, urlparse, urlsplit

import requests
from planetary_computer.sas import BLOB_STORAGE_DOMAIN, SASToken
from planetary_computer.utils import parse_blob_url
from pystac_client import ItemSearch
from pystac_client.stac_api_io import StacApiIO

from vadose.providers.contract import FileError, ServiceError, SourceError
from vadose.providers.download import Download
from vadose.providers.secrecy import conceal
from vadose.providers.web import Session, host

CHANGED = "check planetary_computer_url, and if it is right, please report that it has changed"

_OWN_HOST, _ACCOUNT = "planetarycomputer.microsoft.com", "modiseuwest"
_PAGE = 250
_RENEWALS = 2
_LEAST_LIFE = 120
"""Seconds that a token must have left, or it is renewed."""


def search(session: Session, url: str, **parameters: Any) -> Iterator[dict[str, Any]]:
    """Yield the items of every page."""
    address = f"{url}/stac/v1/search"
    pages = _Pages(session, address)
    yield from ItemSearch(address, stac_io=pages, limit=_PAGE, **parameters).items_as_dicts()


class _Pages(StacApiIO):
    """One search's requests. The client would take any fault, or any reply, for the last page."""

    def __init__(self, session: Session, address: str) -> None:
        super().__init__()
        self.session, self._address = session, address
        self._asked: set[str] = set()

    def request(
        self,
        href: str,
        method: str | None = None,
        headers: dict[str, str] | None = None,
        parameters: dict[str, Any] | None = None,
    ) -> str:
        href, name = urljoin(self._address, href), host(self._address)
        if urlsplit(href)[:2] != urlsplit(self._address)[:2]:
            raise SourceError(f"{name} puts the next page of a search at another host; {CHANGED}")
        if (asked := repr((href, headers, parameters))) in self._asked:
            raise SourceError(f"{name} gives the same page of a search for ever; run again later")
        self._asked.add(asked)
        body = parameters if method == "POST" else None
        response = self.session.request(method or "GET", href, headers=headers, json=body)
        if not response.ok:
            raise SourceError(f"{name} answers {response.status_code} to a search; {CHANGED}")
        try:
            page = response.json()
            is_sound = all(isinstance(item["id"], str) for item in page["features"])
        except (ValueError, LookupError, TypeError):
            is_sound = False
        if not is_sound:
            raise SourceError(f"{name} answers a search with no list of STAC items; {CHANGED}")
        return json.dumps(page)


class Assets:
    """Downloads with each container's token.

    The client's own `sign` has one address for the whole process, and a session with no timeout.
    """

    def __init__(self, session: Session, url: str) -> None:
        self._session, self._url = session, url
        self._tokens: dict[str, SASToken] = {}
        self._lock = threading.Lock()

    def download(self, href: str, usual_container: str, folder: Path) -> Path:
        container = self._container(href, usual_container)
        refusals: list[SASToken] = []

        def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
            token = self._token(container)

            def notice(response: requests.Response, **_: object) -> None:
                if response.status_code in (401, 403):
                    refusals.append(token)
                    self._forget(container, token)

            request.url = token.sign(href.partition("?")[0]).href
            request.hooks["response"].append(notice)
            return request

        cure = "it refuses a new token too, so run again later"
        download = Download(self._session, href, auth=sign, cure=cure)
        for _ in range(_RENEWALS):  # A token may end before its stated time.
            try:
                return download.into(folder)
            except ServiceError:
                if not refusals:
                    raise
                refusals.clear()
        return download.into(folder)

    def _container(self, href: str, usual: str) -> str:
        """Return an asset's account and container, if its address may be followed."""
        address, name = urlsplit(href), host(href)
        if address.scheme not in ("https", urlsplit(self._url).scheme) or not address.hostname:
            raise FileError(f"the catalogue gives it no https address; {CHANGED}")
        is_microsofts = name in (_OWN_HOST, f"{_ACCOUNT}{BLOB_STORAGE_DOMAIN}")
        if is_microsofts and host(self._url) != _OWN_HOST:
            raise SourceError(
                f"the mirror lists files at {name}, and not its own; "
                "mend its catalogue, or leave planetary_computer_url out"
            )
        if name.endswith(BLOB_STORAGE_DOMAIN):
            return "/".join(parse_blob_url(urlparse(href)))
        return f"{_ACCOUNT}/{usual}"

    def _token(self, container: str) -> SASToken:
        with self._lock:
            token = self._tokens.get(container)
            if token is None or token.ttl() < _LEAST_LIFE:
                token = self._tokens[container] = self._new_token(container)
            return token

    def _forget(self, container: str, token: SASToken) -> None:
        with self._lock:
            if self._tokens.get(container) is token:  # Or another download has renewed it.
                del self._tokens[container]

    def _new_token(self, container: str) -> SASToken:
        response = self._session.get(f"{self._url}/sas/v1/token/{container}")
        try:
            token = SASToken(**response.json())
            token.ttl()  # It fails for a time with no zone.
        except (ValueError, TypeError):
            raise SourceError(
                f"{host(self._url)} answers {response.status_code} and gives no token "
                f"for {container}; {CHANGED}"
            ) from None
        conceal(token.token)
        return token
