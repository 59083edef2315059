"""WorldCover's bucket: tiles of three degrees and 36,000 cells, with overviews of class codes."""

import struct
import zlib
from functools import cache

import numpy as np

from tests.providers.services.web import Reply, as_file

_NAME = r"/worldcover/v200/2021/map/ESA_WorldCover_10m_2021_v200_([NS]\d\d)([EW]\d{3})_Map\.tif"
_SIZE, _BLOCK = 36000, 1024
SNOW = 70


def farmland(lon, lat):
    """Return patches of crops, grass, shrubs and trees at a row of `lon` and a column of `lat`."""
    across, down = ((degrees // 0.07 % 4).astype("u1") for degrees in (lon, lat))
    return 10 * (1 + ((across + down) & 3))


class WorldCover:
    """`has_tile` takes a tile's south and west. Levels finer than 8 are too large to make, so
    they are all snow."""

    def __init__(self, server, classes=farmland, has_tile=lambda south, west: True):
        self._classes, self._has_tile = classes, has_tile
        self.tile = cache(self._tile)
        server.routes[_NAME] = self._get

    def _get(self, call, *corner):
        south, west = (int(x[1:]) * (-1 if x[0] in "SW" else 1) for x in corner)
        if south % 3 or west % 3 or not -60 <= south < 84 or not self._has_tile(south, west):
            return Reply(404, b"<Error><Code>NoSuchKey</Code></Error>")
        return Reply() if call.method == "HEAD" else as_file(call, self.tile(south, west))

    def _tile(self, south, west):
        """GDAL would take minutes over so large a file, so this writes the TIFF itself."""
        data_at, data, levels = 2**15, bytearray(), []

        def added(codes):
            block = np.broadcast_to(codes, (_BLOCK, _BLOCK)).astype("u1")
            data.extend(packed := zlib.compress(block.tobytes(), 1))
            return data_at + len(data) - len(packed), len(packed)

        snow = added(SNOW)
        for factor in (1, 2, 4, 8, 16, 32, 64):
            size = -(-_SIZE // factor)
            spans = [(x + np.arange(_BLOCK) + 0.5) * 3 / size for x in range(0, size, _BLOCK)]
            blocks = [
                snow if factor < 8 else added(self._classes(west + x, south + 3 - y[:, None]))
                for y in spans
                for x in spans
            ]
            levels.append(_tags(size, blocks) | ({254: ("I", [1])} if levels else _at(south, west)))
        return _directories(levels).ljust(data_at, b"\0") + bytes(data)


def _tags(size, blocks):
    offsets, lengths = zip(*blocks, strict=True)
    shorts = {256: size, 257: size, 258: 8, 259: 8, 262: 1, 277: 1, 322: _BLOCK, 323: _BLOCK}
    tags = {tag: ("H", [value]) for tag, value in shorts.items()}
    return tags | {324: ("I", offsets), 325: ("I", lengths), 42113: ("c", [b"0", b"\0"])}


def _at(south, west):
    """GeoTIFF's cell size, tie point and EPSG:4326."""
    return {
        33550: ("d", [3 / _SIZE, 3 / _SIZE, 0]),
        33922: ("d", [0, 0, 0, west, south + 3, 0]),
        34735: ("H", [1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326]),
    }


def _directories(levels):
    content = b"II*\0" + struct.pack("<I", 8)
    for tags in levels:
        entries, arrays, arrays_at = b"", b"", len(content) + 6 + 12 * len(tags)
        for tag, (kind, values) in sorted(tags.items()):
            packed = struct.pack(f"<{len(values)}{kind}", *values)
            if len(packed) > 4:
                arrays, packed = arrays + packed, struct.pack("<I", arrays_at + len(arrays))
            code = {"c": 2, "H": 3, "I": 4, "d": 12}[kind]
            entries += struct.pack("<HHI4s", tag, code, len(values), packed)
        following = 0 if tags is levels[-1] else arrays_at + len(arrays)
        content += struct.pack("<H", len(tags)) + entries + struct.pack("<I", following) + arrays
    return content
