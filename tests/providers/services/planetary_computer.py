"""The Planetary Computer: a STAC search in pages, tokens, and blobs that need them."""

import json
import tempfile
import threading
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import rasterio

from tests.providers.services.web import Reply, as_file, as_json
from tests.support.synthetic import centres, lst_at, ndvi_at, wave
from vadose.clock import days_from
from vadose.demo.provider_formats import write_granule
from vadose.demo.satellites import part_over
from vadose.grid.footprint import Footprint
from vadose.grid.lattice import Box
from vadose.grid.raster import RasterGrid
from vadose.grid.tiles import Tile, tiles_under

GAP = date(2025, 6, 26), date(2025, 11, 30)
ASSETS = {
    "11A1": ("LST_Day_1km", "QC_Day", "Day_view_time"),
    "13A1": ("500m_16_days_NDVI", "500m_16_days_VI_Quality", "500m_16_days_pixel_reliability"),
}
_API = "/planetary_computer"


class PlanetaryComputer:
    """Synthetic granules of every day, cut to `land`. Tiles that it does not touch are sea."""

    def __init__(self, server, land=(-4.5, 37.5, -3.1, 38.9), blobs=None):
        self.blobs, self.land = blobs or server, Box.from_bounds(*land)
        self.lacks = lambda product, day, tile: GAP[0] <= day <= GAP[1]
        self.edit = lambda item: [item]
        """Gives what is listed in an item's place."""
        self.largest_page, self.token_life = 1000, timedelta(minutes=45)
        self.are_outlines_wrong = False
        """Whether those of tiles at 180 degrees go the long way round, and so miss their tiles."""
        self.tokens = {}
        """The container of each signature that is still good."""
        self._issued, self._made, self._lock = 0, {}, threading.Lock()
        self._search_url = f"{server.url}{_API}/stac/v1/search"
        server.routes[f"{_API}/stac/v1/search"] = self._search
        server.routes[f"{_API}/sas/v1/token/modiseuwest/([^/]+)"] = self._token
        self.blobs.routes[r"/(modis-061(?:-cogs)?)/.*/([^/]+)"] = self._blob

    def _search(self, call):
        body = json.loads(call.body)
        (collection,), limit = body["collections"], body.get("limit", 250)
        west, _, east, _ = body["bbox"]
        if limit > 1000 or not -180 <= west <= east <= 180:
            return as_json({"code": "RequestValidationError"}, 400)
        first, last = (date.fromisoformat(x[:10]) for x in body["datetime"].split("/"))
        area = Footprint.of_box(Box.from_bounds(*body["bbox"]))
        tiles = [x for x in tiles_under(Footprint.of_box(self.land)) if x.footprint.overlap(area)]
        if self.are_outlines_wrong and not west < 0 < east:
            tiles = [x for x in tiles if x.h not in (0, 35)]
        items = [
            listed
            for item in self._items(collection, tiles, first, last)
            if all(item["properties"][k] == x["eq"] for k, x in body.get("query", {}).items())
            for listed in self.edit(item)
        ]
        start = int(body.get("token", "next:0")[5:])
        end, links = start + min(limit, self.largest_page), []
        if end < len(items):
            following = body | {"token": f"next:{end}"}
            links = [{"rel": "next", "method": "POST", "href": self._search_url, "body": following}]
        return as_json({"type": "FeatureCollection", "features": items[start:end], "links": links})

    def _items(self, collection, tiles, first, last):
        """Yield the newest first. Terra's composites start on day 1, and Aqua's on day 9."""
        kind = {"modis-11A1-061": "11A1", "modis-13A1-061": "13A1"}.get(collection)
        span = timedelta(15 if kind == "13A1" else 0)
        for day in reversed(days_from(first - span, last) if kind else []):
            for platform, phase in (("MOD", 1), ("MYD", 9)):
                if not span or int(f"{day:%j}") % 16 == phase:
                    there = (x for x in tiles if not self.lacks(platform + kind, day, str(x)))
                    yield from (self._item(platform + kind, day, span, x) for x in there)

    def _item(self, product, day, span, tile):
        name = f"{product}.A{day:%Y%j}.{tile}.061.{day + timedelta(17):%Y%j}000000"
        path = f"{product}/{tile.h:02d}/{tile.v:02d}/{day:%Y%j}/{name}"
        hrefs = {x: f"modis-061-cogs/{path}_{x}.tif" for x in ASSETS[product[3:]]}
        hrefs["hdf"] = f"modis-061/{path}.hdf"
        properties = {
            **{"datetime": None, "platform": ""},
            **{"start_datetime": f"{day}T00:00:00Z", "end_datetime": f"{day + span}T23:59:59Z"},
            **{"modis:horizontal-tile": tile.h, "modis:vertical-tile": tile.v},
        }
        assets = {key: {"href": f"{self.blobs.url}/{href}"} for key, href in hrefs.items()}
        return {"type": "Feature", "id": name, "properties": properties, "assets": assets}

    def _token(self, call, container):
        with self._lock:
            self._issued += 1
            self.tokens[signature := f"signature-{self._issued}"] = container
        expiry = f"{datetime.now(UTC) + self.token_life:%Y-%m-%dT%H:%M:%SZ}"
        return as_json({"msft:expiry": expiry, "token": f"se={expiry}&sp=rl&sig={signature}"})

    def _blob(self, call, container, name):
        if "sig" not in call.query:
            return Reply(409, b"<Error><Code>PublicAccessNotPermitted</Code></Error>")
        if self.tokens.get(call.query["sig"][0]) != container:
            return Reply(403, b"<Error><Code>AuthenticationFailed</Code></Error>")
        with self._lock:  # HDF4's library is not safe in threads.
            if name not in self._made:
                with tempfile.TemporaryDirectory() as folder:
                    self._made[name] = self._write(Path(folder), name).read_bytes()
        return as_file(call, self._made[name])

    def _write(self, folder, name):
        product, stamp, tile = name.split(".")[:3]
        day, tile = datetime.strptime(stamp, "A%Y%j").date(), Tile.parse(tile)
        grid = part_over(RasterGrid.of_tile(tile), self.land)
        if product.endswith("13A1"):
            a, _, c, _, e, f = grid.transform
            grid = RasterGrid(
                grid.crs, (a / 2, 0, c, 0, e / 2, f), tuple(2 * x for x in grid.shape)
            )
            fields = _ndvi(*centres(grid))
        else:
            fields = _lst(*centres(grid), day, 105 if product.startswith("MOD") else 135)
        if name.endswith(".hdf"):
            return write_granule(folder, product, day, tile, grid, "MODIS_Grid", fields)
        field = next(x for x in fields if name.endswith(f"{x.replace(' ', '_')}.tif"))
        values, attributes = fields[field]
        if values.dtype == "int8" and day.year < 2026:  # Older GDAL had no signed byte.
            values, attributes = values.astype("uint8"), {"_FillValue": 255}
        return _as_gdal_translates(folder / name, grid, values, attributes)


