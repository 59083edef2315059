"""A year of series from a whole tile, against decoding the chunks that they touch."""

import json
import os
from datetime import timedelta

import numpy as np
import shapely
from numcodecs import blosc

import vadose
from benchmarks.inputs import TILE, texture
from benchmarks.measure import command, cpu_seconds
from tests.support.stores import begin_profile, write_profile_tile, write_progress
from vadose.store.layout import CHUNK
from vadose.store.shards import ABSENT, chunking
from vadose.store.year_group import YearGroup

_DISTINCT_DAYS = 8


def extraction(folder):
    store = folder / "year"
    shards = _write_year(store)
    for option, path, shapes in _write_places(folder):
        floor = cpu_seconds(lambda shapes=shapes: _decode(shards, _touched(shapes)), 2)
        given = {option: path}
        vadose.extract(store, end="2021-01-01", **given)  # It compiles.
        ours = cpu_seconds(lambda given=given: vadose.extract(store, **given), 2)
        what = f"{len(shapes):,} {'points' if option == 'sites' else option}"
        yield f"{what}: {ours:.1f} CPU s, {ours / floor:.2f} times decoding (goal: at most 2)"
        for ending, more in (("parquet", ()), ("csv", ()), ("nc", ("--depth", 100))):
            out = folder / f"series.{ending}"
            cost = command("export", store, out, f"--{option}", path, "--overwrite", *more)
            yield (
                f"{what} as .{ending}{' with --depth 100' * bool(more)}: {cost.seconds:.1f} s, "
                f"{cost.seconds / floor:.2f} times decoding, {cost.gigabytes:.2f} GB (goal: 1.5)"
            )


def _write_year(store):
    """Return each variable's shards. A few days are written, and the others are links to them."""
    records, days = begin_profile(store, "2021-01-01", 365)
    random = np.random.default_rng(0)
    fields = [texture(random, TILE.box.shape, pixels) for pixels in (2, 40)]

    def moisture(day, lat, lon):
        fine, coarse = (np.roll(field, 99 * day, axis=1) for field in fields)
        return 0.25 + np.array([0.015, 0.008, 0.004, 0.0])[:, None, None] * fine + 0.04 * coarse

    write_profile_tile(records, TILE, TILE.box, days[:_DISTINCT_DAYS], moisture)
    write_progress(records, TILE, TILE.box, days)
    group, shards = YearGroup(records.store, records.layout, 2021, TILE), []
    for name in records.layout.variables:
        for number, day in enumerate(days):
            shard = store / group.shard_path(name, day)
            if not shard.exists():
                shard.parent.mkdir(parents=True)
                like = days[0] + timedelta(number % _DISTINCT_DAYS)
                os.link(store / group.shard_path(name, like), shard)
            shards.append((shard, (*records.layout.inner_shape(name), 1)[0]))
    return shards


def _write_places(folder):
    """The polygons are ragged catchments of 2,000 corners each, on a third of the tile."""
    random, (west, south, east, north) = np.random.default_rng(1), TILE.bounds
    lat = random.uniform(south + 0.6, north - 0.6, 1000)
    lon = random.uniform(west + 1.2, east - 1.2, 1000) / np.cos(np.radians(lat))
    rows = (f"P{n},{y},{x}\n" for n, (y, x) in enumerate(zip(lat, lon, strict=True)))
    (sites := folder / "sites.csv").write_text("site,lat,lon\n" + "".join(rows))
    yield "sites", sites, shapely.points(lon, lat)

    angles, polygons = np.linspace(0, 2 * np.pi, 2000, endpoint=False), []
    for x, y in zip(lon[:100], lat[:100], strict=True):
        reach = random.uniform(0.1, 0.5) * (1 + 0.1 * texture(random, angles.shape, 8))
        polygons.append(
            shapely.Polygon(np.c_[x + reach * np.cos(angles), y + reach * np.sin(angles)])
        )
    features = [
        {"type": "Feature", "properties": {"name": f"C{n}"}, "geometry": x.__geo_interface__}
        for n, x in enumerate(polygons)
    ]
    path = folder / "catchments.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    yield "polygons", path, polygons


def _touched(shapes):
    west, _, _, north = TILE.box.bounds
    down, across = np.indices(chunking(TILE.box.shape)[1]) * CHUNK / 100
    chunks = shapely.box(
        west + across, north - down - CHUNK / 100, west + across + CHUNK / 100, north - down
    )
    return shapely.intersects(chunks[..., None], shapes).any(axis=-1)


def _decode(shards, touched):
    """Read and decompress with Blosc alone, into one buffer."""
    plane = np.empty((CHUNK, CHUNK), "i2")
    for path, planes in shards:
        with path.open("rb") as shard:
            shard.seek(-16 * planes * touched.size - 4, os.SEEK_END)
            index = np.frombuffer(shard.read()[:-4], "<u8").reshape(planes, *touched.shape, 2)
            for offset, size in index[:, touched].reshape(-1, 2).tolist():
                if size != ABSENT:
                    shard.seek(offset)
                    blosc.decompress(shard.read(size), plane)
