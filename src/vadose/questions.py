"""Take values out of a store: `export` and `extract`.

The examples run in the folder that `vadose demo` leaves.
"""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from vadose.config import Execution
from vadose.errors import minding_memory
from vadose.extraction.export import export as write
from vadose.extraction.extract import extract as read
from vadose.extraction.request import Request
from vadose.selection import Bounds, Day
from vadose.settings.base import validated
from vadose.storage import Location, absolute
from vadose.store.root import Store
from vadose.store.view import with_dask


@minding_memory()
def extract(
    store: Location,
    product: str | None = None,
    *,
    sites: Any = None,
    polygons: Any = None,
    name_from: str | None = None,
    variable: str | Iterable[str] | None = None,
    layer: int | None = None,
    depth: float | str | None = None,
    overpass: str | None = None,
    every: str | None = None,
    lat: float | None = None,
    lon: float | None = None,
    site: str | None = None,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    date: Day | None = None,
    start: Day | None = None,
    end: Day | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Return series at points or over polygons, or maps: what `export` would write as NetCDF.

    Places are read on the current Dask client if there is one, and otherwise in this process.

    Args:
        store: A folder or an fsspec URL.
        product: `"surface"`, `"rootzone"`, `"profile"` or `"drought"`; by default, the first that
            is there and has what is asked for.
        sites: Points: a table or a DataFrame of `site`, `lat` and `lon`, a mapping from names to
            `(lat, lon)`, or anything that `polygons` takes.
        polygons: A GeoJSON file, GeoPackage or shapefile; a GeoDataFrame; GeoJSON as a mapping;
            or a mapping from names to Shapely's geometries.
        name_from: The column or field that names the places, if it is not `site` or `name`.
        variable: One or several, such as `"sm_best"` or `"available_water"`; by default, all.
        layer: One soil layer, counted from 1.
        depth: Centimetres: the mean down to there, in place of layers. For the drought product,
            `"surface"` or `"root"`.
        overpass: `"am"` or `"pm"`, for the surface.
        every: `"week"`, `"month"` or `"year"`: means, stamped with the period's first day.
        lat: With `lon`, one place.
        lon: See `lat`.
        site: One site, by name, of a product that was analysed at sites.
        tiles: MODIS tiles, such as `"h29v12"`.
        bbox: West, south, east and north.
        date: One UTC day; with `every`, the period that holds it.
        start: First UTC day.
        end: Last UTC day.
        workers: Start a local cluster of this size, to read places.
        scheduler: Use the Dask scheduler at this address, to read places.

    Returns:
        With `sites` or `polygons`, series in memory along `site`. A place that cannot be served is
        logged and left out. Otherwise the product's own grid or sites, read when they are used.

    Raises:
        VadoseError: On bad input, or if no place can be served.

    Examples:
        >>> import vadose
        >>> fields = vadose.extract("store", "profile", polygons="inputs/fields.geojson", depth=100)
        >>> dict(fields["available_water"].sizes)
        {'time': 8, 'site': 3}
        >>> farm = vadose.extract("store", "rootzone", sites={"Farm": (-31, 128.2)}, every="month")
        >>> farm["sm"].dims
        ('time', 'layer', 'site')
    """
    request = Request.parse(
        product,
        sites=sites,
        polygons=polygons,
        name_from=name_from,
        variable=variable,
        layer=layer,
        depth=depth,
        overpass=overpass,
        every=every,
        lat=lat,
        lon=lon,
        site=site,
        tiles=tiles,
        bbox=bbox,
        date=date,
        start=start,
        end=end,
    )
    dataset = read(Store.existing(store), request, _execution(workers, scheduler))
    return dataset.load() if request.has_places else with_dask(dataset)


@minding_memory()
def export(
    store: Location,
    out: Location,
    product: str | None = None,
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    **choices: Any,
) -> str:
    """Write maps or series to a file, as `vadose export` does.

    Args:
        store: A folder or an fsspec URL.
        out: A `.nc`, `.tif`, `.csv`, `.parquet` or `.zarr` to write.
        product: As for `extract`.
        overwrite: Replace `out` if it exists.
        workers: Start a local cluster of this size, to read places.
        scheduler: Use the Dask scheduler at this address, to read places.
        **choices: Any other argument of `extract`, such as `polygons`, `depth` or `date`.

    Returns:
        The absolute path or the URL of what was written. A place that cannot be served is logged
        and left out.

    Raises:
        VadoseError: On bad input. An earlier `out` is then kept.

    Examples:
        >>> import vadose
        >>> path = vadose.export("store", "top-metre.tif", "profile", depth=100, date="2021-11-12")
    """
    request, target = Request.from_keywords(product, choices), absolute(out)
    write(Store.existing(store), request, target, _execution(workers, scheduler, overwrite))
    return target


def _execution(workers: int | None, scheduler: str | None, overwrite: bool = False) -> Execution:
    return validated(
        Execution, {"workers": workers, "scheduler": scheduler, "overwrite": overwrite}
    )
