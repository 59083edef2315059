"""The Python counterparts of the commands.

Their examples run one after another in the folder that `vadose demo` leaves.
"""

from collections.abc import Iterable
from typing import Any, cast

import xarray as xr

from vadose.config import STEPS, for_step
from vadose.errors import minding_memory
from vadose.execution.clusters import ONLY_IF_ASKED
from vadose.execution.runner import Report
from vadose.pipeline.steps import log_findings, run_step
from vadose.pipeline.validation.summary import ValidationSummary
from vadose.products.derived.run import DerivedSummary
from vadose.products.drought.summary import DroughtSummary
from vadose.products.rootzone.summary import AnalysisSummary
from vadose.products.surface.summary import Summary
from vadose.selection import Bounds, Day, Selection
from vadose.storage import Location
from vadose.store.root import Store
from vadose.store.view import open_packed, with_dask

Paths = Location | Iterable[Location]


@minding_memory()
def disaggregate(
    store: Location,
    coarse: Paths | None = None,
    lst: Paths | None = None,
    ndvi: Paths | None = None,
    dem: Paths | None = None,
    *,
    soil: Paths | None = None,
    land_cover: Paths | None = None,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    clip: bool | None = None,
    start: Day | None = None,
    end: Day | None = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool | None = None,
    **settings: Any,
) -> Summary:
    """Disaggregate coarse soil moisture into a store, doing only what is not up to date.

    Work runs on the current Dask client if there is one, and otherwise in this process.

    Args:
        store: A folder or an fsspec URL; it is created if need be.
        coarse: Coarse soil moisture: files, folders, globs or archives.
        lst: Daytime land surface temperature. `sm` needs it; `sm_best` uses what there is.
        ndvi: NDVI composites. The same holds.
        dem: Elevation; without it, temperatures are not corrected for height.
        soil: Maps of sand and clay, for `sm_best` and for the limits of the profile's pixels.
        land_cover: A map of IGBP or WorldCover classes. Open water, ice and towns get no value.
        tiles: MODIS tiles, such as `"h29v12"`.
        bbox: West, south, east and north; it selects the tiles that it touches.
        clip: Compute and store only `bbox`, and not the whole of its tiles.
        start: First UTC day.
        end: Last UTC day.
        config: A TOML file that gives whatever is not given here.
        workers: Start a local cluster of this size.
        scheduler: Use the Dask scheduler at this address.
        overwrite: Redo the selected days, even with other settings or fewer inputs.
        **settings: Any setting of `[disaggregate]`, such as `min_count=1`.

    Returns:
        What was done. An unreadable file does not raise: it is logged, and `ok` is false.

    Raises:
        VadoseError: On bad input, before anything is written.

    Examples:
        >>> import vadose
        >>> inputs = "inputs/coarse", "inputs/lst", "inputs/ndvi"
        >>> summary = vadose.disaggregate("example", *inputs, start="2021-11-10", end="2021-11-11")
        >>> summary.ok, summary.done  # Two days of two tiles.
        (True, 4)
    """
    given = {
        **{"store": store, "coarse": coarse, "lst": lst, "ndvi": ndvi, "dem": dem},
        **{"soil": soil, "land_cover": land_cover},
        **{"tiles": tiles, "bbox": bbox, "clip": clip, "start": start, "end": end},
        **{"workers": workers, "scheduler": scheduler, "overwrite": overwrite},
    }
    return cast("Summary", _run("disaggregate", config, given | settings))


