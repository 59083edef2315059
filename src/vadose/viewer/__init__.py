"""`vadose view`. Only `server`, `page`, `controls`, `map_panel` and `series_panel` need Bokeh."""
