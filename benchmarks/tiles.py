"""The CPU time of the two products at 1 km, on a whole tile."""

import tarfile
from functools import cache

import netCDF4
import numpy as np
from numcodecs import Blosc
from pyhdf.SD import SD

import vadose
from benchmarks.inputs import TILE, day, texture, write_tile, write_weather
from benchmarks.measure import cpu_seconds, fresh, megabytes
from tests.support import oracle
from vadose.products.surface.variables import VARIABLES
from vadose.settings import DisaggregationSettings
from vadose.store.zarr_group import COMPRESSION

FEW, MANY = 4, 16


def disaggregation(folder):
    ours, store = _disaggregation_seconds(folder), folder / "store"
    floor = _codec_seconds(write_tile(folder, MANY), store)
    plain = _plain_seconds() + floor
    yield f"{ours:.2f} CPU s and {megabytes(store / 'surface') / MANY:.1f} MB for one more tile-day"
    yield f"{plain / ours:.1f} times plain NumPy's speed for sm alone, at {plain:.1f} s"
    yield f"{ours / floor:.1f} times the {floor:.2f} s of decoding and encoding (goal: at most 4)"
    options, store = write_tile(folder, MANY, surrounded=True), folder / "surrounded"
    yield f"{_run_seconds(options, store):.2f} CPU s with the margins of all neighbouring tiles"
    whole = cpu_seconds(lambda: vadose.disaggregate(fresh(store), **options), 2)
    yield f"{whole / MANY:.2f} CPU s for each day of such a unit, with its start and its planning"


def profile(folder):
    surface, store = _disaggregation_seconds(folder), folder / "store"
    vadose.analyse(store, write_weather(folder, TILE, MANY))
    ours = _one_more_day(lambda days: vadose.refine(store, end=day(days - 1), overwrite=True))
    yield f"{ours:.2f} CPU s and {megabytes(store / 'profile') / MANY:.1f} MB for one more tile-day"
    yield f"{ours / surface:.1f} times the disaggregation (goal: at most 2)"


def clip(folder):
    """A farm of 10 by 10 pixels, against its tile. Both are analysed only under the farm."""
    farm = {"bbox": (-103.0, 35.0, -102.9, 35.1)}
    options, weather = write_tile(folder, MANY) | farm, write_weather(folder, TILE, MANY)
    for name, is_clipped in (("whole", False), ("clipped", True)):
        store = folder / name

        def run(store=store, is_clipped=is_clipped):
            vadose.disaggregate(fresh(store), **options, clip=is_clipped)
            vadose.analyse(store, weather, **farm)
            vadose.refine(store, **farm, clip=is_clipped)

        yield f"{name}: {cpu_seconds(run, 2):.1f} CPU s and {megabytes(store):.1f} MB, {MANY} days"
    for product in ("surface", "profile"):
        one, other = (vadose.open(folder / x, product, **farm) for x in ("whole", "clipped"))
        most = max(float(abs(one[x] - other[x]).max()) for x in one if x != "overpass_time")
        yield f"{product} differs by at most {most:.4f} (goal: 0.001)"


def _one_more_day(run):
    """Return the CPU seconds that a day adds to a run, once everything is compiled."""
    run(2)
    few, many = (cpu_seconds(lambda days=days: run(days), 3) for days in (FEW, MANY))
    return (many - few) / (MANY - FEW)


@cache
def _disaggregation_seconds(folder):
    return _run_seconds(write_tile(folder, MANY), folder / "store")


def _run_seconds(options, store):
    def run(days):
        assert vadose.disaggregate(fresh(store), **options | {"end": day(days - 1)}).done == days

    return _one_more_day(run)


def _plain_seconds():
    """Time the tests' oracle on both overpasses of a tile's area, less reading and resampling."""
    random, shape = np.random.default_rng(0), (1000, 1220)
    greenness, soil, clouds = (texture(random, shape, pixels) for pixels in (2, 3, 40))
    ndvi = 0.35 + 0.1 * greenness
    scenes = [
        np.where(np.roll(clouds, 150 * n, 1) > 0.85, np.nan, 315 + 3 * soil - 15 * ndvi)
        for n in range(6)
    ]
    given = np.full((49, 60), 0.2), scenes, ndvi, 0 * soil, DisaggregationSettings()
    return 2 * cpu_seconds(lambda: oracle.ensemble(*given))


def _codec_seconds(options, store):
    """Time reading a day's two granules and two SMOS files, and compressing its arrays."""
    granules, orbits = (sorted(options[name].iterdir())[:2] for name in ("lst", "coarse"))
    stored = vadose.open(store).isel(time=1)
    names = "sm", "sm_std", "count", "flags", "sm_best", "sm_best_std"
    arrays = [VARIABLES[name].pack(stored[name].to_numpy()) for name in names]

    def work():
        for path in granules:
            file = SD(str(path))
            for name in ("LST_Day_1km", "QC_Day"):
                file.select(name).get()
            file.end()
        for path in orbits:
            with tarfile.open(path) as archive:
                content = max(
                    (archive.extractfile(x).read() for x in archive if x.isfile()), key=len
                )
            with netCDF4.Dataset("orbit", memory=content) as file:
                file.set_auto_maskandscale(False)
                for variable in file.variables.values():
                    variable[:]
        for array in arrays:
            Blosc(*COMPRESSION).encode(array)

    return cpu_seconds(work, 3)
