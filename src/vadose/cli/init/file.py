"""The text of a new configuration, and its file."""

import json
import os
import posixpath
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from vadose.cli.init.plan import Plan
from vadose.errors import VadoseError
from vadose.ownership import require_output_file, write_output
from vadose.settings import FetchSettings, validated
from vadose.settings.drought import years_as_text
from vadose.storage import absolute, filesystem, reaching

_HEAD = """\
# `vadose fetch FILE --check` tries each source. `vadose run FILE` downloads and does it all.
# Relative paths start at this file's folder. Any path may be an s3:// URL.
# {accounts} docs/settings.md lists every setting.
{caveats}
store = {store}
{region}
start = {start}
{end}

# With no Dask scheduler, a run starts a local cluster, which `workers = 4` would size.
{scheduler}

# For [disaggregate] and [analyse] alike. To bring your own maps, name them before the first run.
soil = {soil}
land_cover = {land_cover}

[fetch]
into = {into}
{others}\
sources = {sources}
weather_start = {weather_start}  # Keep it equal to the start of [analyse].
{addresses}
"""
_SURFACE = """\
[disaggregate]
{inputs}
window_weights = "tent"   # Takes the windows' grid out of `sm`; "equal" is the paper's.
# lst_qc = [0, 17, 65]   # Keep more LST, with errors up to 2 K.
# min_count = 3          # Members that a pixel needs.

[refine]   # Joins the surface and the root zone into a daily profile at 1 km.

"""
_ROOT_ZONE = """\
[analyse]
forcing = {forcing}
start = {start}  # Earlier, for the spin-up{baseline}.
{observations}
"""
_SCHEDULE = """\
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


def config_text(
    plan: Plan, store: str, inputs: str, scheduler: str | None, addresses: Mapping[str, Any]
) -> str:
    for option, location in (("--store", store), ("--inputs", inputs)):
        if not location.strip():
            raise VadoseError(f"{option} is empty; give a folder or URL")
        absolute(location)  # It refuses credentials.

    def folders(*names: str) -> str:
        paths = [posixpath.join(inputs, name) for name in names]
        return _toml(paths if len(paths) > 1 else paths[0])

    choice, end = plan.choice, plan.region.selection.end
    text = _HEAD.format(
        accounts="It needs no account."
        if plan.is_open
        else "Credentials never go here: see docs/fetching.md.",
        caveats="".join(map(_comment, plan.caveats)),
        store=_toml(store),
        region=_region(plan),
        start=plan.start,
        end=f"end = {end}" if end else "# With no end, it runs up to today.",
        scheduler=f"scheduler = {_toml(scheduler)}"
        if scheduler
        else '# scheduler = "tcp://host:8786"',
        soil=folders("soilgrids"),
        land_cover=folders("worldcover"),
        into=_toml(inputs),
        others=_other_sources(plan),
        sources=_toml(plan.sources),
        weather_start=plan.weather_start,
        addresses=_addresses(addresses),
    )
    text += _ROOT_ZONE.format(
        forcing=folders(choice.weather),
        start=plan.weather_start,
        baseline=" and the baseline" if plan.baseline else "",
        observations=_observations(plan, folders(choice.coarse)),
    )
    if plan.has_surface:
        given = {"coarse": [choice.coarse], "lst": choice.lst, "ndvi": choice.ndvi}
        given["dem"] = ["dem"] if choice.lst else []
        lines = (f"{name} = {folders(*sources)}" for name, sources in given.items() if sources)
        text += _SURFACE.format(inputs="\n".join(lines))
    if plan.baseline:
        text += f"[drought]\nbaseline = {_toml(years_as_text(plan.baseline))}\n\n"
    if plan.has_stations:
        text += f"[validate]\nstations = {folders('uscrn')}\n\n"
    else:
        text += '# [validate]\n# stations = "ismn.zip"   # ISMN, USCRN, SCAN or a plain CSV.\n\n'
    return text + _SCHEDULE


def _region(plan: Plan) -> str:
    selection, lines = plan.region.selection, []
    if selection.tiles:
        lines.append(f"tiles = {_toml([str(tile) for tile in selection.tiles])}")
    if selection.box:
        tiles = ", ".join(map(str, plan.region.tiles))
        lines.append(f"bbox = {selection.box.bounds}  # West, south, east, north. Tiles: {tiles}.")
        clip = "true" if selection.clip else "false"
        lines.append(f"clip = {clip}  # If true, only the box is made, and not its whole tiles.")
    return "\n".join(lines)


def _other_sources(plan: Plan) -> str:
    if plan.is_open:
        return _comment("docs/fetching.md lists the others, and the accounts that they need.")
    text = _comment(f"Other satellites for this period: {', '.join(plan.choice.others) or 'none'}.")
    if plan.has_surface and plan.choice.later:
        text += _comment(
            f"MODIS is due to end in 2027. To go on, add {', '.join(plan.choice.later)} here and "
            "under [disaggregate]: see docs/fetching.md."
        )
    return text


def _observations(plan: Plan, folder: str) -> str:
    if plan.assimilates:
        return f"observations = {folder}   # Leave this out for the model alone.\n"
    if not plan.has_surface:
        return ""
    why = "it would begin part-way through the record" if plan.baseline else "it needs a year"
    return f"# observations = {folder}   # Left out, since {why}.\n"


def _addresses(given: Mapping[str, Any]) -> str:
    addresses = {name.removeprefix("fetch."): value for name, value in given.items()}
    settings = validated(FetchSettings, addresses)
    if others := [name for name in addresses if not name.endswith("_url")]:
        raise VadoseError(f"init's --set takes only addresses; put {others[0]} in the file itself")
    return "".join(f"{name} = {_toml(getattr(settings, name))}\n" for name in addresses)


def _comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in textwrap.wrap(text, 98))


def _toml(value: Sequence[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
