"""The EUMETSAT Data Store, and orbits in EPS native format."""

import base64
import hashlib
import io
import struct
import zipfile
from datetime import datetime, timedelta

import numpy as np

from tests.providers.services.web import Reply, as_file, as_json

KEY, SECRET, TOKEN = "consumerkey1", "consumersecret2", "eumetsat-token-3"
_COLLECTION = "EO:EUM:DAT:METOP:SOMO25"
_PRODUCTS = f"/eumetsat/data/download/1.0.0/collections/{_COLLECTION}/products"
_OPTIONS = "".join(f'<Parameter name="{x}"/>' for x in ("bbox", "dtstart", "dtend", "set", "sort"))
_DESCRIPTION = f'<Description><Url type="application/json">{_OPTIONS}</Url></Description>'

# Each field in turn, as EUMETSAT's tables give them, so that no offset is shared with the code.
_POSITION = "swath:42u1 latitude:42i4 longitude:42i4"
_BEAMS = "sigma0:126i4 kp:126u2 incidence:126u2 azimuth:126i2"
_REST = (
    "f_kp:126u1 f_usable:126u1 f_f:126u2 f_v:126u2 f_oa:126u2 f_sa:126u2 f_tel:126u2 f_ref:126u2 "
    "f_land:126u2 warp:u2 database:u2 soil_moisture:42u2 soil_moisture_error:42u2 sigma40:42i4 "
    "sigma40_error:42i4 slope40:42i4 slope40_error:42i4 sensitivity:42u4 dry:42i4 wet:42i4 "
    "mean:42u2 rain:42u1 corrections:42u1 processing:42u2 quality:42u1 "
    "snow_cover_probability:42u1 frozen_soil_probability:42u1 wetland_flag:42u1 "
    "topography_flag:42u1"
)
_START = "degraded:2u1 day:u2 millisecond:u4"
_FORMATS = {
    11: f"{_START} track:u2 node:42i2 {_POSITION} height:42u2 loss:42u4 {_BEAMS} {_REST}",
    12: f"{_START} line:i4 track:u2 pass:u1 {_POSITION} {_BEAMS} count:126u4 {_REST}",
}


def record(kind, group, content):
    return struct.pack(">BBBBI12x", kind, group, 0, 0, 20 + len(content)) + content


def native(seconds, version=12, **values):
    """Return an orbit with a line at each time since 2000, and a gap after the first."""
    layout = np.dtype([tuple(field.split(":")) for field in _FORMATS[version].split()])
    lines = np.zeros(len(seconds), layout.newbyteorder(">"))
    lines["day"], lines["millisecond"] = seconds // 86400, seconds % 86400 * 1000
    for name, value in values.items():
        lines[name] = value
    first, *rest = (record(8, 2, lines[[n]].tobytes()) for n in range(len(lines)))
    return b"".join([record(1, 0, b"PRODUCT_NAME = ASCA\n"), first, record(8, 13, b"\0"), *rest])


def orbit(start, west, version=12):
    """Return a pass from 30 to 50 N in which soil moisture is 40 %."""
    lat, lon = np.meshgrid(np.arange(30, 50, 0.25), west + np.arange(42) / 4, indexing="ij")
    seconds = int((start - datetime(2000, 1, 1)).total_seconds()) + 4 * np.arange(len(lat))
    position = {"latitude": lat * 1e6, "longitude": lon % 360 * 1e6}
    return native(seconds, version, soil_moisture=4000, f_land=1000, **position)


class DataStore:
    def __init__(self, server):
        self.products = {}
        server.routes |= {
            "/eumetsat/token": self._token,
            "/eumetsat/data/search-products/1.0.0/osdd": lambda call: Reply(
                body=_DESCRIPTION.encode()
            ),
            "/eumetsat/data/search-products/1.0.0/os": self._search,
            f"{_PRODUCTS}/(.*)": self._download,
        }

    def add(self, start, west=-8, content=None, delay=2):
        times = (start + timedelta(hours=hours) for hours in (0, 1, delay))
        name = "ASCA_SMO_02_M01_{:%Y%m%d%H%M%S}Z_{:%Y%m%d%H%M%S}Z_N_O_{:%Y%m%d%H%M%S}Z".format(
            *times
        )
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as bundle:
            bundle.writestr(f"{name}.nat", content or orbit(start, west))
            bundle.writestr("EOPMetadata.xml", "<metadata/>")
        self.products[name] = start, west, packed.getvalue()
        return name

    def _token(self, call):
        if base64.b64decode(call.headers["Authorization"][6:]).decode() != f"{KEY}:{SECRET}":
            return as_json({"error": "invalid_client"}, 401)
        return as_json({"access_token": TOKEN, "expires_in": 3600})

    def _search(self, call):
        query = {name: values[0] for name, values in call.query.items()}
        first, last = (datetime.fromisoformat(query[end]) for end in ("dtstart", "dtend"))
        left, _, right, _ = map(float, query["bbox"].split(","))
        if query["pi"] != _COLLECTION or not -180 <= left < right <= 180:
            return as_json({"title": "Bad request"}, 400)
        hits = [
            _feature(name, content)
            for name, (start, west, content) in self.products.items()
            if first <= start <= last and west <= right and west + 10.25 >= left
        ]
        page = hits[int(query["si"]) :][: int(query["c"])]
        return as_json({"totalResults": len(hits), "features": page})

    def _download(self, call, name):
        if call.headers.get("Authorization") != f"Bearer {TOKEN}":
            return Reply(401)
        return as_file(call, self.products[name][2])


def _feature(name, content):
    properties = {
        "parentIdentifier": _COLLECTION,
        "identifier": name,
        "productInformation": {"size": len(content) // 1024},
        "extraInformation": {"md5": hashlib.md5(content).hexdigest()},
        "links": {"sip-entries": [{"title": f"{name}.nat"}]},
    }
    return {"id": name, "geometry": None, "properties": properties}
