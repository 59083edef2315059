"""A table of points."""

from dataclasses import replace

import numpy as np
import shapely

from vadose.errors import UnreadableFileError
from vadose.readers.shapes.features import Feature, Features
from vadose.readers.tables.columns import Table
from vadose.readers.tables.positions import LISTED_NAMES, SITE_LIST
from vadose.readers.tables.sites import degrees_of
from vadose.readers.tables.table import NoHeaderError, read_table

_AS_A_GIS_WRITES = {"x": "lon", "y": "lat", "point_x": "lon", "point_y": "lat"}


def read_points(content: bytes, source: str, name_from: str | None) -> Features:
    def read(axes: dict[str, str]) -> Table:
        own = axes | ({name_from.casefold(): name_from} if name_from else {})

        def naming(heading: str) -> tuple[str | None, str]:
            name = own.get(heading.strip().casefold())
            return (name, "") if name else SITE_LIST(heading)

        return read_table(content, source, naming, ("lat", "lon"))

    try:
        table = read({})
    except NoHeaderError:  # Beside lat and lon, X and Y would be a projection's.
        table = read(_AS_A_GIS_WRITES)
    names = [x for x in dict.fromkeys((name_from, *LISTED_NAMES)) if x and x in table.cells]
    # A table of measurements has each site on many rows.
    place_columns = [*names, *(x for x in table.cells if x.startswith(("lat", "lon")))]
    rows = list(zip(*(table.cells[x] for x in place_columns), strict=True))
    if len(rows) > 10 * len(distinct := dict(zip(rows, range(len(rows)), strict=True))):
        table = table.take(np.array(list(distinct.values())), tuple(place_columns))
    features = [
        replace(point, properties={name: table.cells[name][row] for name in names})
        for row, point in enumerate(_points(table))
    ]
    return Features(features)


def _points(table: Table) -> list[Feature]:
    """Halve a table that cannot be read, so that a bad row costs only itself."""
    try:
        lat, lon = degrees_of(table, "lat", "lat"), degrees_of(table, "lon", "lon")
    except UnreadableFileError as error:
        if len(table.lines) == 1:
            return [Feature(None, fault=f"has no position ({error})")]
        halves = np.array_split(np.arange(len(table.lines)), 2)
        return [x for half in halves for x in _points(table.take(half, tuple(table.cells)))]
    unplaced = Feature(None, fault="has no position; give its lat and lon")
    points = zip(shapely.points(lon, lat), np.isfinite(lat + lon), strict=True)
    return [Feature(point) if is_placed else unplaced for point, is_placed in points]
