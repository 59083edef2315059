"""Go through the stored chunks that some weights touch, decoding each once."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from vadose.arrays import Array, Integers
from vadose.grid.tiles import Tile
from vadose.storage import reaching
from vadose.store.days import Records
from vadose.store.layout import day_index
from vadose.store.shard_reading import decode_into, read_chunks
from vadose.store.shards import chunking
from vadose.store.year_group import YearGroup
from vadose.summaries.weights import Weights

_DECODED_BYTES = 200_000_000
"""Bounds the days whose chunks are fetched together."""


class Block(NamedTuple):
    days: slice
    """Its place among the days that are read."""
    corner: tuple[int, int]
    """Its first row and column."""
    weights: Weights
    packed: Array
    """On (day, level, row, column). It holds only until the next block."""


def blocks_of(
    records: Records,
    name: str,
    tile: Tile | None,
    days: list[date],
    levels: Integers,
    weights: Weights,
) -> Iterator[Block]:
    """Yield a variable on days of one year. `levels` are its layers, overpasses or the like."""
    if not weights.place.size:
        return iter(())
    if tile:
        return _of_tile(records, name, tile, days, levels, weights)
    return _of_model(records, name, days, levels, weights)


def _of_tile(
    records: Records, name: str, tile: Tile, days: list[date], levels: Integers, weights: Weights
) -> Iterator[Block]:
    store, layout = records.store, records.layout
    variable = layout.variables[name]
    shape, counts = chunking(variable.cells(tile.box).shape)
    touched: Mapping[tuple[int, int], Weights] = dict(weights.by_chunk(shape))
    index_shape = (*(layout.inner_shape(name) or (1,)), *counts)
    down, across = np.array(list(touched)).T
    wanted = np.ravel_multi_index((levels, down[:, None], across[:, None]), index_shape).ravel()
    packed = np.empty((1, levels.size, *shape), np.dtype(variable.dtype).newbyteorder("<"))
    group = YearGroup(store, layout, days[0].year, tile)
    step = max(_DECODED_BYTES // (packed.nbytes * len(touched)), 1)
    for first in range(0, len(days), step):
        shards = [group.shard_path(name, day) for day in days[first : first + step]]
        found = read_chunks(store, shards, index_shape, wanted)
        for day, (shard, chunks) in enumerate(zip(shards, found, strict=True), start=first):
            for number, ((row, column), own) in enumerate(touched.items()):
                planes = chunks[number * levels.size : (number + 1) * levels.size]
                if any(planes):
                    for plane, chunk in zip(packed[0], planes, strict=True):
                        decode_into(plane, chunk, variable.fill, store, shard)
                    yield Block(
                        slice(day, day + 1), (row * shape[0], column * shape[1]), own, packed
                    )


def _of_model(
    records: Records, name: str, days: list[date], levels: Integers, weights: Weights
) -> Iterator[Block]:
    """Here a chunk holds many days and every level, so zarr's own cost is small."""
    store, layout = records.store, records.layout
    with reaching(store.url):
        array = YearGroup(store, layout, days[0].year).array(name)
    if array is None:  # The Zarr predates it.
        return
    inner = len(layout.variables[name].inner)
    has_rows = array.ndim - inner == 3
    shape = (array.chunks[-2] if has_rows else 1, array.chunks[-1])
    in_year = np.array([day_index(day) for day in days])
    firsts = np.unique(in_year // array.chunks[0], return_index=True)[1].tolist()
    for (row, column), own in weights.by_chunk(shape):
        top, left = row * shape[0], column * shape[1]
        window = slice(top, top + shape[0]), slice(left, left + shape[1])
        for first, end in zip(firsts, [*firsts[1:], len(days)], strict=True):
            these = in_year[first:end]
            span = slice(int(these[0]), int(these[-1]) + 1)
            index = (span, *[slice(None)] * inner, *(window if has_rows else window[1:]))
            with reaching(store.url):
                values = np.asarray(array[index])
            values = values if inner else values[:, None]
            values = values if has_rows else values[:, :, None]
            packed = values[np.ix_(these - these[0], levels)]
            yield Block(slice(first, end), (top, left), own, np.ascontiguousarray(packed))