@minding_memory()
def analyse(
    store: Location,
    forcing: Paths | None = None,
    static: Paths | None = None,
    observations: Paths | None = None,
    screen: Paths | None = None,
    *,
    soil: Paths | None = None,
    land_cover: Paths | None = None,
    ndvi: Paths | None = None,
    sites: Location | None = None,
    positions: Location | None = None,
    rescaling: Location | None = None,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    clip: bool | None = None,
    start: Day | None = None,
    end: Day | None = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool | None = None,
    block_size: int | None = None,
    **settings: Any,
) -> AnalysisSummary:
    """Analyse the root zone into a store, going on from its last restart state that still holds.

    Args:
        store: A folder or an fsspec URL; it is created if need be.
        forcing: ERA5, ERA5-Land, ERA-Interim or site files.
        static: Any static fields, as maps or a table of sites. They overrule the forcing's own.
        observations: Surface soil moisture. With neither this nor `screen`, it is the open loop.
        screen: Temperature and humidity at 2 m; they need forcing from higher up.
        soil: Sand and clay, as maps or a table of sites. They overrule `static`.
        land_cover: IGBP or WorldCover classes, as maps or a table of sites. They overrule `static`.
        ndvi: NDVI, as rasters or a table of sites, from which leaf area follows.
        sites: A CSV of `site`, `lat` and `lon` at which to run, instead of the forcing's places.
        positions: A table of `site`, `lat` and `lon`, for tables that lack positions.
        rescaling: Another store, whose rescaling parameters are to be used.
        tiles: MODIS tiles, such as `"h29v12"`; it selects the cells that they touch.
        bbox: West, south, east and north; it selects the cells that it touches, or its sites.
        clip: It changes nothing here, since only the box's cells are ever analysed.
        start: The first UTC day of a new store. One that has days goes on from its last.
        end: Last UTC day; by default, the forcing's.
        config: A TOML file that gives whatever is not given here.
        workers: Start a local cluster of this size.
        scheduler: Use the Dask scheduler at this address.
        overwrite: Delete the store's `rootzone` and start afresh.
        block_size: Columns in a unit of work. It changes no value.
        **settings: Any setting of `[analyse]`, such as `spin_up_years=0`.

    Returns:
        What was done. A masked column or an unreadable observation file makes `ok` false.

    Raises:
        VadoseError: On bad input. Days that were stored before it was met are kept.

    Examples:
        >>> import vadose
        >>> summary = vadose.analyse("example", "inputs/forcing", end="2021-11-12", spin_up_years=0)
        >>> summary.ok, str(summary.end)
        (True, '2021-11-12')
    """
    given = {
        **{"store": store, "forcing": forcing, "static": static, "observations": observations},
        **{"soil": soil, "land_cover": land_cover, "ndvi": ndvi, "positions": positions},
        **{"screen": screen, "sites": sites, "rescaling": rescaling, "block_size": block_size},
        **{"tiles": tiles, "bbox": bbox, "clip": clip, "start": start, "end": end},
        **{"workers": workers, "scheduler": scheduler, "overwrite": overwrite},
    }
    return cast("AnalysisSummary", _run("analyse", config, given | settings))


@minding_memory()
def refine(
    store: Location,
    *,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    clip: bool | None = None,
    start: Day | None = None,
    end: Day | None = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool | None = None,
    **settings: Any,
) -> DerivedSummary:
    """Join a store's `surface` and `rootzone` into `profile`, redoing only what has changed.

    Args:
        store: A folder or an fsspec URL that holds both, with the root zone on a grid.
        tiles: MODIS tiles, such as `"h29v12"`; by default, all that have `surface`.
        bbox: West, south, east and north; it selects the tiles that it touches.
        clip: Compute and store only `bbox`, and not the whole of its tiles.
        start: First UTC day; by default, the first that both products have.
        end: Last UTC day; by default, the root zone's.
        config: A TOML file that gives whatever is not given here.
        workers: Start a local cluster of this size.
        scheduler: Use the Dask scheduler at this address.
        overwrite: Start the selected tiles afresh, even with other settings.
        **settings: Any setting of `[refine]`, such as `persistence_days=300`.

    Returns:
        What was done. A tile that fails does not raise: it is logged, and `ok` is false.

    Raises:
        VadoseError: If the store lacks either product, or they share no day or place.

    Examples:
        >>> import vadose
        >>> vadose.refine("example").done
        6
        >>> vadose.refine("example").done  # Nothing has changed.
        0
    """
    given: dict[str, Any] = {
        "store": store,
        "tiles": tiles,
        "bbox": bbox,
        "clip": clip,
        "start": start,
        "end": end,
    }
    given |= {"workers": workers, "scheduler": scheduler, "overwrite": overwrite}
    return cast("DerivedSummary", _run("refine", config, given | settings))


@minding_memory()
def drought(
    store: Location,
    baseline: str | tuple[int, int] | None = None,
    *,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    start: Day | None = None,
    end: Day | None = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool | None = None,
    **settings: Any,
) -> DroughtSummary:
    """Rank each day of a store's `rootzone` for its season, redoing only what has changed.

    Args:
        store: A folder or an fsspec URL that holds at least five whole years of `rootzone`.
        baseline: The years that count as normal, as `"1991-2020"` or `(1991, 2020)`. By default
            the store's own, or for a first run the record's whole years, at most the last 30.
        tiles: MODIS tiles that the closing summary describes. Every column is computed.
        bbox: West, south, east and north of what the closing summary describes.
        start: First UTC day; by default, the root zone's. It does not limit the baseline.
        end: Last UTC day, which the closing summary describes; by default, the root zone's.
        config: A TOML file that gives whatever is not given here.
        workers: Start a local cluster of this size.
        scheduler: Use the Dask scheduler at this address.
        overwrite: Delete the store's `drought` and start afresh, even with another baseline.
        **settings: Any other setting of `[drought]`.

    Returns:
        What was done. Printed, it also says how dry the last day is.

    Raises:
        VadoseError: If the baseline is under five years, or reaches outside the record.

    Examples:
        >>> import vadose
        >>> years = vadose.analyse("seasons", "inputs/history", spin_up_years=0)
        >>> vadose.drought("seasons").baseline
        '2016-2020'
        >>> percentile = vadose.open("seasons", "drought")["percentile"].sel(depth="root")
    """
    given: dict[str, Any] = {
        **{"store": store, "baseline": baseline},
        **{"tiles": tiles, "bbox": bbox, "start": start, "end": end},
        **{"workers": workers, "scheduler": scheduler, "overwrite": overwrite},
    }
    return cast("DroughtSummary", _run("drought", config, given | settings))


