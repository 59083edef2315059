"""Read chosen chunks of a tile's shards, each once.

zarr spends several times longer on a small chunk than its decoding takes, and a series at many
places reads tens of thousands of them.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numcodecs import CRC32C, blosc

from vadose.arrays import Array, Integers
from vadose.errors import VadoseError
from vadose.storage import filesystem, reaching
from vadose.store.root import Store
from vadose.store.shards import ABSENT

_CHECKSUM_BYTES = 4
_ENTRY_BYTES = 16
_WORTH_SKIPPING = 2**16
"""Bytes between two chunks, under which one request for both is the cheaper."""

Encoded = memoryview | None
"""A chunk's bytes; None if it has no value."""


def read_chunks(
    store: Store, shards: Sequence[str], counts: tuple[int, ...], wanted: Integers
) -> list[list[Encoded]]:
    """Return, for each shard, the chunks that have these numbers in an index of shape `counts`."""
    index_bytes = _ENTRY_BYTES * math.prod(counts) + _CHECKSUM_BYTES
    indexes = _read_ranges(store, [(shard, -index_bytes, None) for shard in shards])
    places = [
        None if index is None else _index(store, shard, index)[wanted]
        for shard, index in zip(shards, indexes, strict=True)
    ]
    spans = [
        (number, *span)
        for number, entries in enumerate(places)
        if entries is not None
        for span in _spans(entries.tolist())
    ]
    contents = _read_ranges(store, [(shards[n], start, end) for n, start, end, _ in spans])
    chunks: list[list[Encoded]] = [[None] * wanted.size for _ in shards]
    for (number, start, end, members), content in zip(spans, contents, strict=True):
        if content is None or len(content) != end - start:
            raise _damaged(store, shards[number])
        for position, offset, size in members:
            chunks[number][position] = memoryview(content)[offset - start : offset - start + size]
    return chunks


def decode_into(plane: Array, chunk: Encoded, fill: float, store: Store, shard: str) -> None:
    if chunk is None:
        plane.fill(fill)
        return
    # A frame's header has its decoded and its own size, and Blosc trusts both.
    sizes = [int.from_bytes(chunk[at : at + 4], "little") for at in (4, 12)]
    if sizes != [plane.nbytes, len(chunk)]:
        raise _damaged(store, shard)
    try:
        blosc.decompress(chunk, plane)
    except RuntimeError:
        raise _damaged(store, shard) from None


def _index(store: Store, shard: str, content: bytes) -> Array:
    """Return each chunk's offset and size."""
    try:
        checked = CRC32C(location="end").decode(content)
    except (RuntimeError, ValueError):
        raise _damaged(store, shard) from None
    return np.frombuffer(checked, "<u8").reshape(-1, 2)


def _spans(entries: list[list[int]]) -> Iterator[tuple[int, int, list[tuple[int, int, int]]]]:
    """Yield ranges of bytes, each with the position, offset and size of the chunks in it."""
    stored = sorted((offset, size, n) for n, (offset, size) in enumerate(entries) if size != ABSENT)
    members: list[tuple[int, int, int]] = []
    start = end = 0
    for offset, size, position in stored:
        if members and offset - end > _WORTH_SKIPPING:
            yield start, end, members
            members = []
        if not members:
            start = offset
        members.append((position, offset, size))
        end = offset + size
    if members:
        yield start, end, members


def _read_ranges(store: Store, ranges: list[tuple[str, int, int | None]]) -> list[bytes | None]:
    """A shard with no value at all is not stored."""
    if not ranges:
        return []
    system, root = filesystem(store.url)
    names, starts, ends = map(list, zip(*ranges, strict=True))
    with reaching(store.url):
        contents = system.cat_ranges([f"{root}/{name}" for name in names], starts, ends)
        for content in contents:
            if not isinstance(content, bytes | FileNotFoundError):
                raise content
    return [content if isinstance(content, bytes) else None for content in contents]


def _damaged(store: Store, shard: str) -> VadoseError:
    return VadoseError(
        f"{store.url}/{shard} is damaged, or was being replaced; try again, "
        "and if this stays, redo its day with --overwrite"
    )
