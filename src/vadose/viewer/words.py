"""The page's text as HTML. Whatever a user named is escaped here."""

from html import escape

import numpy as np
import pandas as pd

from vadose.grid.lattice import wrapped
from vadose.viewer.holding import Place
from vadose.viewer.stations import METRICS

_ROW = ["validation", "product", "depth", "overpass"]
TABLE_STYLE = """
table { border-collapse: collapse; margin: 4px 0; overflow-wrap: normal; }
th, td { padding: 2px 10px 2px 0; text-align: left; border-bottom: 1px solid #ddd; }
small { color: #666; white-space: nowrap; }
p { margin: 4px 0; }
"""


def heading(name: str, detail: str = "") -> str:
    return f"<b>{escape(name)}</b> <span style='color: #666'>{escape(detail)}</span>"


def sentences(*texts: str) -> str:
    return escape(" ".join(filter(None, texts)))


def one_line(label: str) -> str:
    return " ".join(label.split())


def position(lon: float, lat: float) -> str:
    east = float(wrapped(np.array(lon)))
    return f"{abs(lat):.3f}° {'SN'[lat >= 0]}, {abs(east):.3f}° {'WE'[east >= 0]}"


def place_heading(place: Place) -> str:
    where = position(place.lon, place.lat)
    return heading(place.name, where) if place.name else heading(where)


def scores_table(name: str, scores: pd.DataFrame, lacks: list[str]) -> str:
    """Return a station's scores, with a row for each product, depth and overpass."""
    html = f"<p>Station <b>{escape(name)}</b></p>"
    if len(scores):
        for validation, own in scores.fillna(dict.fromkeys(_ROW, "")).groupby("validation"):
            titles = "".join(f"<th>{x}</th>" for x in (*METRICS.values(), "Pairs"))
            rows = "".join(_row(*group) for group in own.groupby(_ROW[1:], sort=False))
            html += f"<table><tr><th>{escape(str(validation))}</th>{titles}</tr>{rows}</table>"
        html += (
            "<p><small>Confidence intervals are in grey. ubRMSD and bias are in m³ m⁻³.</small></p>"
        )
    return html + "".join(f"<p>{escape(why)}</p>" for why in lacks)


def _row(labels: tuple[str, ...], scores: pd.DataFrame) -> str:
    cells = [escape(", ".join(filter(None, dict.fromkeys(labels))))]
    found = {x.metric: x for x in scores.itertuples() if np.isfinite(x.value)}
    for metric in METRICS:
        digits = 2 if metric.endswith("r") else 3
        if (x := found.get(metric)) is None:
            cells.append("")
        elif np.isfinite(x.lower + x.upper):
            interval = f"{x.lower:.{digits}f} to {x.upper:.{digits}f}"
            cells.append(f"{x.value:.{digits}f}<br><small>{interval}</small>")
        else:
            cells.append(f"{x.value:.{digits}f}")
    cells.append(str(scores["n"].max()))
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