@minding_memory()
def validate(
    store: Location,
    stations: Paths | None = None,
    product: Paths | None = None,
    protocol: str | None = None,
    name: str | None = None,
    *,
    reference: Paths | None = None,
    fiducial: Location | None = None,
    positions: Location | None = None,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    start: Day | None = None,
    end: Day | None = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool | None = None,
    **settings: Any,
) -> ValidationSummary:
    """Score a product against ground stations, and publish to the store's `validation/<name>`.

    Args:
        store: A folder or an fsspec URL.
        stations: ISMN, USCRN, SCAN, AmeriFlux or FLUXNET files, or any tables.
        product: `"surface"` (its `sm`), `"sm_best"`, `"coarse"`, `"rootzone"` or `"profile"`;
            another store's, as `"STORE/rootzone"`; or files of any soil moisture. By default, the
            store's first.
        protocol: `"c4dis"`, `"h27"` or `"frm4sm"`; by default, the one that suits the product.
        name: The folder of the results; by default, the product and the protocol.
        reference: One or two independent products, for triple collocation.
        fiducial: QA4SM's list of fiducial classes.
        positions: A table of `site`, `lat` and `lon`, for tables that lack positions.
        tiles: Use only the stations in these MODIS tiles.
        bbox: Use only the stations within this west, south, east and north.
        start: First UTC day.
        end: Last UTC day.
        config: A TOML file that gives whatever is not given here.
        workers: Start a local cluster of this size.
        scheduler: Use the Dask scheduler at this address.
        overwrite: Replace results of this name even if they are of another product or protocol.
        **settings: Any setting of `[validate]`, such as `match_radius=10`.

    Returns:
        The `verdict`, the `scores` and the path of the `report`. A station file that cannot be
        read is skipped, and makes `ok` false.

    Raises:
        VadoseError: On bad input, or if no station is left. Nothing is written then.

    Examples:
        >>> import vadose
        >>> summary = vadose.validate("example", "inputs/stations", product="surface")
        >>> summary.report.endswith("example/validation/surface-c4dis/index.html")
        True
        >>> spatial = summary.scores.query("method == 'spatial' and group == 'all'")
    """
    given = {
        **{"store": store, "stations": stations, "product": product, "protocol": protocol},
        **{"name": name, "reference": reference, "fiducial": fiducial, "positions": positions},
        **{"tiles": tiles, "bbox": bbox, "start": start, "end": end},
        **{"workers": workers, "scheduler": scheduler, "overwrite": overwrite},
    }
    return cast("ValidationSummary", _run("validate", config, given | settings))


@minding_memory()
def open(
    store: Location,
    product: str | None = None,
    bbox: Bounds | None = None,
    start: Day | None = None,
    end: Day | None = None,
) -> xr.Dataset:
    """Open a product as one Dask-backed Dataset across tiles and years.

    It holds only the days that were written whole, over the area that the inputs covered.

    Args:
        store: A folder or an fsspec URL.
        product: `"surface"`, `"rootzone"`, `"profile"` or `"drought"`; by default, the first there.
        bbox: West, south, east and north. Across the antimeridian, longitudes run past 180.
        start: First UTC day.
        end: Last UTC day.

    Returns:
        The product's variables in physical units, NaN where there is no value. Nothing is read
        until it is used. A variable that is newer than a stored day is NaN on that day.

    Raises:
        VadoseError: If there is no such store or product, or nothing in the selection.

    Examples:
        >>> import vadose
        >>> profile = vadose.open("example", "profile", bbox=(129.0, -31.5, 129.5, -31.2))
        >>> dict(profile["sm"].sizes)
        {'time': 3, 'layer': 4, 'lat': 30, 'lon': 50}
        >>> top_layer = profile["sm"].isel(layer=0).mean(["lat", "lon"]).to_pandas()
    """
    selection = Selection.parse(bbox=bbox, start=start, end=end)
    return with_dask(xr.decode_cf(open_packed(Store.existing(store), product, selection)))


def _run(command: str, config: Location | None, given: dict[str, Any]) -> Report:
    report = run_step(command, config, for_step(STEPS[command], given), ONLY_IF_ASKED)
    log_findings(report)
    return report
