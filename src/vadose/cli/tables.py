"""Plain-text forms of the reports."""

import posixpath
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any

from vadose.errors import printable
from vadose.text import aligned

_INSPECTED = (
    "format",
    "variable",
    "units",
    "start",
    "end",
    "count",
    "usable",
    "min",
    "mean",
    "max",
)


def inspection_table(rows: list[dict[str, Any]]) -> str:
    cells = [[*(row[key] for key in _INSPECTED), _source(row)] for row in rows]
    text = _table([*_INSPECTED, "file"], cells)
    text = "\n".join([text, *_reasons(rows)])
    if estimates := dict.fromkeys(x for row in rows for x in row.get("estimated", ())):
        text += f"\nAs forcing, a run would estimate: {'; '.join(estimates)}."
    if any(row["product"] is None for row in rows):
        text += (
            "\nVariables that Vadose does not know are shown as stored. A file with one variable "
            "is read as its option says; otherwise name one, as in --set lst_variable=NAME."
        )
    return text


def _reasons(rows: list[dict[str, Any]]) -> list[str]:
    """Say what was decided and passed over, once for all the files of which it holds."""
    holders: dict[tuple[str, str], dict[str, None]] = {}
    for row in rows:
        lines = [f"{topic}: {choice}" for topic, choice in row.get("decided", {}).items()]
        lines += [f"passed over: {what}" for what in row.get("passed_over", ())]
        for line in lines:
            holders.setdefault((row["variable"], line), {})[row["file"]] = None
    groups: dict[str, list[str]] = {}
    for (variable, line), files in holders.items():
        first, *others = files
        more = f" and {len(others)} more" if others else ""
        groups.setdefault(f"{variable} in {posixpath.basename(first)}{more}", []).append(line)
    blocks = [["", title, *(f"  {line}" for line in lines)] for title, lines in groups.items()]
    return [printable(line) for block in blocks for line in block]


def _source(row: dict[str, Any]) -> str:
    name: str = posixpath.basename(row["file"])
    if "station" in row:
        return f"{name}: {row['station']} at {row['depth_from']:g} m"
    if "classes" in row:
        classes = ", ".join(f"{count} {kind}" for kind, count in row["classes"].items())
        return f"{name}: {row['legend']}; {classes}" if "legend" in row else f"{name}: {classes}"
    if "depth_from" in row:
        return f"{name}: {row['depth_from']:g} to {row['depth_to']:g} m"
    return name


def status_text(report: dict[str, Any]) -> str:
    blocks = [f"{report['store']} (format {report['format']})"]
    for name, product in report["products"].items():
        totals = ", ".join(f"{product[s]} {s}" for s in ("done", "empty", "failed", "missing"))
        totals += f"; {product['provisional']} provisional" if product["provisional"] else ""
        if "tile_days" in product:
            blocks.append(f"{name}: tile-days: {totals}")
            header = ["tile", "days", "state", "values", "sm_best", "reason"]
            blocks.append(_table(header, _runs(product["tile_days"])))
        elif "tiles" in product:
            rows = [list(entry.values()) for entry in product["tiles"]]
            blocks += [
                f"{name}: tile-days: {totals}",
                _table(["tile", "from", "to", "later days"], rows),
            ]
        else:
            blocks += [f"{name}: days: {totals}", *_span_lines(product)]
        blocks += [f"rejected input: {printable(x['reason'])}" for x in product["rejected_inputs"]]
    for name, x in report["validations"].items():
        about = f"{x['product']} by {x['protocol']}, from {x['start']} to {x['end']}"
        blocks.append(printable(f"validation {name}: {about}"))
    blocks += [printable(f"in use by {claim}") for claim in report["claims"]]
    return "\n".join(blocks)


def _span_lines(product: dict[str, Any]) -> list[str]:
    if product["end"] is None:
        return [product["reason"] or "no day has been stored; run again"]
    columns = f"{product['columns']} columns, " if "columns" in product else ""
    lines = [f"{columns}from {product['start']} to {product['end']}"]
    if "baseline" in product:
        lines[0] += f", against the baseline {product['baseline']}"
    if product["reason"]:
        lines.append(f"later days: {product['reason']}")
    if corrections := product.get("corrections"):
        lines.append(f"an earlier release misread its {' and '.join(corrections)}; see --overwrite")
    for column in product.get("masked", ()):
        lines.append(f"{column['place']} is masked from {column['since']}: {column['reason']}")
    return [printable(line) for line in lines]


def _runs(tile_days: list[dict[str, Any]]) -> list[list[Any]]:
    """Join consecutive days that have the same story."""
    rows: list[list[Any]] = []
    previous = None
    for entry in tile_days:
        day = date.fromisoformat(entry["date"])
        waiting = entry["provisional"] and f"provisional, {entry['provisional']}"
        box = entry.get("clipped_to")
        clip = box and "clipped to " + ",".join(f"{degrees:g}" for degrees in box)
        why = "; ".join(filter(None, (entry["reason"], waiting, clip)))
        story = entry["tile"], entry["state"], why
        if previous == (day - timedelta(1), story):
            rows[-1][1] = f"{rows[-1][1][:10]} to {day}"
            rows[-1][3] += entry["pixels"]
            rows[-1][4] += entry["sm_best_pixels"]
        else:
            counts = entry["pixels"], entry["sm_best_pixels"]
            rows.append([entry["tile"], str(day), entry["state"], *counts, why])
        previous = day, story
    return rows


def _table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "\n".join(aligned([[_cell(value) for value in row] for row in (header, *rows)]))


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    return f"{value:.5g}" if isinstance(value, float) else printable(str(value))
