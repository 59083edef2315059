"""MODIS, VIIRS and SMAP: found in NASA's CMR, and downloaded with an Earthdata login."""

import hashlib
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

import requests

from vadose.errors import one_line
from vadose.providers.contract import Item, Offer, Request, SourceError
from vadose.providers.download import Download
from vadose.providers.extras import using
from vadose.providers.granules import NEEDS_PYHDF, Collection, Need, Slot
from vadose.providers.secrecy import conceal
from vadose.providers.web import Session, make_patient
from vadose.quantities import NDVI_DELAY
from vadose.settings.fetch import FetchSettings, keeps_secrets

if TYPE_CHECKING:
    import earthaccess

_TILES_IN_A_QUERY = 40
_UNITS = {"KB": 2**10, "MB": 2**20, "GB": 2**30}
_CREDENTIALS = (
    "set EARTHDATA_USERNAME and EARTHDATA_PASSWORD, or EARTHDATA_TOKEN, "
    "or add urs.earthdata.nasa.gov to ~/.netrc"
)
_REFUSED = "check the Earthdata login or token, and accept the archive's terms in its profile"


@dataclass(frozen=True)
class _Granule:
    name: str
    url: str
    facts: Mapping[str, Any]
    """Its entry in UMM-G's `ArchiveAndDistributionInformation`."""


@contextmanager
def offer(collection: Collection, request: Request) -> Iterator[Offer]:
    need, settings = Need.of(collection, request), request.settings
    with using("earthaccess", "nasa", "cmr"), Session() as catalogue, Session() as archive:
        found = _search(catalogue, collection, need, settings)
        items = [_item(archive, found[slot], slot[1]) for slot in need.lacking(found)]
        notes = []
        if not found and need.first < request.today - NDVI_DELAY:
            notes = [f"NASA has no {collection.short_name} here from {need.first} to {need.last}"]
        if any(item.name.endswith(".hdf") for item in items) and not find_spec("pyhdf"):
            notes.append(NEEDS_PYHDF)
        yield Offer(items, notes, lambda: _log_in(archive, settings), at_once=4)


def _point(auth: "earthaccess.Auth", settings: FetchSettings) -> None:
    """Give the client the addresses that are set, in place of its own."""
    system: Any = auth.system
    if settings.cmr_url:
        system = replace(system, cmr_base_url=f"{settings.cmr_url}/")
    if login := settings.earthdata_login_url:
        system = replace(system, edl_hostname=urlsplit(login).hostname)
        auth.EDL_FIND_OR_CREATE_TOKEN_URL = f"{login}/api/users/find_or_create_token"
    auth.system = system


def _search(
    session: Session, collection: Collection, need: Need, settings: FetchSettings
) -> dict[Slot, _Granule]:
    """Return the newest granule of each tile and day."""
    import earthaccess

    auth = earthaccess.Auth()  # Searching needs no login.
    _point(auth, settings)
    # Version 1.0 renamed it, and Python 3.11 can have only the versions before.
    query_type = getattr(earthaccess, "DataGranulesQuery", None) or earthaccess.DataGranules
    granules = []
    for index in range(0, len(need.tiles), _TILES_IN_A_QUERY):
        query = query_type(auth).short_name(collection.short_name)
        query.session = session
        query.temporal(f"{need.earliest}T00:00:00Z", f"{need.last}T23:59:59Z")
        if collection.version:
            query.version(collection.version)
        if collection.is_tiled:  # By name, since a search by area also finds the tiles around.
            some = need.tiles[index : index + _TILES_IN_A_QUERY]
            query.granule_name([f"{collection.short_name}.A*.{tile}.*" for tile in some])
        granules += [x for result in _results(query) for x in _files(result)]
    slots = ((collection.slot(x.name), x) for x in sorted(granules, key=lambda x: x.name))
    return {slot: x for slot, x in slots if slot and need.has(slot)}


def _results(query: Any) -> list["earthaccess.DataGranule"]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # It warns of its own calls.
            return list(query.get(sys.maxsize))
    except (RuntimeError, ValueError, KeyError) as error:
        raise SourceError(
            f"NASA's catalogue fails the search ({one_line(error)[:200]}); run again later"
        ) from None


def _files(result: "earthaccess.DataGranule") -> Iterator[_Granule]:
    entries = result["umm"].get("DataGranule", {}).get("ArchiveAndDistributionInformation", [])
    for url in result.data_links(access="external"):
        name = urlsplit(url).path.rpartition("/")[2]
        facts = next((entry for entry in entries if entry.get("Name") == name), None)
        if facts is None:  # An unnamed entry may count the browse images too.
            facts = {k: v for x in entries[:1] for k, v in x.items() if k in ("Size", "SizeUnit")}
        if keeps_secrets(url):  # The token goes to whatever address is listed.
            yield _Granule(name, url, facts)


def _item(session: Session, granule: _Granule, day: date) -> Item:
    facts = granule.facts
    size, stated = facts.get("SizeInBytes"), facts.get("Checksum", {})
    rough = round(facts.get("Size", 0) * _UNITS.get(facts.get("SizeUnit", ""), 0))
    algorithm = stated.get("Algorithm", "").lower().replace("-", "")
    checksum = (algorithm, stated["Value"]) if algorithm in hashlib.algorithms_guaranteed else None
    download = Download(session, granule.url, size, checksum, cure=_REFUSED)
    return Item(f"{day.year}/{granule.name}", download.into, size or rough or None, not size)


def _log_in(session: Session, settings: FetchSettings) -> None:
    import earthaccess
    from earthaccess.exceptions import LoginAttemptFailure, LoginStrategyUnavailable

    class PatientAuth(earthaccess.Auth):
        def get_session(self) -> requests.Session:
            return make_patient(super().get_session())

    auth = PatientAuth()
    _point(auth, settings)
    # Orchestrators set a variable whose secret is absent to nothing, which earthaccess would send.
    if os.environ.get("EARTHDATA_TOKEN") == "":
        del os.environ["EARTHDATA_TOKEN"]
    try:
        for strategy in ("environment", "netrc"):
            with suppress(LoginStrategyUnavailable):
                if auth.login(strategy).authenticated:
                    break
    except LoginAttemptFailure:
        raise SourceError(f"Earthdata refuses the login; {_CREDENTIALS}") from None
    finally:
        conceal(auth.password, (auth.token or {}).get("access_token"))
    if not auth.authenticated:
        raise SourceError(f"there is no Earthdata login; {_CREDENTIALS}")
    with auth.get_session() as theirs:
        token = theirs.headers["Authorization"].strip()
        session.hooks = theirs.hooks  # They answer an archive that redirects to the login.

    def sign(request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = token
        return request

    session.auth = sign  # As a mere header, a netrc's `default` entry would displace it.
