"""NASA POWER's daily and hourly series. Their header gives the units, and LST or UTC."""

from vadose.weather.description import SourceVariable, WeatherSource

SOURCE = WeatherSource(
    "NASA POWER",
    (
        SourceVariable("air_temperature", "T2M", "degC", height=2),
        SourceVariable("minimum_temperature", "T2M_MIN", "degC", height=2),
        SourceVariable("maximum_temperature", "T2M_MAX", "degC", height=2),
        SourceVariable("dewpoint_temperature", "T2MDEW", "degC"),
        SourceVariable("specific_humidity", "QV2M", "g/kg"),
        SourceVariable("relative_humidity", "RH2M", "%"),
        SourceVariable("surface_pressure", "PS", "kPa"),
        SourceVariable("wind_speed", "WS10M", "m s-1", height=10),
        SourceVariable("wind_speed", "WS2M", "m s-1", height=2),
        # MJ, kWh or W, by the community that was asked for.
        SourceVariable("shortwave_down", "ALLSKY_SFC_SW_DWN", units=None),
        SourceVariable("longwave_down", "ALLSKY_SFC_LW_DWN", units=None),
        SourceVariable("precipitation", "PRECTOTCORR PRECTOT", "mm"),
    ),
    stamp="start",
    states="mean",
    accumulations=("step",),
    local_time=True,
    late=("shortwave_down", "longwave_down"),
    is_bare_grid=True,
    marker_variables=("T2M_MIN", "T2M_MAX", "PRECTOTCORR", "ALLSKY_SFC_SW_DWN"),
    marker_attributes={"title": "NASA/POWER"},
)