def _lst(lon, lat, day, tenths_of_hours):
    """A few pixels are cloudy, and a few are far too cold and flagged as poor."""
    pattern = wave(lon, lat, 2.0)
    is_cloudy, is_poor = pattern > 0.95, pattern < -0.9
    counts = np.rint((lst_at(lon, lat, day) - 25 * is_poor) / 0.02)
    return {
        "LST_Day_1km": (
            np.where(is_cloudy, 0, counts).astype("uint16"),
            {"long_name": "Daily daytime 1km grid Land-surface Temperature", "units": "K"}
            | {"scale_factor": 0.02, "_FillValue": 0},
        ),
        "QC_Day": (
            np.select([is_cloudy, is_poor], [2, 193]).astype("uint8"),
            {"long_name": "Quality control for daytime LST and emissivity"},
        ),
        "Day_view_time": (
            np.where(is_cloudy, 255, tenths_of_hours).astype("uint8"),
            {"long_name": "Time of daytime Land-surface Temperature observation", "units": "hrs"}
            | {"scale_factor": 0.1, "_FillValue": 255},
        ),
    }


def _ndvi(lon, lat):
    """A few pixels are filled, and a few are far too bare and flagged as cloudy."""
    pattern = wave(lon, lat, 4.0)
    is_filled, is_cloudy = pattern > 0.98, pattern < -0.9
    counts = np.rint((ndvi_at(lon, lat) - 0.2 * is_cloudy) * 10000)
    return {
        "500m 16 days NDVI": (
            np.where(is_filled, -3000, counts).astype("int16"),
            {"units": "NDVI", "scale_factor": 10000.0, "_FillValue": -3000},
        ),
        "500m 16 days VI Quality": (
            np.where(is_filled, 65535, 1 << 15 | 1 << 11).astype("uint16"),
            {"_FillValue": 65535},
        ),
        "500m 16 days pixel reliability": (
            np.select([is_filled, is_cloudy], [-1, 3]).astype("int8"),
            {"_FillValue": -1},
        ),
    }


def _as_gdal_translates(path, grid, values, attributes):
    place = {"crs": grid.crs, "transform": rasterio.Affine(*grid.transform)}
    form = {"count": 1, "dtype": values.dtype, "nodata": attributes.get("_FillValue")}
    with rasterio.open(path, "w", "GTiff", *grid.shape[::-1], **form, **place) as raster:
        raster.write(values, 1)
        raster.update_tags(**attributes)
        raster.scales = [attributes.get("scale_factor", 1)]
        raster.set_band_description(1, attributes.get("long_name", ""))
    return path
