"""One open page: it turns the user's changes into reads, and their answers into pictures."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from bokeh.document import Document
from bokeh.events import DocumentReady
from bokeh.models import Column, Row

from vadose.arrays import Floats
from vadose.report.outlines import outlines_within
from vadose.viewer import words
from vadose.viewer.background import Latest
from vadose.viewer.choices import levels_of, style_for, variables_of
from vadose.viewer.controls import WRAPPING, Controls, text_box
from vadose.viewer.holding import Frame, Holding, Opening, Period, Place, Sites
from vadose.viewer.map_panel import MapPanel
from vadose.viewer.screen import Window, turned_towards
from vadose.viewer.series import Normal, Series, read_normal, read_series, spans_for
from vadose.viewer.series_panel import SeriesPanel
from vadose.viewer.shelf import Shelf
from vadose.viewer.stations import Station

_SETTLE = 120
"""Milliseconds for which the map must rest before it is read."""
_MOST_STATIONS = 10
_OUTSIDE = "The store has nothing at this place."
_NO_SITE = "There is no site here; click one of the circles."
_NO_VALUE = (
    "There is no value here from {} to {}: it is sea, was screened out, or had no input. "
    "Try a coloured place."
)


class Page:
    """Its methods run on the event loop. What they hand to a `Latest` runs on a thread."""

    def __init__(
        self, document: Document, url: str, take_shelf: Callable[[], Shelf], product: str | None
    ) -> None:
        self._document = document
        self._shelf: Shelf
        self._holding: Holding | None = None
        """The product on show; None while one is being opened."""
        self._stations: list[Station] = []
        self._click: tuple[float, float, float] | None = None
        self._series_period: Period | None = None
        self._ends: tuple[float, float] | None = None
        self._drawn: Window | None = None
        self._moves = 0
        self._has_opened = False

        self._note = text_box("note", text="Reading…", styles={"min-height": "18px"})
        self._controls = Controls(self._on_product, self._on_choice, self._on_day)
        self._map = MapPanel(self._on_move, self._on_click)
        self._panel = SeriesPanel(self._read_series)
        soon = self._soon
        self._maps, self._backdrops = Latest(soon, self._fail_map), Latest(soon, self._say)
        self._markers = Latest(soon, self._say)
        self._series = Latest(soon, partial(self._panel.say, ""))
        self._lay_out(url)

        def read_first() -> tuple[str, Opening, tuple[list[int], int]]:
            self._shelf = take_shelf()
            return self._read_opening(product)

        document.on_event(DocumentReady, lambda event: self._maps.ask(read_first, self._open))

    def _lay_out(self, url: str) -> None:
        name = url.rpartition("/")[2]
        title = text_box("title", text=words.heading(name, url), styles={"font-size": "14px"})
        left = Column(children=[self._note, self._map.model])
        left.styles = {"flex": "3 1 480px", "min-width": "0"}
        self._panel.model.styles = {"flex": "2 1 380px", "min-width": "0"}
        body = Row(children=[left, self._panel.model], sizing_mode="stretch_width", styles=WRAPPING)
        parts = [title, self._controls.model, body]
        self._document.title = f"{name} - Vadose"
        self._document.add_root(Column(children=parts, sizing_mode="stretch_width"))

    def _soon(self, react: Callable[[], None]) -> None:
        if self._document.session_context:  # The page may have been closed meanwhile.
            self._document.add_next_tick_callback(react)

    def _say(self, note: str) -> None:
        self._note.text = words.sentences(note)

    def _fail_map(self, why: str) -> None:
        self._map.clear()
        self._say(why)

    # The product.

    def _on_product(self) -> None:
        self._holding = None
        self._series.drop()
        self._say("Reading…")
        self._maps.ask(partial(self._read_opening, self._controls.product), self._open)

    def _read_opening(self, product: str | None) -> tuple[str, Opening, tuple[list[int], int]]:
        name, opening = self._shelf.first_view(product)
        return name, opening, spans_for(self._shelf.holdings[name])

    def _open(self, found: tuple[str, Opening, tuple[list[int], int]]) -> None:
        name, opening, spans = found
        self._holding = holding = self._shelf.holdings[name]
        day, choice = opening.day, opening.choice
        if self._has_opened:  # Keep what the two products have in common, so that they compare.
            earlier, layout = self._controls.choice, holding.layout
            day = self._controls.day if opening.period.holds(self._controls.day) else day
            is_offered = earlier.variable in variables_of(layout)
            if is_offered and earlier.level in levels_of(layout, earlier.variable):
                choice = earlier
        self._controls.offer(list(self._shelf.holdings), name, holding.layout, choice)
        self._controls.span(opening.period, day)
        self._panel.offer_spans(*spans)
        was_at_home, self._map.home = self._map.is_at_home, opening.window
        if was_at_home or not self._has_opened:
            self._map.go_home()
        self._has_opened = True
        self._markers.ask(lambda: self._shelf.stations.all, self._show_stations)
        self._read_backdrop()
        self._on_choice()

    def _show_stations(self, stations: list[Station]) -> None:
        self._stations = stations
        self._map.show_stations(stations)

    # The map.

    def _on_choice(self) -> None:
        self._ends = None
        self._read_map()
        self._read_series()

    def _on_day(self) -> None:
        self._read_map()
        self._panel.mark(self._controls.day)
        if not (self._series_period and self._series_period.holds(self._controls.day)):
            self._read_series()

    def _on_move(self) -> None:
        self._moves += 1
        self._document.add_timeout_callback(partial(self._after_move, self._moves), _SETTLE)

    def _after_move(self, move: int) -> None:
        if move == self._moves and self._map.window != self._drawn:
            self._ends = None
            self._read_backdrop()
            self._read_map()

    def _read_backdrop(self) -> None:
        if (holding := self._holding) is None:
            return
        window = self._map.window

        def read() -> tuple[dict[str, tuple[Floats, Floats]], list[Window]]:
            # A margin, so that a drag does not start on blank paper.
            return outlines_within(*window.scaled(1.5, *window.centre)), holding.outlines()

        self._backdrops.ask(read, lambda found: self._map.show_outlines(*found))

    def _read_map(self) -> None:
        if (holding := self._holding) is None:
            return
        choice, day, window = self._controls.choice, self._controls.day, self._map.window
        self._drawn = window

        def read() -> tuple[Frame, Sites | None]:
            return holding.frame(choice, day, window), holding.sites()

        def show(found: tuple[Frame, Sites | None]) -> None:
            frame, sites = found
            style = style_for(holding.layout, choice.variable)
            low, high = style.colour_range(frame.values)
            if np.isfinite(frame.values).any():
                # From day to day the scale only widens, so that drying shows as drying.
                held = self._ends or (low, high)
                self._ends = min(low, held[0]), max(high, held[1])
            self._map.show_values(frame, sites, style, self._ends or (low, high))
            if (period := self._controls.period.joined(frame.period)) != self._controls.period:
                self._controls.span(period)
            shown = filter(None, (holding.layout.product, choice.level.label, str(day)))
            self._say(f"{', '.join(shown)}. {frame.note}".strip())

        self._say("Reading…")
        self._maps.ask(read, show)

    # The series.

    def _on_click(self, lon: float, lat: float, reach: float) -> None:
        self._click = lon, lat, reach
        self._read_series()

    def _read_series(self) -> None:
        if self._click is None or (holding := self._holding) is None:
            return
        choice, day, span = self._controls.choice, self._controls.day, self._panel.span
        lon, lat, reach = self._click
        place, stations = _clicked(holding, self._stations, lon, lat, reach)
        title = words.place_heading(place or Place(lon, lat))
        self._map.mark(
            place and replace(place, lon=float(turned_towards(np.array(place.lon), lon)))
        )
        self._series_period = None

        def read() -> tuple[Series | None, str]:
            scores = (words.scores_table(x.name, *self._shelf.stations.scores(x)) for x in stations)
            series = read_series(holding, choice, place, day, span) if place else None
            return series, "".join(scores)

        def show(found: tuple[Series | None, str]) -> None:
            series, scores = found
            if place is None or series is None:
                self._panel.say(title, _NO_SITE if holding.sites() else _OUTSIDE, scores)
                return
            self._series_period = series.period
            if np.isnan(series.values).all():
                self._panel.say(title, _NO_VALUE.format(*series.period), scores)
                return
            self._panel.show(title, series, style_for(holding.layout, choice.variable), scores)
            self._panel.mark(self._controls.day)

            def read_range() -> Normal:
                climate = self._shelf.rootzone, self._shelf.baseline
                return read_normal(*climate, holding, choice, place, series, self._series.is_stale)

            self._series.ask(read_range, partial(self._panel.show_normal, series))

        self._panel.wait(title)
        self._series.ask(read, show)


def _clicked(
    holding: Holding, stations: list[Station], lon: float, lat: float, reach: float
) -> tuple[Place | None, list[Station]]:
    """Return the place that a click means, and its stations. A marker stands for its place."""

    def distance(station: Station, lon: float, lat: float) -> float:
        east = (station.lon - lon + 180) % 360 - 180
        return math.hypot(east * math.cos(math.radians(lat)), station.lat - lat)

    nearest = min(stations, key=lambda x: distance(x, lon, lat), default=None)
    if nearest and distance(nearest, lon, lat) > reach:
        nearest = None
    if nearest and holding.sites() is None:
        lon, lat = lon + (nearest.lon - lon + 180) % 360 - 180, nearest.lat
    place = holding.place_at(lon, lat, reach)
    there = [x for x in stations if place and place.has(x.name, x.lon, x.lat)]
    if nearest and nearest not in there and not (place and place.name):
        there.append(nearest)
    return place, sorted(there, key=lambda x: distance(x, lon, lat))[:_MOST_STATIONS]
