"""What `--positions` says of sites: a table of them, or the flux networks' BADM."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from vadose.errors import UnreadableFileError, VadoseError
from vadose.grid.places import Places
from vadose.readers.access.files import find_files
from vadose.readers.access.workspace import Workspace
from vadose.readers.names import as_word, stem, words
from vadose.readers.tables.columns import MISSING, Table
from vadose.readers.tables.sites import (
    HEMISPHERES,
    SITE_CODES,
    SITE_LIST_AXES,
    SITE_NAMES,
    degrees_of,
    places_of,
    plain_name,
)
from vadose.readers.tables.table import NoHeaderError, by_spelling, read_table
from vadose.readers.tables.zones import zone_of_cell

LISTED_NAMES = ("site", *SITE_NAMES.split(), *SITE_CODES.split(), "id", "code", "plot", "location")
_ZONES = ("utc_offset", "time_zone", "tz")
SITE_LIST = by_spelling(
    dict.fromkeys((*LISTED_NAMES, *_ZONES), "")
    | SITE_LIST_AXES
    | HEMISPHERES
    | {"depth": "sensor_depth probe_depth measurement_depth"}
)
_BADM = by_spelling({"site_id": "", "group_id": "", "variable": "", "datavalue": "", "height": ""})


@dataclass(frozen=True)
class Position:
    name: str
    lat: float = np.nan
    lon: float = np.nan
    zone: str = ""
    """Of its clocks, as `zones` reads it."""
    depth: float | None = None
    """Of its one sensor, m."""
    depths: dict[str, float] = field(default_factory=dict)
    """Of a flux tower's variables, m."""

    @property
    def is_placed(self) -> bool:
        return bool(np.isfinite(self.lat + self.lon))


class Positions:
    """Sites by any of their names and codes, in any letter case."""

    def __init__(self, sites: Iterable[Position] = ()) -> None:
        self._sites: dict[str, Position] = {}
        self._by_plain_name: dict[str, str] = {}
        self.add(sites)

    def __iter__(self) -> Iterator[Position]:
        return iter(self._sites.values())

    def __len__(self) -> int:
        return len(self._sites)

    def add(self, sites: Iterable[Position]) -> None:
        """Take in more. What is known of a site already stands."""
        for site in sites:
            known = self._sites.get(site.name, site)
            placed = known if known.is_placed else site
            self._sites[site.name] = replace(
                placed, zone=known.zone or site.zone, depths=site.depths | known.depths
            )
            self._by_plain_name.setdefault(plain_name(site.name), site.name)

    def of(self, *names: str) -> Position | None:
        """Return the site of the first name that is known."""
        for name in filter(None, names):
            spelt = name if name in self._sites else self._by_plain_name.get(plain_name(name))
            if spelt:
                return self._sites[spelt]
        return None

    def in_file_name(self, file_name: str) -> str:
        """Return the site that a file's name mentions, or else the only one."""
        return named_by_file(file_name, list(self.places.names) if self.places else [])

    @property
    def places(self) -> Places | None:
        placed = [site for site in self._sites.values() if site.is_placed]
        if not placed:
            return None
        lat, lon = np.array([(site.lat, site.lon) for site in placed]).T
        return Places(lat, lon, names=tuple(site.name for site in placed))


def named_by_file(file_name: str, names: list[str]) -> str:
    """Return the site that a file's name mentions, as FLUXNET's do, or else the only one."""
    text = words(stem(file_name))
    mentioned = [x for x in names if re.search(as_word(rf"{re.escape(words(x))}(?!\d)"), text)]
    if mentioned:
        return max(mentioned, key=len)
    tower = tower_in(file_name)
    if tower and not (len(names) == 1 and not re.fullmatch(r"[A-Z]{2}-\w{3}", names[0])):
        return tower  # It must not pass for another tower.
    return names[0] if len(names) == 1 else ""


def tower_in(file_name: str) -> str:
    found = re.match(r"(?:[A-Z]{3,7}_)?([A-Z]{2}-[A-Za-z0-9]{3})[_.]", file_name)
    return found[1] if found else ""


