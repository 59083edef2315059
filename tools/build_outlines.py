"""Rebuild src/vadose/report/outlines.npz from Natural Earth's 1:10m shapefiles (public domain).

    python tools/build_outlines.py FOLDER

FOLDER holds, at any depth, the four shapefiles named below, from naturalearthdata.com or from
conda-forge's `cartopy_offlinedata`. It needs the `gis` extra.
"""

import sys
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

from vadose.report.outlines import FILE, STEP

TOLERANCE = 0.004  # degrees
LEAST_LAKE = 0.01  # square degrees, or about 100 km2


def read(folder, name, *columns):
    path = next(folder.rglob(f"ne_10m_{name}.shp"), None)
    if path is None:
        sys.exit(f"{folder} has no ne_10m_{name}.shp")
    _, _, shapes, fields = pyogrio.raw.read(path, columns=columns)
    return shapely.from_wkb(shapes), *fields


def inner_borders(provinces, countries):
    """Return the edges that two provinces of one country share."""
    lines = []
    for country in np.unique(countries):
        rings = shapely.get_parts(shapely.boundary(provinces[countries == country]))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        ends = points.round(6) @ [1, 1j]  # As complex numbers, a segment's two ends can be sorted.
        segments = np.sort(np.column_stack([ends[:-1], ends[1:]])[ring[:-1] == ring[1:]])
        segments, uses = np.unique(segments, axis=0, return_counts=True)
        if (shared := segments[uses > 1]).size:
            pieces = shapely.linestrings(shared.real, shared.imag)
            lines.append(shapely.line_merge(shapely.multilinestrings(pieces)))
    return lines


def packed(lines):
    """Return each point's steps from the last, which compress well, and each line's length."""
    lines = shapely.simplify(shapely.get_parts(lines), TOLERANCE)
    steps = np.diff(np.rint(shapely.get_coordinates(lines) / STEP), axis=0, prepend=0)
    # Bytes of like weight compress better together.
    planes = np.ascontiguousarray(steps.T, "<i4").view(np.uint8).reshape(2, -1, 4)
    return np.ascontiguousarray(planes.transpose(2, 0, 1)), shapely.get_num_points(lines)


def main(folder):
    (lakes,) = read(folder, "lakes")
    kinds = {
        "provinces": inner_borders(*read(folder, "admin_1_states_provinces_lakes", "adm0_a3")),
        "borders": read(folder, "admin_0_boundary_lines_land")[0],
        "lakes": shapely.boundary(lakes[shapely.area(lakes) >= LEAST_LAKE]),
        "coasts": read(folder, "coastline")[0],
    }
    arrays = {}
    for kind, lines in kinds.items():
        arrays[f"{kind}_steps"], arrays[f"{kind}_lengths"] = packed(lines)
    np.savez_compressed(FILE, **arrays)
    print(f"{FILE}: {FILE.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
