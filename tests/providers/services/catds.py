"""The open web server of CATDS: HTML indexes down to a folder for each day."""

import tempfile
import threading
from datetime import date, datetime
from pathlib import Path

import numpy as np

from tests.providers.services.web import Reply, as_file
from tests.support.synthetic import centres, wave
from vadose.demo.provider_formats import write_smos
from vadose.demo.satellites import part_over
from vadose.grid.axes import EASE_GRIDS
from vadose.grid.lattice import Box

_CAMPAIGNS = {"RE07": (date(2010, 1, 17), date(2021, 5, 24)), "OPER": (date(2021, 5, 25), date.max)}


class CatdsWeb:
    """Synthetic SMOS of every day, with values only within a degree of `land`."""

    def __init__(self, server, land=(-4.5, 37.5, -3.1, 38.9)):
        self.lacks = lambda day: False
        self._grid = part_over(EASE_GRIDS["EASE-2 25 km"], Box.from_bounds(*land).grown(100))
        self._made, self._lock = {}, threading.Lock()
        server.routes["/catds/"] = lambda call: _index("OPER/", "RE07/")
        server.routes[r"/catds/(RE07|OPER)/(MIR_CLF31[AD])/(\d{4}/\d{3})/(.*)"] = self._day

    def _day(self, call, campaign, product, folder, wanted):
        day, (first, last) = datetime.strptime(folder, "%Y/%j").date(), _CAMPAIGNS[campaign]
        name = f"SM_{campaign}_{product}_{day:%Y%m%d}T000000_{day:%Y%m%d}T235959_330_001_7.tgz"
        if not first <= day <= last or self.lacks(day) or wanted not in ("", name):
            return Reply(404, b"<html>Not Found</html>")
        if not wanted:
            return _index(name)
        with self._lock:
            if name not in self._made:
                self._made[name] = self._content(day, "am" if product.endswith("A") else "pm")
        return as_file(call, self._made[name])

    def _content(self, day, overpass):
        lon, lat = centres(self._grid)
        hours = ((6 if overpass == "am" else 18) - lon / 15) % 24
        moisture = 0.2 + 0.03 * wave(lon, lat) + 0.02 * np.sin(day.toordinal())
        fields = {"moisture": moisture, "seconds": hours * 3600, "rfi": 0 * lon}
        with tempfile.TemporaryDirectory() as folder:
            return write_smos(Path(folder), day, overpass, self._grid, fields).read_bytes()


def _index(*names):
    """As Apache writes one, which cuts long names short in all but the link."""
    rows = "".join(f'<a href="{name}">{name[:20]}..&gt;</a> 6.9M\n' for name in names)
    head = '<a href="?C=N;O=D">Name</a> <a href="/cpdc/">Parent Directory</a>\n'
    return Reply(200, f"<html><body><pre>{head}{rows}</pre></body></html>".encode())
