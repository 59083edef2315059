"""What several products share."""

import re

from vadose.errors import VadoseError
from vadose.grid.raster import RasterGrid
from vadose.grid.tiles import Tile
from vadose.readers.access.files import InputFile
from vadose.readers.contract import RasterField
from vadose.readers.names import series_and_version, split_date

_GRANULE = re.compile(
    r"(?P<id>\w+\.A\d{7}\.(?P<tile>h\d\dv\d\d)\.\d{3}\.\d{13})\.(hdf|h5|stack\.tif)"
)
"""The last is how a fetch stores a granule that comes as GeoTIFFs."""


def granule_rasters(file: InputFile, product: re.Pattern[str], variable: str) -> list[RasterField]:
    """Return the whole tile that a standard MODIS or VIIRS name of a product promises."""
    match = _GRANULE.fullmatch(file.name)
    if not match or not product.match(file.name):
        return []
    try:
        grid = RasterGrid.of_tile(Tile.parse(match["tile"]))
    except VadoseError:  # There is no such tile, so only the content can say where it lies.
        return []
    return [RasterField(file, variable, "", split_date(file.name)[0], grid)]


def is_same_granule(one: InputFile, other: InputFile) -> bool:
    """Say whether two files have one standard name, whatever their folders and forms."""
    first, second = (_GRANULE.fullmatch(file.name) for file in (one, other))
    return bool(first and second and first["id"] == second["id"])


def nasa_version(name: str) -> tuple[int, ...]:
    """Return the collection and the production time in a MODIS or VIIRS name."""
    collection = re.search(r"(?:[A-Za-z]\d[DN]?|v\d\d)[._](0\d\d)(?!\d)", name)
    produced = re.search(r"\.0\d\d\.(\d{13})", name)
    if not collection:
        return series_and_version(name)[1]
    return int(collection[1]), int(produced[1]) if produced else 0
