"""The command line's grammar. It imports nothing heavy, so that `--help` is instant."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from vadose.credentials import without_credentials
from vadose.declaration import Input
from vadose.errors import VadoseError
from vadose.registry import BY_COMMAND, POSITIONS, PRODUCTS, STORED_NAMES
from vadose.version import __version__

_EPILOG = """\
STORE and PATH are local paths or URLs such as s3://bucket/key. A PATH is a file, folder, glob or
archive. Exit status: 0 done, 1 some work failed, 2 bad input or usage."""
_STEPS = (*BY_COMMAND, "validate")
_VALIDATION_INPUTS = (
    Input("stations", "ISMN, USCRN, SCAN, AmeriFlux or FLUXNET files, or any tables"),
    Input("reference", "an independent product, for triple collocation (up to two)"),
    Input("product", f"{', '.join(STORED_NAMES)}, STORE/NAME or a PATH", metavar="P"),
    Input("fiducial", "QA4SM's list of fiducial classes", repeats=False, metavar="TABLE"),
    POSITIONS,
)


class _Once(argparse.Action):
    """Refuse a second value, for which argparse would silently drop the first."""

    def __call__(
        self, parser: Any, options: argparse.Namespace, value: Any, option: str | None = None
    ) -> None:
        given = vars(options).setdefault("_given", {})
        if given.setdefault(self.dest, str(value)) != str(value):
            parser.error(f"{option} is given twice, and takes one value; run once for each")
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **about: Any) -> None:
        super().__init__(**about)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise VadoseError(f"{without_credentials(message)}; see `{self.prog} --help`")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    # With STORE first, an option can safely take all the names that a shell's glob expands to.
    store_first = len(arguments) > 1 and not arguments[1].startswith("-")
    return build_parser(store_first).parse_args(_with_boxes_joined(arguments))


def build_parser(several_paths: bool = True) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="vadose",
        description="Soil moisture at 1 km and in the root zone, from satellites and weather.",
        epilog=_EPILOG,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"vadose {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, *positionals: tuple[str, str]) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=summary, epilog=_EPILOG, allow_abbrev=False
        )
        for positional, meaning in positionals:
            # A step's store may come from its --config.
            count: dict[str, Any] = {"nargs": "?"} if name in _STEPS else {}
            sub.add_argument(positional, metavar=positional.upper(), help=meaning, **count)
        sub.add_argument("--quiet", action="store_true", help="show no progress")
        sub.add_argument("--debug", action="store_true", help="show tracebacks and library logs")
        return sub

    store = ("store", "the product's folder or URL")

    demo = command("demo", "write a synthetic scene, process it, and draw a map")
    demo.add_argument("folder", nargs="?", default="vadose-demo", metavar="FOLDER")

    init = command("init", "write a commented configuration for a region")
    init.add_argument("config", nargs="?", default="vadose.toml", metavar="CONFIG")
    init.add_argument("--store", default="store", help="folder or URL of the products")
    init.add_argument("--inputs", default="inputs", metavar="PATH", help="where downloads go")
    init.add_argument("--scheduler", metavar="ADDRESS", help="an existing Dask scheduler")
    init.add_argument("--baseline", metavar="YEARS", help="add drought, against such as 2001-2020")
    init.add_argument(
        "--archives", action="store_true", help="use SMAP, NASA's LST and ERA5, which need accounts"
    )
    init.add_argument(
        "--set", action="append", default=[], metavar="NAME_url=URL", help="a mirror; repeats"
    )
    init.add_argument("--overwrite", action="store_true", help="replace CONFIG if it exists")

    steps = []
    for product in PRODUCTS.values():
        steps.append(command(product.command, product.summary, store))
        _add_inputs(steps[-1], product.inputs, several_paths)
    validate = command("validate", "score a product against stations, and publish a report", store)
    _add_inputs(validate, _VALIDATION_INPUTS, several_paths)
    validate.add_argument(
        "--protocol", metavar="P", help="c4dis, h27 or frm4sm; by default, what suits"
    )
    validate.add_argument("--variable", help="sm, the default, or the surface's sm_best")
    validate.add_argument("--name", help="the results' folder; by default, PRODUCT-PROTOCOL")
    for sub in (*steps, validate):
        _add_settings(sub, with_file=True)
        _add_execution(sub)

    run = command("run", "run a configuration through the Prefect flow", ("config", "a TOML file"))
    _add_settings(run, with_file=False)
    _add_execution(run)

    fetch = command("fetch", "download the inputs that are missing", ("config", "a TOML file"))
    trial = fetch.add_mutually_exclusive_group()
    trial.add_argument(
        "--dry-run", action="store_true", help="only list the files and their volume"
    )
    trial.add_argument(
        "--check", action="store_true", help="only try each source, on the least that it gives"
    )
    _add_settings(fetch, with_file=False)

    inspect = command("inspect", "show what Vadose reads in any input")
    inspect.add_argument("paths", nargs="+", metavar="PATH")
    _add_inputs(inspect, [POSITIONS], several_paths)
    _add_settings(inspect, with_file=True)

    status = command("status", "list done, empty, failed and missing work, with reasons", store)
    for sub in (inspect, status):
        sub.add_argument("--json", action="store_true", help="print JSON")

    out = ("out", "a .csv, .parquet, .nc, .tif (cloud-optimised) or .zarr (time-series) to write")
    export = command("export", "write maps, or series at points and over polygons", store, out)
    export.add_argument(
        "--variable",
        action="append",
        default=[],
        help="what to write, such as sm_best or available_water; repeats",
    )
    export.add_argument("--date", help="one day; with --every, the period that holds it")
    export.add_argument("--overwrite", action="store_true", help="replace OUT if it exists")
    _add_cluster(export)

    plot = command(
        "plot",
        "draw a map, a point's series or an animation",
        store,
        ("out", "a .png, .pdf or .svg; or a .gif of every selected day"),
    )
    plot.add_argument("--variable", help="what to show, such as sm_best; by default, sm")
    plot.add_argument("--date", help="the day to map; by default, the fullest or the last")

    for sub in (export, plot):
        sub.add_argument(
            "--product", help=f"{', '.join(PRODUCTS)}; by default, the first that is there"
        )
        sub.add_argument("--lat", type=float, help="with --lon, select one place")
        sub.add_argument("--lon", type=float)
        sub.add_argument("--site", help="select one site by its name")
        sub.add_argument("--sites", metavar="FILE", help="points: a table of site, lat and lon")
        sub.add_argument("--polygons", metavar="FILE", help="GeoJSON, a GeoPackage or a shapefile")
        sub.add_argument(
            "--name-from", metavar="FIELD", help="what names them, if not site or name"
        )
        sub.add_argument("--layer", type=int, metavar="N", help="one layer, from 1 to 4")
        sub.add_argument("--depth", metavar="CM", help="the mean to this depth; surface; or root")
        sub.add_argument("--overpass", choices=("am", "pm"), help="one overpass of the surface")
        sub.add_argument("--every", choices=("week", "month", "year"), help="means over periods")

    view = command("view", "browse maps and series in a browser, on loopback", store)
    view.add_argument("--product", help=f"what to show first: {', '.join(PRODUCTS)}")
    view.add_argument("--port", type=int, help="by default, a free one")
    view.add_argument("--no-browser", action="store_true", help="only print the URL")
    _add_selection(view)

    for sub in (init, *steps, validate, run, fetch, status, export, plot):
        _add_selection(sub)
    for sub in (init, *steps, run, fetch):
        sub.add_argument(
            "--clip",
            action=argparse.BooleanOptionalAction,
            help="compute and store only --bbox, and not the whole of its tiles",
        )
    return parser


def _add_inputs(
    parser: argparse.ArgumentParser, inputs: Sequence[Input], several_paths: bool
) -> None:
    for given in inputs:
        option = f"--{given.name.replace('_', '-')}"
        if given.repeats:
            parser.add_argument(
                option,
                metavar=given.metavar,
                help=f"{given.meaning}; repeats",
                action="extend",
                nargs="+" if several_paths else 1,
            )
        else:
            parser.add_argument(option, metavar=given.metavar, help=given.meaning)


def _add_selection(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("selection (by default, all that there is)")
    group.add_argument(
        "--tile", action="append", dest="tiles", metavar="TILE", help="such as h29v12; repeats"
    )
    group.add_argument("--bbox", metavar="W,S,E,N", help="a box in degrees")
    group.add_argument("--start", metavar="YYYY-MM-DD", help="first UTC day")
    group.add_argument("--end", metavar="YYYY-MM-DD", help="last UTC day")


def _add_settings(parser: argparse.ArgumentParser, with_file: bool) -> None:
    if with_file:
        parser.add_argument("--config", metavar="FILE", help="a TOML file of settings")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="a setting; repeats"
    )


def _add_execution(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite",
        action="store_true",
        default=None,
        help="replace stored values, even with other settings or fewer inputs",
    )
    _add_cluster(parser)


def _add_cluster(parser: argparse.ArgumentParser) -> None:
    cluster = parser.add_mutually_exclusive_group()
    cluster.add_argument(  # It changes no result, so a script's last word may stand.
        "--workers", action="store", type=int, metavar="N", help="size of a local Dask cluster"
    )
    cluster.add_argument("--scheduler", metavar="ADDRESS", help="an existing Dask scheduler")


def _with_boxes_joined(arguments: Sequence[str]) -> list[str]:
    """Let `--bbox -10,...` through, which argparse would take for two options."""
    joined: list[str] = []
    for argument in arguments:
        if joined[-1:] == ["--bbox"] and re.match(r"-[\d.]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
