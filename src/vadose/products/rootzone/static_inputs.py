"""Read the static maps of an analysis at its columns, unless the store has them already."""

import hashlib
import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

import numpy as np

from vadose.arrays import Floats, Integers, Mask
from vadose.corrections import REVISION
from vadose.errors import VadoseError
from vadose.grid.cells import Cells
from vadose.grid.places import cell_size
from vadose.grid.vicinity import Vicinity
from vadose.land.legends import CLASSES
from vadose.land.texture import TEXTURE, require_texture
from vadose.products.rootzone.progress import Domain, StoredMaps
from vadose.quantities import STATIC
from vadose.readers.access.files import find_files
from vadose.readers.access.workspace import Workspace
from vadose.readers.static.columns import Readings, best_values, read_at_columns
from vadose.readers.static.finding import find_maps, settled, variable_maps
from vadose.readers.static.maps import RasterMap, StaticMap, VariableMap
from vadose.readers.static.precedence import joined
from vadose.readers.static.released import released_maps
from vadose.readers.static.rules import LAND, rule_of
from vadose.readers.static.site_tables import TableMap, table_maps
from vadose.readers.static.towers import vegetation_type
from vadose.readers.tables.positions import Positions
from vadose.readers.tables.table import NoHeaderError
from vadose.readers.weather.describing import find_variables
from vadose.readers.weather.file_variable import FileVariable
from vadose.readers.weather.forcing_variable import placed
from vadose.readers.weather.weather import MATCH_RADIUS

log = logging.getLogger(__name__)

_SOIL_AND_COVER = {name: STATIC[name] for name in (*TEXTURE, "land_cover")}
_WANTED = {
    "soil": {name: STATIC[name] for name in TEXTURE},
    "land_cover": {"land_cover": STATIC["land_cover"]},
    "static": STATIC,
}
"""What is read from each input, in their order of precedence."""


@dataclass(frozen=True)
class GivenFields:
    """What the inputs say of the columns, before any default."""

    fields: dict[str, Floats]
    """NaN where no input gives a value."""
    readings: Readings
    """The part that did not come from the forcing, as `input.quantity`."""
    is_seasonal: bool
    """Whether any leaf area changes with time."""
    digest: str = ""
    """Of all that decides `readings`; empty if they are not to be used again."""


