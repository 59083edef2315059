"""The Python counterparts of `vadose plot`, `status` and `view`.

Their examples run in the folder that `vadose demo` leaves.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from vadose.errors import minding_memory
from vadose.pipeline import status as statuses
from vadose.selection import Bounds, Day, Selection
from vadose.storage import Location, absolute
from vadose.store.root import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vadose.viewer.server import Viewer


@minding_memory()
def plot(
    store: Location,
    out: Location | None = None,
    *,
    product: str | None = None,
    variable: str | None = None,
    layer: int | None = None,
    depth: float | str | None = None,
    every: str | None = None,
    overpass: str | None = None,
    sites: Any = None,
    polygons: Any = None,
    name_from: str | None = None,
    lat: float | None = None,
    lon: float | None = None,
    site: str | None = None,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    date: Day | None = None,
    start: Day | None = None,
    end: Day | None = None,
) -> "Figure":
    """Draw a map, the series of some places, or an animation.

    Args:
        store: A folder or an fsspec URL.
        out: A `.png`, `.pdf`, `.svg` or `.jpg` to write, or a `.gif` of every selected day.
        product: By default, the first in the store that can answer.
        variable: By default `sm`, or the drought's `percentile`.
        layer: One layer, from 1 to 4.
        depth: Centimetres, for a mean from the surface down; or `"surface"` or `"root"`.
        every: `"week"`, `"month"` or `"year"`, for means.
        overpass: `"am"` or `"pm"`, of the surface product.
        sites: Points whose series to draw, as `extract` takes them. The first six are drawn.
        polygons: The same, for areas.
        name_from: The column or property that names those places.
        lat: With `lon`, one place whose series to draw.
        lon: Its longitude.
        site: The name of one of the sites at which the root zone was analysed.
        tiles: MODIS tiles, such as `"h29v12"`.
        bbox: West, south, east and north.
        date: The day to map; by default the last, or the surface's fullest.
        start: First UTC day.
        end: Last UTC day.

    Returns:
        The Matplotlib figure, which a notebook shows. Of an animation, it is the last frame.

    Raises:
        VadoseError: If the options do not suit the product, or the selection has no value.

    Examples:
        >>> import vadose
        >>> figure = vadose.plot("example", product="profile", variable="available_water", depth=60)
        >>> figure.axes[0].get_title()
        '0 to 60 cm'
        >>> figure = vadose.plot("example", "series.png", product="rootzone", lat=-31.4, lon=129.3)
    """
    # Matplotlib is slow to import, and `status` does without it.
    from vadose.extraction.request import Request
    from vadose.report.views import draw

    request = Request.parse(
        product,
        variable=variable,
        layer=layer,
        depth=depth,
        every=every,
        overpass=overpass,
        sites=sites,
        polygons=polygons,
        name_from=name_from,
        lat=lat,
        lon=lon,
        site=site,
        tiles=tiles,
        bbox=bbox,
        date=date,
        start=start,
        end=end,
    )
    return draw(Store.existing(store), request, None if out is None else absolute(out)).figure


def status(
    store: Location,
    *,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    start: Day | None = None,
    end: Day | None = None,
) -> dict[str, Any]:
    """Say what a store holds and what it lacks, with reasons.

    Args:
        store: A folder or an fsspec URL.
        tiles: MODIS tiles, such as `"h29v12"`.
        bbox: West, south, east and north.
        start: First UTC day.
        end: Last UTC day.

    Returns:
        What `vadose status --json` prints. Under `"products"`, each product has its counts of
        `"done"`, `"empty"`, `"failed"` and `"missing"` work, its days and its settings.

    Raises:
        VadoseError: If there is no such store.

    Examples:
        >>> import vadose
        >>> vadose.status("example")["products"]["surface"]["failed"]
        0
    """
    selection = Selection.parse(tiles, bbox, start, end)
    return statuses.status(Store.existing(store), selection)


def view(
    store: Location,
    product: str | None = None,
    *,
    tiles: str | Iterable[str] | None = None,
    bbox: Bounds | None = None,
    start: Day | None = None,
    end: Day | None = None,
    port: int | None = None,
) -> "Viewer":
    """Serve an interactive map on loopback, and return at once. It needs the extra `view`.

    Args:
        store: A folder or an fsspec URL.
        product: The product that is shown first; by default, one at 1 km if there is any.
        tiles: MODIS tiles, such as `"h29v12"`.
        bbox: West, south, east and north.
        start: First UTC day.
        end: Last UTC day.
        port: By default, a free one.

    Returns:
        The viewer, which shows itself as the value of a notebook's cell. A browser can open its
        `url`. It serves until its `close()` is called, or Python ends; `wait()` waits for that.

    Raises:
        VadoseError: If Bokeh is missing, the selection holds nothing, or the port is taken.

    Examples:
        >>> import vadose
        >>> viewer = vadose.view("example")
        >>> viewer.url.startswith("http://127.0.0.1:")
        True
        >>> viewer.close()
    """
    from vadose.viewer.launch import start_viewer

    selection = Selection.parse(tiles, bbox, start, end)
    return start_viewer(Store.existing(store), product, selection, port)
