"""Keep the granules of a large archive as bare names, until their tile and days are due."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from vadose.grid.tiles import Tile
from vadose.readers.access.files import InputFile
from vadose.readers.contract import RasterField
from vadose.readers.rasters.fields import rasters_from_name

MANY_FILES = 500
"""Beyond this, opening every file to plan a run would take too long."""
_GRANULE = re.compile(
    r"(\w+)\.A((?:19|20)\d\d)(\d{3})\.(h\d\dv\d\d)\.\d{3}\.\d{13}"
    r"\.(?:hdf|h5|stack\.tif)(\.xml|\.met)?"
)


class GranuleIndex:
    """Files with MODIS's and VIIRS's standard names, in about 80 bytes each."""

    def __init__(self, variable: str) -> None:
        self.count = 0
        self._variable = variable
        self._folders: dict[str, int] = {}
        self._lines: dict[tuple[str, str], dict[str, bytearray]] = defaultdict(
            lambda: defaultdict(bytearray)
        )
        """By tile and product, and then by year."""

    def take(self, folder: str, name: str, stamp: str) -> bool:
        """Keep a file if it is a granule, and say whether it is dealt with."""
        match = _GRANULE.fullmatch(name)
        if match is None:
            return False
        product, year, day, tile, is_metadata = match.groups()
        if not is_metadata:
            number = self._folders.setdefault(folder, len(self._folders))
            self._lines[tile, product][year] += f"{day} {name} {number} {stamp}\n".encode()
            self.count += 1
        return True

    def samples(self) -> list[InputFile]:
        """Return what is to be looked at now: all of a few, or the ends of each tile's series."""
        if self.count <= MANY_FILES:
            lines = [
                x for years in self._lines.values() for x in b"".join(years.values()).splitlines()
            ]
            self._lines.clear()
            return self._files(lines)
        ends = (
            pick(bytes(years[pick(years)]).splitlines())
            for years in self._lines.values()
            for pick in (min, max)
        )
        return self._files(sorted(set(ends)))

    def rasters(self, tiles: list[Tile], first: date, last: date) -> Iterator[RasterField]:
        """Yield what the granules of some tiles and days promise."""
        names, lines = set(map(str, tiles)), []
        series = [years for (tile, _), years in self._lines.items() if tile in names]
        for year in range(first.year, last.year + 1):
            low = f"{max(first, date(year, 1, 1)):%j}".encode()
            high = f"{min(last, date(year, 12, 31)):%j}".encode()
            for years in series:
                found = bytes(years.get(str(year), b"")).splitlines()
                lines += [line for line in found if low <= line[:3] <= high]
        for file in self._files(lines):
            promised = rasters_from_name(file)
            yield from (x for x in promised if x.variable == self._variable and not x.unsuitable)

    def _files(self, lines: list[bytes]) -> list[InputFile]:
        folders, fields = list(self._folders), (line.decode().split(" ", 3) for line in lines)
        return [InputFile(f"{folders[int(n)]}/{name}", (), stamp) for _, name, n, stamp in fields]
