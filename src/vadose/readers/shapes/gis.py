"""GeoPackages, shapefiles and GDAL's other vector files, through the `gis` extra."""

import logging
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

ENDINGS = (".gpkg", ".shp", ".fgb", ".kml", ".kmz", ".zip")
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
            layer = _chosen_layer(url, list(layers), layer)
            about, _, outlines, columns = pyogrio.raw.read(
                layers[layer], layer=layer, force_2d=True
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as why:
            raise UnreadableFileError(
                f"{url} cannot be read ({one_line(why).rstrip('.')}); save it again, and keep "
                "a shapefile's .shx, .dbf and .prj beside it"
            ) from None
    if about["crs"] is None:
        log.warning("%s states no projection, and is read as longitude and latitude", url)
    fields = dict(zip(about["fields"], columns, strict=True))
    features = [
        Feature(geometry, {name: values[row] for name, values in fields.items()})
        for row, geometry in enumerate(shapely.from_wkb(outlines, on_invalid="fix"))
    ]
    return Features(features, about["crs"])


def _chosen_layer(url: str, layers: list[str], wanted: str | None) -> str:
    if not layers:
        raise UnreadableFileError(
            f"{url} holds no layer of points or polygons; choose another file"
        )
    if wanted in layers or (wanted is None and len(layers) == 1):
        return wanted or layers[0]
    raise VadoseError(f"{url} has the layers {in_brief(layers)}; name one, as {url}/{layers[0]}")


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
        yield [f"/vsizip/{path}/{x}" for x in members if x.lower().endswith(ENDINGS[:-2])]


def _copy(url: str, folder: Path) -> Path:
    """pyogrio takes `!` for the way into an archive, so such a local path is copied too."""
    system, path = filesystem(url)
    stem, ending = path.removesuffix(Path(path).suffix), Path(path).suffix
    parts = _SHAPEFILE_PARTS if ending.lower() == ".shp" else (ending,)
    copy = folder / Path(path).name.replace("!", "_")
    with reaching(url):
        for part in (x.upper() if ending.isupper() else x for x in parts):
            if system.exists(stem + part):
                system.get_file(stem + part, str(copy.with_suffix(part)))
    return copy
