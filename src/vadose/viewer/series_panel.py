"""Beside the map: a place's series, what its bands are, and the scores of its stations."""

from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
from bokeh.models import (
    Column,
    ColumnDataSource,
    DatetimeTickFormatter,
    HoverTool,
    Legend,
    LegendItem,
    Range1d,
    Row,
    Select,
    Span,
)
from bokeh.plotting import figure

from vadose.arrays import Array, Floats
from vadose.clock import EPOCH
from vadose.report.styles import Style
from vadose.viewer import words
from vadose.viewer.controls import text_box
from vadose.viewer.map_panel import MARK, ticks_for
from vadose.viewer.series import SPANS, Normal, Series

_BLUE, _SAND = "#0b5394", "#b89b5e"
_DAY = 86_400_000  # ms
_MOST_DOTS = 120
"""A longer series has a dot only on a day that no line reaches."""


class SeriesPanel:
    def __init__(self, on_span: Callable[[], None]) -> None:
        self._title = text_box("place", styles={"font-size": "15px"})
        self._about = text_box("about")
        self._scores = text_box(
            "scores", stylesheets=[words.TABLE_STYLE], styles={"overflow-x": "auto"}
        )
        self._span = Select(name="span", visible=False)
        self._asked: int | None = None
        self._about_error = ""
        self._fixed: tuple[float, float] | None = None

        def changed(attr: str, old: Any, new: Any) -> None:
            if old and new and int(new) != self._asked:
                on_span()

        self._span.on_change("value", changed)
        self._draw()
        top = Row(children=[self._title, self._span], sizing_mode="stretch_width")
        self.model = Column(children=[top, self._plot, self._about, self._scores])
        self.say("", "Click the map for a place's series.")

    @property
    def span(self) -> int:
        self._asked = int(self._span.value)
        return self._asked

    def offer_spans(self, spans: list[int], usual: int) -> None:
        self._asked = usual
        self._span.update(options=[(str(x), SPANS[x]) for x in spans], value=str(usual))

    def say(self, title: str, message: str, scores: str = "") -> None:
        """Show a message in place of a series. The title and the scores are HTML."""
        self._plot.visible = self._span.visible = False
        self._values.data = {"day": [], "value": []}
        self._title.text, self._scores.text = title, scores
        self._about.text = words.sentences(message)

    def wait(self, title: str) -> None:
        """Take away what was of another place or variable."""
        self._title.text, self._about.text, self._scores.text = title, "Reading…", ""
        self._values.data, self._dots.data = {"day": [], "value": []}, {"day": [], "value": []}
        self._median.data = {"day": [], "value": []}
        self._error.data, self._normal.data = _NO_BAND.copy(), _NO_BAND.copy()

    def show(self, title: str, series: Series, style: Style, scores: str) -> None:
        days, values = _milliseconds(series.days), series.values.astype(float)
        is_known = np.isfinite(values)
        has_neighbour = np.append(is_known[1:], False) | np.append(False, is_known[:-1])
        dotted = is_known & ~has_neighbour if values.size > _MOST_DOTS else is_known
        self._values.data = {"day": days, "value": values}
        self._dots.data = {"day": days[dotted], "value": values[dotted]}
        if series.error is not None:
            low = np.maximum(values - series.error, 0)  # Soil cannot hold less than no water.
            self._error.data = _band(days, low, values + series.error)
        self._keys["error"].visible, self._keys["normal"].visible = series.error is not None, False
        self._days.update(start=days[0] - _DAY / 2, end=days[-1] + _DAY / 2)
        self._plot.yaxis[0].update(axis_label=words.one_line(style.label), **ticks_for(style))
        self._fixed = style.fixed
        self._rescale()
        self._title.text, self._scores.text = title, scores
        self._about_error = series.about_error
        self._about.text = words.sentences(series.about_error)
        self._plot.visible = self._span.visible = True

    def show_normal(self, series: Series, normal: Normal) -> None:
        if normal.percentiles is not None:
            days, (low, median, high) = _milliseconds(series.days), normal.percentiles.T
            self._normal.data = _band(days, low, high)
            self._median.data = {"day": days, "value": median}
            self._keys["normal"].visible = True
            self._rescale()
        self._about.text = words.sentences(self._about_error, normal.about)

    def mark(self, day: date) -> None:
        self._day.location = (day - EPOCH).days * _DAY

    def _rescale(self) -> None:
        drawn = [self._values.data["value"], *self._error.data["ys"], *self._normal.data["ys"]]
        low, high = self._fixed or np.nanpercentile(np.concatenate(drawn), (0, 100))
        margin = max(0.04 * (high - low), 0.002)
        self._amounts.update(start=low - margin, end=high + margin)

    def _draw(self) -> None:
        self._days, self._amounts = Range1d(0, _DAY), Range1d(0, 1)
        self._plot = plot = figure(
            name="chart",
            x_axis_type="datetime",
            x_range=self._days,
            y_range=self._amounts,
            height=320,
            sizing_mode="stretch_width",
            tools="",
            toolbar_location=None,
        )
        plot.xaxis.ticker.desired_num_ticks = 5
        years = DatetimeTickFormatter(hours="%d %b %Y", days="%Y", months="%Y", years="")
        plot.xaxis.formatter = DatetimeTickFormatter(
            hours="%Hh", days="%d %b", months="%b", context=years, context_which="all"
        )
        plot.yaxis.axis_label_text_font_style = "normal"
        self._values, self._dots, self._median = (
            ColumnDataSource({"day": [], "value": []}, name=x) for x in ("series", "dots", "median")
        )
        self._error, self._normal = (
            ColumnDataSource(_NO_BAND.copy(), name=x) for x in ("error", "normal")
        )
        normal = plot.patches(source=self._normal, color=_SAND, alpha=0.3, line_color=None)
        median = plot.line("day", "value", source=self._median, color=_SAND, line_dash="dashed")
        error = plot.patches(source=self._error, color=_BLUE, alpha=0.2, line_color=None)
        line = plot.line("day", "value", source=self._values, color=_BLUE, line_width=1.5)
        plot.scatter("day", "value", source=self._dots, color=_BLUE, size=4)
        self._day = Span(name="today", dimension="height", line_color=MARK, line_width=1.5)
        self._keys = {
            "error": LegendItem(label="Uncertainty", renderers=[error]),
            "normal": LegendItem(label="Normal range and median", renderers=[normal, median]),
        }
        legend = Legend(
            items=list(self._keys.values()), orientation="horizontal", border_line_color=None
        )
        legend.update(padding=0, margin=2, spacing=15)
        plot.add_layout(self._day)
        plot.add_layout(legend, "below")
        tips = [("day", "@day{%F}"), ("value", "@value{0.[0000]}")]
        plot.add_tools(
            HoverTool(
                renderers=[line], tooltips=tips, formatters={"@day": "datetime"}, mode="vline"
            )
        )


_NO_BAND: dict[str, Any] = {"xs": [], "ys": []}


def _milliseconds(days: Array) -> Floats:
    return days.astype("M8[ms]").astype(float)


def _band(days: Floats, low: Floats, high: Floats) -> dict[str, Any]:
    """Return a polygon for each run of days with values. A lone day's is a narrow bar."""
    known = np.flatnonzero(np.isfinite(low + high))
    xs, ys = [], []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else ():
        x = days[run] if run.size > 1 else days[run] + np.array([-0.3, 0.3]) * _DAY
        run = run if run.size > 1 else run.repeat(2)
        xs.append(np.concatenate([x, x[::-1]]))
        ys.append(np.concatenate([low[run], high[run][::-1]]))
    return {"xs": xs, "ys": ys}