def read_positions(urls: list[str], workspace: Workspace) -> Positions:
    """Read `--positions`: a table, or a workbook, folder or archive in which some table is one."""
    positions, faults = Positions(), []
    for file in (file for url in urls for file in find_files(url)[0]):
        for member in workspace.unpacked(file):
            try:
                with workspace.local(member, is_table=True) as path:
                    positions.add(listed_sites(path.read_bytes(), str(member)))
            except NoHeaderError as error:
                faults.append(str(error))
    if urls and not positions:
        nothing = f"{urls[0]} holds no table; give one of site, lat and lon"
        raise VadoseError(f"--positions: {next(iter(faults), nothing)}")
    return positions


def listed_sites(content: bytes, source: str) -> list[Position]:
    with suppress(NoHeaderError):
        return badm_sites(content, source)
    table = read_table(
        content,
        source,
        SITE_LIST,
        ("site", "lat", "lon"),
        lambda names: "lat" in names and "lon" in names and not set(names).isdisjoint(LISTED_NAMES),
    )
    # A list may have sites that have no position yet.
    placed = np.flatnonzero(np.isfinite(degrees_of(table, "lat", "lat")))
    table = table.take(placed, tuple(table.cells))
    columns = [name for name in LISTED_NAMES if name in table.cells]
    places_of(table.with_name(_most_distinct(table, columns), "site"))  # It refuses what is wrong.
    lat, lon = degrees_of(table, "lat", "lat"), degrees_of(table, "lon", "lon")
    zone = next((name for name in _ZONES if name in table.cells), None)
    zones = [_zone(x, table.titles[zone]) for x in table.cells[zone]] if zone else [""] * lat.size
    depths = _depths(table)
    sites = []
    for column in columns:
        rows_of = defaultdict(list)
        for row, name in enumerate(table.cells[column]):
            rows_of[name].append(row)
        for name, rows in rows_of.items():
            if name and max(np.ptp(lat[rows]), np.ptp(lon[rows])) <= 0.02:
                first, own = rows[0], set(depths[rows].tolist())
                depth = own.pop() if len(own) == 1 and depths[first] >= 0 else None
                sites.append(
                    Position(name, float(lat[first]), float(lon[first]), zones[first], depth)
                )
    return sites


def _most_distinct(table: Table, columns: list[str]) -> str:
    return max(columns, key=lambda name: (all(table.cells[name]), len(set(table.cells[name]))))


def _zone(cell: str, title: str) -> str:
    return "" if cell.lower() in (*MISSING, "-9999") else zone_of_cell(cell, title)


def _depths(table: Table) -> np.ndarray:
    """A list may give all of a site's depths in one cell, which settles nothing."""
    with suppress(UnreadableFileError):
        if "depth" in table.cells:
            return np.abs(table.converted("depth", "depth"))
    return np.full(len(table.lines), np.nan)


def badm_sites(content: bytes, source: str) -> list[Position]:
    """Read a BIF file, or AmeriFlux's table of measurement heights."""
    table = read_table(
        content,
        source,
        _BADM,
        ("site_id", "variable", "datavalue"),
        lambda x: "site_id" in x and "variable" in x and ("datavalue" in x or "height" in x),
    )
    sites, variables = table.cells["site_id"], table.cells["variable"]
    groups: dict[str, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    if "datavalue" in table.cells:
        numbers = table.cells.get("group_id", [""] * len(sites))
        for row, value in enumerate(table.cells["datavalue"]):
            groups[sites[row]][numbers[row]].setdefault(variables[row].upper(), value)
    else:
        for row, height in enumerate(table.cells["height"]):
            about = {"VAR_INFO_VARNAME": variables[row], "VAR_INFO_HEIGHT": height}
            groups[sites[row]][str(row)] = about
    return [_tower(name, list(own.values())) for name, own in groups.items()]


def _tower(name: str, groups: list[dict[str, str]]) -> Position:
    def first(variable: str) -> str:
        return next((group[variable] for group in groups if group.get(variable)), "")

    # Heights are negative below the ground. Of a sensor that was moved, the last counts.
    heights = {x.get("VAR_INFO_VARNAME", ""): _number(x.get("VAR_INFO_HEIGHT", "")) for x in groups}
    depths = {variable.upper(): abs(z) for variable, z in heights.items() if abs(z) < 100}
    lat, lon = _number(first("LOCATION_LAT")), _number(first("LOCATION_LONG"))
    if not (abs(lat) <= 90 and abs(lon) <= 360):
        lat = lon = np.nan
    return Position(name, lat, lon, _zone(first("UTC_OFFSET"), ""), depths=depths)


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return np.nan
