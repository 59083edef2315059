"""The menus and the time slider."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Any

from bokeh.models import Button, DateSlider, Div, Row, Select

from vadose.store.layout import Layout
from vadose.viewer.choices import Choice, Level, levels_of, style_for, usual_level, variables_of
from vadose.viewer.holding import Period
from vadose.viewer.words import one_line

WRAPPING = {"flex-wrap": "wrap", "column-gap": "8px"}
_LEVEL_TITLES = {None: "Depth", "layer": "Depth"}


def text_box(name: str, **options: Any) -> Div:
    """Return a box for HTML from `words`. Bokeh would otherwise typeset `$$x$$` in a name."""
    styles = {"overflow-wrap": "anywhere"} | options.pop("styles", {})
    return Div(name=name, disable_math=True, sizing_mode="stretch_width", styles=styles, **options)


class Controls:
    """It reports only the user's changes, and not its own."""

    def __init__(
        self,
        on_product: Callable[[], None],
        on_choice: Callable[[], None],
        on_day: Callable[[], None],
    ) -> None:
        self._product = Select(name="product", title="Product", width=110)
        self._variable = Select(name="variable", title="Variable", width=290)
        self._level = Select(name="level", title="Depth", width=190)
        self._slider = DateSlider(
            name="day",
            title="Day",
            start=date(2000, 1, 1),
            end=date(2000, 1, 2),
            value=date(2000, 1, 1),
            format="%Y-%m-%d",
            sizing_mode="stretch_width",
        )
        self._layout: Layout | None = None
        self._levels: list[Level] = []
        self._is_setting = False
        self.period = Period(date(2000, 1, 1), date(2000, 1, 1))

        def on_variable() -> None:
            with self._setting():
                self._offer_levels(self._level.value)
            on_choice()

        self._listen(self._product, on_product)
        self._listen(self._variable, on_variable)
        self._listen(self._level, on_choice)
        self._listen(self._slider, on_day)
        time = Row(
            children=[self._step("earlier", "<", -1), self._slider, self._step("later", ">", 1)],
            styles={"flex": "1 1 300px", "align-items": "end"},
        )
        self.model = Row(
            children=[self._product, self._variable, self._level, time],
            sizing_mode="stretch_width",
            styles=WRAPPING,
        )

    @property
    def product(self) -> str:
        return str(self._product.value)

    @property
    def choice(self) -> Choice:
        level = next(x for x in self._levels if x.label == self._level.value)
        return Choice(self._variable.value, level)

    @property
    def day(self) -> date:
        moment = self._slider.value_as_datetime
        assert moment
        return self.period.nearest_to((moment + timedelta(hours=12)).date())

    def offer(self, products: list[str], product: str, layout: Layout, choice: Choice) -> None:
        self._layout = layout
        labels = {x: one_line(style_for(layout, x).label) for x in variables_of(layout)}
        with self._setting():
            self._product.update(options=list(products), value=product)
            self._variable.update(options=list(labels.items()), value=choice.variable)
            self._offer_levels(choice.level.label)

    def span(self, period: Period, day: date | None = None) -> None:
        self.period, is_one_day = period, period.first == period.last
        with self._setting():
            # A slider cannot start where it ends.
            end = period.last + timedelta(is_one_day)
            self._slider.update(start=period.first, end=end, disabled=is_one_day)
            if day:
                self._slider.value = day

    def _offer_levels(self, wanted: str) -> None:
        assert self._layout
        self._levels = levels_of(self._layout, self._variable.value)
        labels, dim = [x.label for x in self._levels], self._levels[0].dim
        self._level.update(
            title=_LEVEL_TITLES.get(dim, str(dim).capitalize()),
            options=labels,
            value=wanted if wanted in labels else usual_level(self._levels).label,
            disabled=len(labels) == 1,
        )

    def _step(self, name: str, label: str, days: int) -> Button:
        def step() -> None:
            self._slider.value = self.period.nearest_to(self.day + timedelta(days))

        button = Button(name=name, label=label, width=32, align="end")
        button.on_event("button_click", step)
        return button

    def _listen(self, widget: Select | DateSlider, react: Callable[[], None]) -> None:
        def changed(attr: str, old: Any, new: Any) -> None:
            if not self._is_setting and self._layout:
                react()

        widget.on_change("value", changed)

    @contextmanager
    def _setting(self) -> Iterator[None]:
        self._is_setting = True
        try:
            yield
        finally:
            self._is_setting = False
