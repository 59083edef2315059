"""The map: values, coasts, stations and the colour bar, on degrees at their true aspect."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import events
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    CustomJS,
    CustomJSTickFormatter,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
    PanTool,
    Range1d,
    ResetTool,
    WheelZoomTool,
    ZoomInTool,
    ZoomOutTool,
)
from bokeh.plotting import figure

from vadose.arrays import Floats
from vadose.report.outlines import PENS
from vadose.report.styles import NO_VALUE, Style
from vadose.viewer import words
from vadose.viewer.holding import Frame, Place, Sites
from vadose.viewer.screen import Window, turned_towards
from vadose.viewer.stations import Station

MARK = "#d6006e"
_USUAL_SIZE = 600, 450
_REACH = 9
"""Screen pixels within which a click is on a marker."""
_SKEW = 0.03
"""How far the aspect may drift, as the map moves north or south, before it is put right."""
_FIT_THE_WINDOW = """:host {
  height: clamp(360px, min(100vh - 135px, 100vw), 1000px) !important; flex: none !important;
}"""
_FORGET = "cb_context.index.find_one(hover)?._clear?.()"
"""If the frame has changed size under a resting mouse, Bokeh leaves the last map's tooltip up."""
_DEGREES = """
const turned = ((tick + 180) % 360 + 360) % 360 - 180
const side = turned == 0 || turned == -180 ? "" : turned > 0 ? sides[0] : sides[1]
return Math.abs(turned) > limit ? "" : `${+Math.abs(turned).toFixed(4)}°${side}`
"""


