"""Each variable's label, colours and colour range, for every figure and for the viewer."""

import textwrap
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, to_hex
from numpy.typing import ArrayLike

from vadose.dryness import CLASSES

NO_VALUE = "#d1d1d1"
LAYER_COLOURS = ("#E69F00", "#009E73", "#0072B2", "#000000")
PASS_COLOURS = {"am": "#0072B2", "pm": "#D55E00"}
_LEAST_SHARE = 0.001
"""Of the values' size: the least span of a variable that names none."""


@dataclass(frozen=True)
class Style:
    """How a variable is shown."""

    label: str
    colours: str | tuple[str, ...] = "viridis"
    """A Matplotlib colour map's name, or one colour for each class."""
    least_span: float = 0.0
    """Lest a nearly flat field show its rounding as a pattern."""
    fixed: tuple[float, float] | None = None
    """A range that holds whatever the values are."""
    centred: bool = False
    """Whether zero is in the middle."""
    tails: float = 1.0
    """The percent of values that may lie beyond each end, so that a few do not flatten the rest."""
    classes: tuple[str, ...] = ()
    """The names of whole-numbered classes, which divide `fixed` evenly."""

    @property
    def colour_map(self) -> Colormap:
        if isinstance(self.colours, str):
            return colormaps[self.colours]
        return ListedColormap(self.colours)

    @property
    def palette(self) -> list[str]:
        """The colours from low to high, as `#rrggbb`."""
        return [to_hex(colour) for colour in self.colour_map(np.arange(self.colour_map.N))]

    @property
    def open_ends(self) -> str:
        """Which ends of a colour bar values may lie beyond."""
        return "both" if self.tails and not self.fixed else "neither"

    def colour_range(self, values: ArrayLike) -> tuple[float, float]:
        """Return the ends of the scale for these values, which are one layer's and may be NaN."""
        if self.fixed:
            return self.fixed
        finite = np.asarray(values)[np.isfinite(values)]
        if not finite.size:
            finite = np.zeros(1)
        low, high = map(float, np.percentile(finite, (self.tails, 100 - self.tails)))
        if self.centred:
            high = max(-low, high)
            low = -high
        least = self.least_span or _LEAST_SHARE * max(abs(low), abs(high)) or 1.0
        span = max(high - low, least)
        start = (low + high - span) / 2
        if low >= 0 and not self.centred:
            start = max(start, 0.0)
        return start, start + span


_WET, _ERROR, _DRY_TO_WET = "YlGnBu", "magma_r", "BrBG"
_STYLES = {
    "sm": Style("Soil moisture (m³ m⁻³)", _WET, 0.01),
    "sm_std": Style("Standard error (m³ m⁻³)", _ERROR, 0.005),
    "sm_best": Style("Soil moisture,\nbest estimate (m³ m⁻³)", _WET, 0.02),
    "sm_best_std": Style("Standard error of the\nbest estimate (m³ m⁻³)", _ERROR, 0.005),
    "count": Style("Members of the ensemble", least_span=1, tails=0),
    "swi": Style("Liquid soil wetness index", _WET, 0.02),
    "soil_temperature": Style("Soil temperature (K)", "inferno", 0.5),
    "increment": Style("Added by the filter (m³ m⁻³)", _DRY_TO_WET, 0.001, centred=True),
    "precipitation": Style("Precipitation (mm a day)", "Blues", 1),
    "days_since_observation": Style("Days since observation", _ERROR, 1, tails=0),
    "wilting_point": Style("Wilting point (m³ m⁻³)", least_span=0.01),
    "field_capacity": Style("Field capacity (m³ m⁻³)", least_span=0.01),
    "porosity": Style("Porosity (m³ m⁻³)", least_span=0.01),
    "available_water": Style("Available water (mm)", _WET, 1),
    "available_water_std": Style("Standard error of\navailable water (mm)", _ERROR, 1),
    "available_fraction": Style("Available water,\nas a share of capacity", _WET, 0.05),
    "percentile": Style("Percentile for the season", _DRY_TO_WET, fixed=(0, 100)),
    "anomaly": Style("Anomaly (m³ m⁻³)", _DRY_TO_WET, 0.01, centred=True),
    "drought_class": Style(
        "Drought class",
        tuple(x.colour for x in CLASSES),
        fixed=(CLASSES[0].code - 0.5, CLASSES[-1].code + 0.5),
        classes=tuple(x.label for x in CLASSES),
    ),
}


def style_of(values: xr.DataArray) -> Style:
    """Return a variable's style. One that is not in the table is labelled from its attributes."""
    name = str(values.name)
    if name == "sm_std" and "overpass" in values.coords:  # The surface's is no standard error.
        return replace(_STYLES[name], label="Ensemble standard deviation (m³ m⁻³)")
    if name in _STYLES:
        return _STYLES[name]
    label, units = str(values.attrs.get("long_name", name)), values.attrs.get("units", "1")
    label = label[:1].upper() + label[1:] + ("" if units == "1" else f" ({units})")
    return Style(textwrap.fill(label, 40))