class StaticInputs:
    """The files of `--soil`, `--land-cover` and `--static`, and then the forcing's.

    The first three are opened only when needed.
    """

    def __init__(
        self,
        inputs: Mapping[str, list[str]],
        forcing: list[FileVariable],
        positions: Positions,
        workspace: Workspace,
        utc_offset: float | None,
        near: Vicinity | None,
    ) -> None:
        self._files = {key: [(url, find_files(url)[0]) for url in inputs[key]] for key in _WANTED}
        self._forcing, self._workspace = forcing, workspace
        self._utc_offset, self._near = utc_offset, near
        self._positions = positions

    def is_water(self, domain: Domain, since: date) -> Mask:
        """Say which columns are under half land by a mask, or have no soil at all."""
        cells = _cells(domain)
        maps = (*self._maps["static"], *variable_maps(self._forcing, STATIC))
        masks = [source for source in maps if source.quantity in LAND]
        located = dict(placed(_variables(masks), cells.centres, MATCH_RADIUS))
        fields = best_values(read_at_columns(masks, cells, located, self._workspace, since))
        water = np.zeros(len(domain.cells), dtype=bool)
        for values in fields.values():
            water |= values < 0.5
        return water

    def is_unmapped(self, domain: Domain, since: date) -> Mask:
        """Say which columns have no land in `--soil` or `--land-cover`, if either is given."""
        cells, maps = _cells(domain), [*self._maps["soil"], *self._maps["land_cover"]]
        if not maps or any(isinstance(source, TableMap) for source in maps):
            return np.zeros(len(cells), dtype=bool)
        located = dict(placed(_variables(maps), cells.centres, MATCH_RADIUS))
        unmapped = np.ones(len(cells), dtype=bool)
        for reading in read_at_columns(maps, cells, located, self._workspace, since).values():
            unmapped &= np.isnan(reading["value"]).all(axis=1)
        return unmapped

    def read(self, domain: Domain, since: date, stored: StoredMaps | None) -> GivenFields:
        cells = _cells(domain)
        digest = self._digest(cells, since)
        in_forcing = variable_maps(self._forcing, STATIC)
        if stored and stored.digest == digest:
            given = self._read({}, in_forcing, cells, since, stored.readings)
            return replace(given, digest=digest)
        given = self._read(self._maps, in_forcing, cells, since, {})
        # Which site's file serves a column depends on the forcing's sites, so it is read each time.
        has_sites = any(_is_at_sites(source) for maps in self._maps.values() for source in maps)
        return given if has_sites else replace(given, digest=digest)

    def read_as_released(self, domain: Domain, since: date) -> GivenFields:
        """Read as the first release did: no raster, table or unit, and one point for a column."""
        if self._files["soil"] or self._files["land_cover"]:
            raise VadoseError("the first release had no --soil or --land-cover")
        given: list[StaticMap] = []
        for url, files in self._files["static"]:
            variables = []
            for file in files:
                for member in self._workspace.unpacked(file):
                    if not member.is_table:
                        variables += find_variables(
                            member, self._workspace, self._utc_offset, self._near
                        )
                self._workspace.keep_only([file])
            if not (maps := released_maps(variables)):
                raise VadoseError(f"{url} holds nothing that the first release read")
            given += maps
        points = replace(_cells(domain), size=None)
        return self._read({"static": given}, released_maps(self._forcing), points, since, {})

    @cached_property
    def _maps(self) -> dict[str, list[StaticMap]]:
        where = self._workspace, self._utc_offset, self._near
        maps = {
            key: find_maps(self._files[key], wanted, *where, option=_option(key))
            for key, wanted in _WANTED.items()
        }
        for source in (x for own in maps.values() for x in own if isinstance(x, TableMap)):
            source.sites = source.sites.placed_by(self._positions)
        if len(found := {source.quantity for source in maps["soil"]}) == 1:
            (lacking,) = set(TEXTURE) - found
            raise VadoseError(f"--soil: {maps['soil'][0].file} has no {lacking} with it; add that")
        return maps

    def _read(
        self,
        given: Mapping[str, list[StaticMap]],
        in_forcing: list[StaticMap],
        cells: Cells,
        since: date,
        known: Readings,
    ) -> GivenFields:
        # The weather's variables say which site is a column's own, and what covers a tower.
        own = _variables([source for maps in given.values() for source in maps])
        located = dict(placed(own + self._forcing, cells.centres, MATCH_RADIUS))
        readings = dict(known)
        for key, maps in given.items():
            found = read_at_columns(maps, cells, located, self._workspace, since)
            if maps and not found and not _reaches(maps, cells, located):
                raise VadoseError(f"{_option(key)}: {maps[0].file} {_missing_cure(maps[0])}")
            readings |= {f"{key}.{quantity}": values for quantity, values in found.items()}
        by_input = [
            {
                name.partition(".")[2]: x
                for name, x in readings.items()
                if name.startswith(f"{key}.")
            }
            for key in _WANTED
        ]
        fallback = self._read_forcing(in_forcing, cells, located, since)
        towers = np.zeros(len(cells), dtype=int)
        for variable, index in located.items():
            if variable.land_cover:
                towers[index >= 0] = vegetation_type(variable.land_cover)
        is_seasonal = _is_seasonal(readings) or any(
            rule_of(source.quantity).monthly and source.stamps.size > 1 for source in in_forcing
        )
        fields = joined([*by_input, fallback], towers)
        if "sand" in fields:  # Maps on different grids meet only here.
            require_texture(
                fields["sand"], fields["clay"], lambda n: f"the soil at {cells.centres.label(n)}"
            )
        return GivenFields(fields, readings, is_seasonal)

    def _read_forcing(
        self,
        maps: list[StaticMap],
        cells: Cells,
        located: Mapping[FileVariable, Integers],
        since: date,
    ) -> Readings:
        """Weather is not refused for a soil, land cover or elevation that happens to lie in it."""
        read = partial(
            read_at_columns, cells=cells, located=located, workspace=self._workspace, since=since
        )
        incidental = (TEXTURE, ("land_cover",), ("elevation",))
        readings = read([x for x in maps if not any(x.quantity in own for own in incidental)])
        files = dict.fromkeys(x.file for x in self._forcing if x.format == "CSV")
        for names in incidental:
            try:
                own = settled([x for x in maps if x.quantity in names], self._workspace)
                if wanted := {x: _SOIL_AND_COVER[x] for x in names if x in _SOIL_AND_COVER}:
                    for file in files:
                        with suppress(NoHeaderError):  # The word may stand in a note above it.
                            own += table_maps(file, wanted, self._workspace)
                readings |= read(own)
            except VadoseError as error:
                if files:
                    raise  # Whoever adds such a column to a table means it to be used.
                log.warning("the forcing's %s is passed over: %s", " and ".join(names), error)
        return readings

    def _digest(self, cells: Cells, since: date) -> str:
        """Folders are left out, so that the files can move."""
        files = [
            (key, file.name, file.stamp)
            for key, paths in self._files.items()
            for _, files in paths
            for file in files
        ]
        rules = [(name, x.units, x.limits, x.aliases, rule_of(name)) for name, x in STATIC.items()]
        target = cells.size, cells.centres.names, since
        digest = hashlib.sha256(repr((REVISION, rules, CLASSES, files, target)).encode())
        digest.update("".join(map(repr, self._positions)).encode())
        digest.update(cells.centres.lat.tobytes() + cells.centres.lon.tobytes())
        return digest.hexdigest()[:16]


def _option(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _reaches(maps: list[StaticMap], cells: Cells, located: Mapping[FileVariable, Integers]) -> bool:
    """Say whether any has a place for a column, though it may have no value there."""
    tables = {source.sites for source in maps if isinstance(source, TableMap)}
    rasters = {
        source.grid
        for source in maps
        if isinstance(source, RasterMap) and source.quantity in _SOIL_AND_COVER
    }
    return (
        not located.keys().isdisjoint(_variables(maps))
        or any((sites.rows_at(cells) >= 0).any() for sites in tables)
        or any(grid.cells(cells.centres.lon, cells.centres.lat)[0].any() for grid in rasters)
    )


def _missing_cure(source: StaticMap) -> str:
    if isinstance(source, TableMap):
        return (
            "has none of the columns' sites; give them the forcing's names, or its lat and lon, "
            "there or in --positions"
        )
    return "covers none of the columns; give the forcing's region"


def _cells(domain: Domain) -> Cells:
    return Cells(domain.places, domain.cells, domain.cell_size)


def _variables(maps: list[StaticMap]) -> list[FileVariable]:
    return [source.variable for source in maps if isinstance(source, VariableMap)]


def _is_seasonal(readings: Readings) -> bool:
    """Only a value that was chosen among several times has a misfit."""
    return any((x["misfit"][np.isfinite(x["value"])] > 0).any() for x in readings.values())


def _is_at_sites(source: StaticMap) -> bool:
    if not isinstance(source, VariableMap) or source.grid is None:
        return False
    return cell_size(source.grid) is None or bool(source.variable.land_cover)