class MapPanel:
    def __init__(
        self, on_move: Callable[[], None], on_click: Callable[[float, float, float], None]
    ) -> None:
        """`on_click` is given the longitude, the latitude and a marker's reach in degrees."""
        self._on_move = on_move
        self.home = self._wanted = self.window = Window(-180, 180, -90, 90)
        self._size = _USUAL_SIZE
        self._x, self._y = Range1d(-180, 180), Range1d(-90, 90, min_interval=0.02, max_interval=400)
        wheel = WheelZoomTool(zoom_on_axis=False)
        self.model = plot = figure(
            name="map",
            x_range=self._x,
            y_range=self._y,
            tools=[PanTool(), wheel, ZoomInTool(factor=0.5), ZoomOutTool(factor=0.5), ResetTool()],
            active_scroll=wheel,
            reset_policy="event_only",
            sizing_mode="stretch_width",
            background_fill_color="#f0f0f0",
            min_border_left=60,
            stylesheets=[_FIT_THE_WINDOW],
        )
        plot.toolbar.logo, plot.grid.visible = None, False
        for axis, sides, limit in ((plot.xaxis, "EW", 180), (plot.yaxis, "NS", 90)):
            about = {"sides": sides, "limit": limit}
            axis.formatter = CustomJSTickFormatter(args=about, code=_DEGREES)
        self._colours = LinearColorMapper(palette=[NO_VALUE], low=0, high=1, nan_color="#00000000")
        self._bar = ColorBar(
            name="bar", color_mapper=self._colours, height=12, title_text_font_style="normal"
        )
        self._bar.update(title="Reading…", bar_line_color="#888888")  # A title keeps its room.
        plot.add_layout(self._bar, "below")
        self._draw()

        def clicked(event: Any) -> None:
            on_click(
                event.x, event.y, _REACH * (self.window.north - self.window.south) / self._size[1]
            )

        plot.on_event(events.Tap, clicked)
        plot.on_event(events.RangesUpdate, self._moved)
        plot.on_event(events.Reset, self._reset)
        plot.on_change("inner_width", self._resized)
        plot.on_change("inner_height", self._resized)

    @property
    def is_at_home(self) -> bool:
        return self._wanted == self.home

    def go_home(self) -> None:
        self._fit(self.home)

    def show_values(
        self, frame: Frame, sites: Sites | None, style: Style, ends: tuple[float, float]
    ) -> None:
        self._colours.update(palette=style.palette, low=ends[0], high=ends[1])
        self._bar.update(title=words.one_line(style.label), **ticks_for(style))
        self._raster.data, self._sites.data = _raster(frame), _sites(frame, sites)
        self._limit.data = _edges([frame.read_within] if frame.read_within else [])

    def clear(self) -> None:
        self._raster.data, self._sites.data = _raster(Frame()), _sites(Frame(), None)

    def show_outlines(self, lines: dict[str, tuple[Floats, Floats]], stored: list[Window]) -> None:
        for kind, (lon, lat) in lines.items():
            self._lines[kind].data = {"x": lon.astype("f4"), "y": lat.astype("f4")}
        self._stored.data = _edges(stored)

    def show_stations(self, stations: list[Station]) -> None:
        lon = turned_towards(np.array([x.lon for x in stations]), self.home.centre[0])
        names = [x.name for x in stations]
        self._stations.data = {"x": lon, "y": [x.lat for x in stations], "name": names}

    def mark(self, place: Place | None) -> None:
        self._mark.data = {"x": [place.lon], "y": [place.lat]} if place else {"x": [], "y": []}

    def _draw(self) -> None:
        plot, nothing = self.model, Frame()
        self._stored, self._limit = (ColumnDataSource(_edges([])) for _ in range(2))
        self._raster = ColumnDataSource(_raster(nothing), name="raster")
        self._sites = ColumnDataSource(_sites(nothing, None), name="sites")
        self._stations = ColumnDataSource({"x": [], "y": [], "name": []}, name="stations")
        self._mark = ColumnDataSource({"x": [], "y": []})
        self._lines = {kind: ColumnDataSource({"x": [], "y": []}, name=kind) for kind in PENS}
        plot.quad(source=self._stored, fill_color=NO_VALUE, line_color=None)
        raster = plot.image(source=self._raster, color_mapper=self._colours)
        for kind, pen in PENS.items():
            plot.line(source=self._lines[kind], color=pen.colour, line_width=1.3 * pen.width)
        plot.quad(source=self._limit, fill_color=None, line_color="black", line_dash="dashed")
        filled = {"field": "value", "transform": self._colours}
        sites = plot.scatter(source=self._sites, size=14, fill_color=filled, line_color="black")
        stations = plot.scatter(
            source=self._stations, marker="triangle", size=8, fill_color="white", line_color="black"
        )
        plot.scatter(source=self._mark, size=20, fill_color=None, line_color=MARK, line_width=2.5)
        # A tooltip puts a field's value into the page as text.
        for renderer, tips in (
            (raster, [("value", "@image{0.[000]}")]),
            (sites, [("site", "@name"), ("value", "@value{0.[000]}")]),
            (stations, [("station", "@name")]),
        ):
            side = "above" if renderer is stations else "below"
            hover = HoverTool(renderers=[renderer], tooltips=tips, visible=False, attachment=side)
            plot.add_tools(hover)
            renderer.data_source.js_on_change("data", CustomJS(args={"hover": hover}, code=_FORGET))

    def _fit(self, wanted: Window) -> None:
        self._wanted, self.window = wanted, wanted.filling(*self._size)
        self._x.update(start=self.window.west, end=self.window.east)
        self._y.update(start=self.window.south, end=self.window.north)

    def _resized(self, attr: str, old: int, new: int) -> None:
        width, height = self._size
        if new > 0:
            self._size = (new, height) if attr == "inner_width" else (width, new)
            # A zoom can change the labels' room, and that is heard of before the zoom's own event.
            shown = Window(self._x.start, self._x.end, self._y.start, self._y.end)
            self._fit(self._wanted if shown == self.window else shown)
            self._on_move()

    def _moved(self, event: Any) -> None:
        self._wanted = self.window = moved = Window(event.x0, event.x1, event.y0, event.y1)
        lon = moved.centre[0]
        true = moved._replace(west=lon, east=lon).filling(*self._size)
        if abs((true.east - true.west) / (moved.east - moved.west) - 1) > _SKEW:
            self._fit(true)
        self._on_move()

    def _reset(self) -> None:
        self.go_home()
        self._on_move()


def ticks_for(style: Style) -> dict[str, Any]:
    """Return the ticks of a colour bar or an axis: round numbers, or the names of classes."""
    if not (style.classes and style.fixed):
        return {"ticker": BasicTicker(), "major_label_overrides": {}}
    codes = list(range(*map(math.ceil, style.fixed)))
    # The first word of "D2 severe drought" is all that there is room for.
    names = [name.split()[0] if name[1].isdigit() else name for name in style.classes]
    labels = dict(zip(codes, names, strict=True))
    return {"ticker": FixedTicker(ticks=codes), "major_label_overrides": labels}


def _raster(frame: Frame) -> dict[str, Any]:
    if frame.covered is None:
        return {"image": [], "x": [], "y": [], "dw": [], "dh": []}
    west, east, south, north = frame.covered
    image = np.ascontiguousarray(frame.values[::-1], dtype="f4")
    return {"image": [image], "x": [west], "y": [south], "dw": [east - west], "dh": [north - south]}


def _sites(frame: Frame, sites: Sites | None) -> dict[str, Any]:
    if sites is None:
        return {"x": [], "y": [], "name": [], "value": []}
    values = frame.values if frame.values.size else np.full(len(sites.names), np.nan)
    return {"x": sites.lon, "y": sites.lat, "name": sites.names, "value": values}


def _edges(windows: list[Window]) -> dict[str, Any]:
    sides = ("left", "right", "bottom", "top")
    return {side: [window[n] for window in windows] for n, side in enumerate(sides)}
