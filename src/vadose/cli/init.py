"""`vadose init`: a commented configuration for a region."""

import json
import os
import posixpath
from collections.abc import Sequence
from datetime import timedelta

from vadose.config import Execution
from vadose.errors import VadoseError
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import Box
from vadose.grid.tiles import tiles_under
from vadose.ownership import require_output_file, write_output
from vadose.providers.missions import choose
from vadose.selection import Selection
from vadose.storage import absolute, filesystem, reaching

_FIRST_PERIOD = timedelta(90)
_USCRN = Footprint.of_box(Box.from_bounds(-125, 25, -67, 49))
_ENDING = """\
# MODIS is due to end in 2027. To go on, add {} here and under [disaggregate],
# once the run has reached their first days: see docs/fetching.md.
"""
_TEMPLATE = """\
# `vadose fetch FILE --dry-run` shows what this would download. `vadose run FILE` does it all.
# Relative paths start at this file's folder. Any path may be an s3:// URL.
# Credentials never go here: see docs/fetching.md. docs/settings.md lists every setting.

store = {store}
{region}
start = {start}  # With a year or more, the land model is spun up.
{end}

# With no Dask scheduler, a run starts a local cluster, which `workers = 4` would size.
{scheduler}

# Maps that you bring, for [disaggregate] and [analyse] alike. Add them before the first run.
# soil = "maps/soil"   # Sand and clay, such as SoilGrids'.
# land_cover = "maps/cover"   # IGBP or WorldCover. Water, ice and towns get no value at 1 km.

[fetch]
into = {into}
# Other satellites' sources for this period: {others}.
# Also: uscrn, and era5-arco, which needs no account but reads the whole globe.
{ending}\
sources = {sources}

[disaggregate]
coarse = {coarse}
lst = {lst}
ndvi = {ndvi}
dem = {dem}
window_weights = "tent"   # Takes the windows' grid out of `sm`; "equal" is the paper's.
# lst_qc = [0, 17, 65]   # Keep more LST, with errors up to 2 K.
# min_count = 3          # Members that a pixel needs.

[analyse]
forcing = {era5}
observations = {coarse}   # Leave this out for the model alone.

[refine]   # Joins the two into a daily profile at 1 km.

{validate}
[schedule]
# lookback_days = 45   # How far back the daily run looks for late inputs.
# max_age_days = 12    # It fails if a product's newest day is older.
"""


def write_config(file: str, text: str, overwrite: bool) -> str:
    """Write the file, and return its location."""
    url = absolute(file)
    system, path = filesystem(url)
    require_output_file(url)
    with reaching(url):
        if (system.exists(path) or os.path.lexists(url)) and not overwrite:
            raise VadoseError(f"{url} exists; name another file, or add --overwrite")
    write_output(url, text.encode())
    return url


def config_text(selection: Selection, store: str, inputs: str, scheduler: str | None) -> str:
    if not (selection.box or selection.tiles):
        raise VadoseError("no region is given; add --bbox=W,S,E,N or --tile h29v12")
    if selection.clip and not selection.box:
        raise VadoseError("--clip is given, but there is no box; add --bbox=W,S,E,N")
    if not selection.named_tiles:
        raise VadoseError("--bbox and --tile have no place in common; give only one of them")
    for option, location in (("--store", store), ("--inputs", inputs)):
        if not location.strip():
            raise VadoseError(f"{option} is empty; give a folder or URL")
        absolute(location)  # It refuses credentials.
    areas = (
        [Footprint.of_box(selection.box)]
        if selection.box
        else [x.footprint for x in selection.tiles]
    )
    region = []
    if selection.tiles:
        region.append(f"tiles = {_toml([str(tile) for tile in selection.tiles])}")
    if selection.box:
        tiles = ", ".join(map(str, filter(selection.has_tile, tiles_under(areas[0]))))
        region.append(f"bbox = {selection.box.bounds}  # West, south, east, north. Tiles: {tiles}.")
        clip = "true" if selection.clip else "false"
        region.append(f"clip = {clip}  # If true, only the box is made, and not its whole tiles.")
    start = selection.start or (selection.end or Execution().today) - _FIRST_PERIOD
    choice = choose(start, selection.end)
    sources = [choice.coarse, *choice.lst, *choice.ndvi, "dem", "era5"]

    def folders(*names: str) -> str:
        paths = [posixpath.join(inputs, name) for name in names]
        return _toml(paths if len(paths) > 1 else paths[0])

    validate = '# [validate]\n# stations = "ismn.zip"   # ISMN, USCRN, SCAN or a plain CSV.\n'
    if any(area.overlap(_USCRN) for area in areas):
        sources.append("uscrn")
        validate = f"[validate]\nstations = {folders('uscrn')}\n"
    return _TEMPLATE.format(
        store=_toml(store),
        scheduler=f"scheduler = {_toml(scheduler)}"
        if scheduler
        else '# scheduler = "tcp://host:8786"',
        into=_toml(inputs),
        region="\n".join(region),
        start=start,
        end=f"end = {selection.end}" if selection.end else "# With no end, it runs up to today.",
        sources=_toml(sources),
        validate=validate,
        others=", ".join(choice.others) or "none",
        ending=_ENDING.format(", ".join(choice.later)) if choice.later else "",
        coarse=folders(choice.coarse),
        lst=folders(*choice.lst),
        ndvi=folders(*choice.ndvi),
        dem=folders("dem"),
        era5=folders("era5"),
    )


def _toml(value: Sequence[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
