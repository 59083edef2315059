"""Squares of one degree, in which maps of the ground are fetched."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from rasterio.transform import from_bounds

from vadose.arrays import Array
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import PIXELS_PER_DEGREE
from vadose.providers.contract import Request
from vadose.providers.region import Region
from vadose.providers.remote_raster import using_gdal
from vadose.storage import writing

_TWO_CELLS = 125
"""Pixels. A cell of weather is up to 0.625 degrees wide, and a grid of them has at least two."""
_BLOCK = 3
"""Degrees. A file's squares lie in one such block, which is a tile of WorldCover."""
_CORNER = r"([NS]\d\d)([EW]\d{3})"


class Square(NamedTuple):
    south: int
    west: int

    def __str__(self) -> str:
        return "".join(self.corner)

    @property
    def corner(self) -> tuple[str, str]:
        """Its south-west corner, such as N38 and W004."""
        south, west = self
        return f"{'NS'[south < 0]}{abs(south):02d}", f"{'EW'[west < 0]}{abs(west):03d}"

    @property
    def block(self) -> "Square":
        """The south-western square of its block."""
        return Square(self.south // _BLOCK * _BLOCK, self.west // _BLOCK * _BLOCK)


@dataclass(frozen=True, order=True)
class Sheet:
    """The rectangle of squares that one file holds. Readers cope better with a few large files."""

    south: int
    west: int
    north: int
    east: int

    @classmethod
    def around(cls, squares: Iterable[Square]) -> "Sheet":
        souths, wests = zip(*squares, strict=True)
        return cls(min(souths), min(wests), max(souths) + 1, max(wests) + 1)

    @property
    def squares(self) -> list[Square]:
        lats, lons = range(self.south, self.north), range(self.west, self.east)
        return [Square(south, west) for south in lats for west in lons]

    @property
    def bounds(self) -> tuple[int, int, int, int]:
        return self.west, self.south, self.east, self.north

    def shape(self, cells_per_degree: int) -> tuple[int, int]:
        rows, columns = self.north - self.south, self.east - self.west
        return rows * cells_per_degree, columns * cells_per_degree

    def name(self, source: str) -> str:
        return f"{source}_{Square(self.south, self.west)}_{Square(self.north, self.east)}.tif"

    def write(self, path: Path, bands: dict[str, Array], fill: int, unit: str = "") -> Path:
        values = np.stack(list(bands.values()))
        count, height, width = values.shape
        form = {"count": count, "height": height, "width": width, "dtype": values.dtype}
        place = {"crs": "EPSG:4326", "transform": from_bounds(*self.bounds, width, height)}
        layout = {"driver": "GTiff", "tiled": True, "interleave": "band", "compress": "deflate"}
        with (
            using_gdal(),
            writing(str(path)),
            rasterio.open(path, "w", nodata=fill, **form, **place, **layout) as raster,
        ):
            raster.write(values)
            raster.descriptions, raster.units = list(bands), [unit] * count
        return path


def squares_under(areas: Iterable[Footprint]) -> set[Square]:
    return {square for area in areas for square in _squares(area)}


def _squares(area: Footprint) -> Iterator[Square]:
    degrees = (area.top + np.arange(area.left.size)) // PIXELS_PER_DEGREE
    filled = area.right > area.left
    for degree in np.unique(degrees[filled]):
        rows = filled & (degrees == degree)
        first, last = area.left[rows].min(), area.right[rows].max() - 1
        for column in range(first // PIXELS_PER_DEGREE, last // PIXELS_PER_DEGREE + 1):
            yield Square(89 - int(degree), column % 360 - 180)


def nearest_first(squares: Iterable[Square], region: Region) -> list[Square]:
    """Sort squares by how far they are from the middle of a region."""
    west, south, east, north = region.box.bounds
    lon, lat = (west + east) / 2, (south + north) / 2

    def distance(square: Square) -> float:
        return float(np.hypot(square.south + 0.5 - lat, (square.west + 180.5 - lon) % 360 - 180))

    return sorted(sorted(squares), key=distance)


def held_squares(request: Request, source: str) -> set[Square]:
    held = set()
    for name in request.held:
        if corners := re.fullmatch(rf"{source}_{_CORNER}_{_CORNER}\.tif", name):
            degrees = (int(x[1:]) * (-1 if x[0] in "SW" else 1) for x in corners.groups())
            held.update(Sheet(*degrees).squares)
    return held


def ground_squares(region: Region) -> set[Square]:
    """Return where soil and land cover are read: at pixels, and all over each column's cell."""
    return squares_under([*region.terrain, *(part.grown(_TWO_CELLS) for part in region.parts)])


def as_sheets(squares: Iterable[Square]) -> list[Sheet]:
    """Return a sheet for each block that holds any of the squares, row by row."""
    blocks = defaultdict(list)
    for square in squares:
        blocks[square.block].append(square)
    return [Sheet.around(blocks[block]) for block in sorted(blocks)]
