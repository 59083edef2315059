"""NASA's catalogue, its login, and an archive that redirects to signed URLs."""

import base64
import hashlib
from datetime import date, timedelta
from fnmatch import fnmatch

from tests.providers.services.web import Reply, as_json

USER, PASSWORD, TOKEN, SIGNATURE = "ada", "earth-pass-1", "edl-token-2", "signature-3"


class Earthdata:
    def __init__(self, server, bucket):
        self.server, self.bucket, self.granules = server, bucket, []
        server.routes |= {
            "/cmr/granules.umm_json": self._search,
            "/earthdata_login/api/users/find_or_create_token": self._token,
            "/protected/(.*)": self._redirect,
        }

    def add(self, name, day, content=b"\x0e\x03\x13\x01 granule", exact=True, days=1):
        """List a granule: with its size and checksum, or only with rough megabytes."""
        checksum = {"Algorithm": "SHA-256", "Value": hashlib.sha256(content).hexdigest()}
        facts = {"Name": name, "SizeInBytes": len(content), "Checksum": checksum}
        if not exact:
            facts = {"Name": "Not provided", "Size": 3.5, "SizeUnit": "MB"}
        links = [
            {"Type": "GET DATA", "URL": f"{self.server.url}/protected/{name}{ending}"}
            for ending in (".cmr.xml", "")
        ]
        umm = {"RelatedUrls": links, "DataGranule": {"ArchiveAndDistributionInformation": [facts]}}
        short_name = "SPL3SMP" if name.startswith("SMAP") else name.partition(".")[0]
        self.granules.append((short_name, name, day, day + timedelta(days - 1), umm))
        self.bucket.files[f"/{name}"] = content
        return name

    def tile(self, product, day, tile="h17v05", produced="2020300000000", **options):
        return self.add(f"{product}.A{day:%Y%j}.{tile}.061.{produced}.hdf", day, **options)

    def _search(self, call):
        first, last = (date.fromisoformat(x[:10]) for x in call.query["temporal[]"][0].split(","))
        patterns = call.query.get("readable_granule_name[]", ["*"])
        wild = patterns == ["*"] or "options[readable_granule_name][pattern]" in call.query
        hits = [
            {"meta": {"concept-id": "G1-LPCLOUD"}, "umm": umm}
            for short_name, name, start, end, umm in self.granules
            if [short_name] == call.query["short_name"] and start <= last and end >= first
            if wild and any(fnmatch(name, pattern) for pattern in patterns)
        ]
        size, after = int(call.query["page_size"][0]), int(call.headers.get("CMR-Search-After", 0))
        if size > 2000:
            return as_json({"errors": ["page_size must be a number between 0 and 2000"]}, 400)
        page = {"hits": len(hits), "items": hits[after : after + size]}
        return as_json(page, CMR_Hits=len(hits), CMR_Search_After=after + size)

    def _token(self, call):
        given = base64.b64decode(call.headers.get("Authorization", "Basic ")[6:]).decode()
        if given != f"{USER}:{PASSWORD}":
            return as_json({"error": "invalid_credentials", "error_description": given}, 401)
        return as_json({"access_token": TOKEN, "expiration_date": "1/1/2030"})

    def _redirect(self, call, name):
        if call.headers.get("Authorization") != f"Bearer {TOKEN}":
            return Reply(401)
        location = f"{self.bucket.url}/{name}?A-userid={USER}&Signature={SIGNATURE}"
        return Reply(303, headers={"Location": location})
