"""Encode a whole shard, as Zarr v3's `sharding_indexed` codec specifies it.

zarr would first fetch the shard that is being replaced, and take three times as long to encode.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numcodecs import CRC32C, Blosc

from vadose.arrays import Array
from vadose.grid.lattice import Box
from vadose.store.layout import CHUNK, StoredVariable
from vadose.store.zarr_group import COMPRESSION

ReadPart = Callable[[Box], Array | None]
"""Gives a plane's packed values over a box, or None if they are all missing."""
_CODEC = Blosc(*COMPRESSION, Blosc.SHUFFLE)
ABSENT = 2**64 - 1


def chunking(shape: tuple[int, int]) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the shape of a plane's chunks, and how many there are down and across."""
    rows, columns = (min(CHUNK, size) for size in shape)
    return (rows, columns), (math.ceil(shape[0] / rows), math.ceil(shape[1] / columns))


def encoded_shard(
    variable: StoredVariable, whole: Box, filled: Box, planes: Sequence[ReadPart]
) -> bytes | None:
    """Encode planes that are missing beyond `filled`; None if they have no value at all."""
    (rows, columns), counts = chunking(whole.shape)
    index = np.full((len(planes), *counts, 2), ABSENT, dtype="<u8")
    chunks, offset = [], 0
    for plane, down, across in np.ndindex(index.shape[:-1]):
        top, left = whole.top + down * rows, whole.left + across * columns
        box = Box(top, top + rows, left, left + columns)
        values = planes[plane](part) if (part := box & filled) else None
        if values is None or variable.missing(values).all():
            continue
        chunk = np.full(box.shape, variable.fill, np.dtype(variable.dtype).newbyteorder("<"))
        chunk[part.within(box)] = values
        chunks.append(_CODEC.encode(chunk))
        index[plane, down, across] = offset, len(chunks[-1])
        offset += len(chunks[-1])
    return b"".join([*chunks, CRC32C(location="end").encode(index)]) if chunks else None
