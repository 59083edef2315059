"""GeoPackages, shapefiles and GDAL's other vector files, through the `gis` extra."""

import logging
import posixpath
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import shapely

from vadose.errors import UnreadableFileError, VadoseError, one_line
from vadose.readers.shapes.features import Feature, Features
from vadose.storage import filesystem, is_remote, reaching
from vadose.text import in_brief

log = logging.getLogger(__name__)

GEODATABASE = ".gdb"
"""ArcGIS's own format, which is a folder."""
_GOOGLE_EARTH = (".kml", ".kmz")
_PLAIN = (".gpkg", ".shp", ".fgb", ".kml", GEODATABASE)
ENDINGS = (*_PLAIN, ".kmz", ".zip")
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read_gis(url: str, layer: str | None) -> Features:
    try:
        import pyogrio
    except ImportError:
        raise VadoseError(
            f'{url} needs the gis extra; run `pip install ".[gis]"` in Vadose\'s folder, '
            "or save the places as GeoJSON"
        ) from None
    with _local(url) as paths, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of heights that are dropped, and of rings left open.
        try:
            layers = {
                str(name): path
                for path in paths
                for name, kind in pyogrio.list_layers(path)
                if kind is not None
            }
            tables = [
                pyogrio.raw.read(layers[name], layer=name, force_2d=True)
                for name in _chosen_layers(url, layers, layer)
            ]
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as why:
            raise UnreadableFileError(
                f"{url} cannot be read ({one_line(why).rstrip('.')}); save it again, and keep "
                "a shapefile's .shx, .dbf and .prj beside it"
            ) from None
    features = []
    for about, _, outlines, columns in tables:
        fields = dict(zip(about["fields"], columns, strict=True))
        features += [
            Feature(geometry, {name: values[row] for name, values in fields.items()})
            for row, geometry in enumerate(shapely.from_wkb(outlines, on_invalid="fix"))
        ]
    if about["crs"] is None:
        log.warning("%s states no projection, and is read as longitude and latitude", url)
    return Features(features, about["crs"])


def _chosen_layers(url: str, paths: dict[str, str], wanted: str | None) -> list[str]:
    layers = list(paths)
    if not layers:
        raise UnreadableFileError(
            f"{url} holds no layer of points or polygons that can be read; "
            "unzip it if it is zipped, or choose another file"
        )
    if wanted in layers:
        return [wanted]
    # GDAL makes a layer of each of Google Earth's folders, even one that holds only folders.
    are_folders = all(path.lower().endswith(_GOOGLE_EARTH) for path in paths.values())
    if wanted is None and (len(layers) == 1 or are_folders):
        return layers
    example = f"{url}/{layers[0]}"
    example = f'"{example}"' if " " in example else example
    raise VadoseError(f"{url} has the layers {in_brief(layers)}; name one, as {example}")


@contextmanager
def _local(url: str) -> Iterator[list[str]]:
    """Give the paths that GDAL is to open. It fetches nothing itself."""
    with tempfile.TemporaryDirectory(prefix="vadose-") as scratch:
        path = _copy(url, Path(scratch)) if is_remote(url) or "!" in url else Path(url)
        if path.suffix.lower() != ".zip":
            yield [str(path)]
            return
        try:
            with reaching(url), zipfile.ZipFile(path) as archive:
                members = [x for x in archive.namelist() if not x.startswith("__MACOSX")]
        except zipfile.BadZipFile:
            raise UnreadableFileError(f"{url} is not a whole ZIP file; save it again") from None
        datasets = dict.fromkeys([*members, *map(posixpath.dirname, members)])
        yield [f"/vsizip/{path}/{x}" for x in datasets if x.lower().endswith(_PLAIN)]


def _copy(url: str, folder: Path) -> Path:
    """pyogrio takes `!` for the way into an archive, so such a local path is copied too."""
    system, path = filesystem(url)
    stem, ending = path.removesuffix(Path(path).suffix), Path(path).suffix
    parts = _SHAPEFILE_PARTS if ending.lower() == ".shp" else (ending,)
    copy = folder / Path(path).name.replace("!", "_")
    if ending.lower() == GEODATABASE:
        raise VadoseError(f"{url} cannot be read where it is; zip the folder, and give the .zip")
    with reaching(url):
        for part in (x.upper() if ending.isupper() else x for x in parts):
            if system.exists(stem + part):
                system.get_file(stem + part, str(copy.with_suffix(part)))
    return copy
