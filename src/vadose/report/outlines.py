"""Coasts, lakes and borders, from Natural Earth at 1:10m (public domain).

`tools/build_outlines.py` writes the file that they are read from.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vadose.arrays import Floats

FILE = Path(__file__).with_suffix(".npz")
STEP = 0.004
"""The degrees to which the file's points are rounded."""
_DOTS_ACROSS = 1500
"""Detail finer than a map's width over this would not show."""


class Pen(NamedTuple):
    """How a kind of line is drawn, and the widest map, in degrees, that it does not clutter."""

    colour: str
    width: float
    widest_map: float = np.inf


PENS = {
    "provinces": Pen("#707070", 0.5, widest_map=100),
    "lakes": Pen("#606060", 0.4, widest_map=100),
    "borders": Pen("#404040", 0.7),
    "coasts": Pen("#202020", 0.7),
}
"""In the order of drawing."""


def outlines_within(
    west: float, east: float, south: float, north: float
) -> dict[str, tuple[Floats, Floats]]:
    """Return the longitudes and latitudes of each kind in `PENS`, with NaN between lines.

    Longitudes may run past 180 or -180, and are returned as they were asked for. A wide map gets
    fewer points. A kind that has no line there has empty arrays.
    """
    size = max(east - west, north - south)
    turns = np.arange(np.ceil((west - 180) / 360), np.floor((east + 180) / 360) + 1) * 360
    outlines = {}
    for kind, pen in PENS.items():
        parts = [np.empty((2, 0))]
        for turn in turns if size <= pen.widest_map else ():
            near = _crossing(_points(kind), west - turn, east - turn, south, north)
            parts.append(_thinned(near, size / _DOTS_ACROSS) + np.array([[turn], [0]]))
        lon, lat = np.hstack(parts)
        outlines[kind] = lon, lat
    return outlines


@cache
def _points(kind: str) -> Floats:
    """Return (lon or lat, point), with NaN after each line."""
    with np.load(FILE) as saved:
        planes, lengths = saved[f"{kind}_steps"], saved[f"{kind}_lengths"]
    steps = np.ascontiguousarray(planes.transpose(1, 2, 0)).view("<i4")[..., 0]
    points: Floats = STEP * np.cumsum(steps, axis=1)
    return np.insert(points, np.cumsum(lengths), np.nan, axis=1)


def _crossing(points: Floats, west: float, east: float, south: float, north: float) -> Floats:
    """Keep the segments that reach the limits. A straight border may have neither end inside."""
    low, high = np.minimum(points[:, :-1], points[:, 1:]), np.maximum(points[:, :-1], points[:, 1:])
    reaches = (high[0] >= west) & (low[0] <= east) & (high[1] >= south) & (low[1] <= north)
    kept = np.flatnonzero(np.append(reaches, False) | np.append(False, reaches))
    return np.insert(points[:, kept], np.flatnonzero(~reaches[kept]) + 1, np.nan, axis=1)


def _thinned(points: Floats, dot: float) -> Floats:
    """Drop each point that falls on the same dot as the one before it."""
    if dot <= STEP:
        return points
    moves = np.diff(np.rint(points / dot), axis=1, prepend=np.nan) != 0
    thinned: Floats = points[:, moves.any(axis=0)]
    return thinned
