"""The report's figures. They hold no text of the user's, which Matplotlib could take for TeX."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vadose.grid.lattice import wrapped
from vadose.report.axes import DOTS, around, frame_map
from vadose.validation.depths import DEPTHS
from vadose.validation.grades import GRADES, graded_depths
from vadose.validation.scores import comparable
from vadose.validation.side_by_side import with_best
from vadose.validation.study import Study
from vadose.validation.table import ALL, select
from vadose.validation.verdict import PLACES

BLUE, ORANGE = "#0072B2", "#D55E00"
_MOST_DOTS = 3000


def station_map(study: Study) -> Figure:
    """Colour each station by R at its shallowest depth, averaged over overpasses."""
    rows = _of_stations(study, metric="r", period=ALL)
    rows = rows[rows["depth"] == rows.groupby("station")["depth"].transform("max")]
    scores = rows.groupby("station")["value"].mean().to_dict()
    scores |= {member: scores.get(x.label, np.nan) for x in study.compared for member in x.members}
    used = {label for x in study.compared for label in x.members or (x.label,)}
    lat, lon, r = np.array(
        [(x.site.lat, x.site.lon, scores.get(x.label, np.nan)) for x in study.stations]
    ).T
    kept = np.array([station.label in used for station in study.stations])
    lon = min(wrapped(lon), lon % 360, key=lambda x: round(np.ptp(x[kept]), 6))
    figure = Figure(figsize=(9, 5), layout="compressed")
    axis = figure.subplots()
    for these, label, style in (
        (~kept, "left out", {"marker": "x", "color": "0.5", "s": 18, "linewidths": 0.8}),
        (kept & np.isnan(r), "too few pairs for R", {"facecolor": "white", "edgecolor": "black"}),
    ):
        if these.any():
            axis.scatter(lon[these], lat[these], label=label, zorder=DOTS, **style)
    dots = axis.scatter(
        lon, lat, 48, r, cmap="viridis", vmin=0, vmax=1, edgecolors="black", linewidths=0.4
    )
    dots.set_zorder(DOTS)
    figure.colorbar(dots, label="R over the whole record", extend="min")
    frame_map(axis, *around(lon[kept], lat[kept], least=0.5))
    if axis.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def value_scatter(study: Study) -> Figure | None:
    """Plot the product against those stations whose values may be shown."""
    settings, panels = study.rules.settings, {}
    shown = [x for x in study.compared if settings.show_ismn_values or not x.site.restricted]
    for depth in DEPTHS:
        tracks = [
            comparable(with_best(station, x), settings)
            for station in shown
            for x in station.pairs
            if x.depth == depth
        ]
        for name, title in (("coarse", "Coarse input"), ("sm", "Product"), ("sm_best", "sm_best")):
            if tracks and all(name in track.fields for track in tracks):
                pairs = np.hstack([(track["station"], track[name]) for track in tracks])
                panels[PLACES[depth], title] = pairs, all(track.volumetric for track in tracks)
    if not panels:
        return None
    figure, axes = _row_of(len(panels))
    top = 1.03 * max(pairs.max() for pairs, _ in panels.values())
    for axis, ((place, title), (pairs, volumetric)) in zip(axes, panels.items(), strict=True):
        if pairs.shape[1] > _MOST_DOTS:
            cells = axis.hexbin(
                *pairs, gridsize=55, bins="log", cmap="YlGnBu", extent=(0, top, 0, top)
            )
            figure.colorbar(cells, label="Pairs", shrink=0.7)
        else:
            axis.scatter(pairs[0], pairs[1], s=12, color=BLUE, alpha=0.55, linewidths=0)
        units = " (m³/m³)" if volumetric else ""
        _square(
            axis, 0, top, f"{place}, {pairs.shape[1]:,} pairs", f"Station{units}", title + units
        )
    return figure


def score_scatter(study: Study) -> Figure | None:
    """Plot each station's R against the coarse input's, or else against its anomaly R."""
    keys = ["station", "depth", "overpass"]
    r = _of_stations(study, metric="r", period=ALL)
    coarse = select(study.table, method="station", product="coarse", metric="r", period=ALL)
    across, label = _of_stations(study, metric="anomaly_r", period=ALL), "Anomaly R"
    if len(coarse) and study.rules.product != "coarse":
        across, label = coarse, "R of the coarse input"
    both = across.merge(r, on=keys)
    panels = [(depth, rows) for depth in DEPTHS if len(rows := select(both, depth=depth))]
    if not panels:
        return None
    figure, axes = _row_of(len(panels))
    low = min(both[["value_x", "value_y"]].min(axis=None) - 0.05, 0)
    for axis, (depth, rows) in zip(axes, panels, strict=True):
        axis.scatter(rows["value_x"], rows["value_y"], s=20, color=BLUE, alpha=0.7, linewidths=0)
        _square(axis, low, 1.02, f"{PLACES[depth]}, by station", label, "R")
    return figure


def yearly_boxes(study: Study) -> Figure | None:
    """Show every station, and not only those that H27 averages."""
    rows, graded = _of_stations(study), graded_depths(study)
    rows = rows[rows["period"].str.isdigit()]
    titles = {"r": "R", "anomaly_r": "Anomaly R", "ubrmsd": "ubRMSD (m³/m³)"}
    metrics = [metric for metric in titles if len(select(rows, metric=metric))]
    depths = [depth for depth in DEPTHS if len(select(rows, depth=depth))]
    if not metrics:
        return None
    years = rows["period"].astype(int)
    width = min(max(1.5 + 0.6 * years.nunique(), 4) * len(depths), 10)
    figure = Figure(figsize=(width, 2.3 * len(metrics) + 0.4), layout="constrained")
    axes = figure.subplots(len(metrics), len(depths), sharex=True, sharey="row", squeeze=False)
    for (row, column), axis in np.ndenumerate(axes):
        part = select(rows, metric=metrics[row], depth=depths[column])
        for year, values in part.groupby("period")["value"]:
            style = {"medianprops": {"color": ORANGE}, "flierprops": {"markersize": 3}}
            axis.boxplot(values, positions=[int(year)], widths=0.55, manage_ticks=False, **style)
        if metrics[row] == "r" and depths[column] in graded:
            for least in GRADES.values():
                axis.axhline(least, color=BLUE, linewidth=0.7, linestyle=":")
        axis.set(ylabel=titles[metrics[row]], title="" if row else PLACES[depths[column]])
        axis.set_xticks(range(years.min(), years.max() + 1, (years.max() - years.min()) // 8 + 1))
        axis.set_xlim(years.min() - 0.7, years.max() + 0.7)
        axis.ticklabel_format(useOffset=False, style="plain")
        axis.label_outer()
    return figure


def _of_stations(study: Study, **wanted: str) -> pd.DataFrame:
    return select(study.table, method="station", product=study.rules.product, **wanted)


def _row_of(panels: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(4.7 * panels, 4.2), layout="constrained")
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def _square(axis: Axes, low: float, high: float, title: str, across: str, up: str) -> None:
    axis.locator_params(nbins=6)
    axis.axline((0, 0), slope=1, color="0.4", linewidth=0.8)
    axis.set(xlim=(low, high), ylim=(low, high), aspect=1, title=title, xlabel=across, ylabel=up)
