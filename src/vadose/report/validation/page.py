"""Fill the report's template. Jinja escapes every name that came from a user."""

import json
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from vadose.report.pictures import as_data_url
from vadose.report.validation import figures, series
from vadose.report.validation.tables import (
    best_tables,
    group_tables,
    h27_tables,
    main_tables,
    station_tables,
)
from vadose.validation.grades import graded_depths
from vadose.validation.side_by_side import with_best
from vadose.validation.study import Study
from vadose.validation.table import ALL, select
from vadose.validation.verdict import PLACES, verdict, verdict_on_best


def report_page(study: Study, summary: dict[str, Any]) -> str:
    templates = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    drawn = (
        figures.station_map,
        figures.value_scatter,
        figures.score_scatter,
        figures.yearly_boxes,
    )
    stations, provenance = _stations(study), summary["provenance"]
    return templates.get_template("report.html").render(
        summary=summary,
        verdict=verdict(study),
        on_best=verdict_on_best(study),
        best_tables=best_tables(study),
        graded=graded_depths(study),
        level=f"{100 * study.rules.settings.confidence:g}",
        figures={draw.__name__: (x := draw(study)) and as_data_url(x) for draw in drawn},
        main_tables=main_tables(study),
        h27_tables=h27_tables(study),
        group_tables=group_tables(study),
        stations=stations,
        compared=study.stations_compared,
        hidden=sum(not station["shown"] for station in stations),
        settings={
            name: json.dumps(x, ensure_ascii=False) for name, x in provenance["settings"].items()
        },
        chart={"width": series.WIDTH, "height": series.HEIGHT},
    )


def _stations(study: Study) -> list[dict[str, Any]]:
    settings, found = study.rules.settings, []
    rows = select(study.table, method="station", period=ALL)
    positions = rows.groupby("station").indices
    for station in study.compared:
        shown = settings.show_ismn_values or not station.site.restricted
        charts = {
            ", ".join(filter(None, (PLACES[x.depth], x.overpass))): series.series_chart(
                with_best(station, x), settings, shown
            )
            for x in station.pairs
        }
        tables = station_tables(rows.iloc[positions.get(station.label, [])])
        found.append({"about": station, "shown": shown, "charts": charts, "tables": tables})
    return found
