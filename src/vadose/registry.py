"""The products, in the order in which they are made. Every command and flow loops over these."""

from vadose.declaration import Input, Product

POSITIONS = Input(
    "positions", "site, lat and lon for tables that lack them", repeats=False, metavar="TABLE"
)

_DECLARED = (
    Product(
        name="surface",
        description="Surface soil moisture at 0.01 degree, for each MODIS tile and year.",
        command="disaggregate",
        summary="disaggregate coarse soil moisture to 1 km",
        inputs=(
            Input(
                "coarse", "coarse soil moisture: SMOS, SMAP, CCI, C3S or any raster", required=True
            ),
            Input("lst", "daytime land surface temperature: MODIS, VIIRS or any (sm needs it)"),
            Input("ndvi", "NDVI composites (sm needs them)"),
            Input("dem", "elevation (optional)"),
            Input("soil", "maps of sand and clay (optional)", maps_only=True),
            Input(
                "land_cover",
                "IGBP or WorldCover map, to mask water, ice and towns (optional)",
                maps_only=True,
            ),
        ),
        settings_at="vadose.settings:DisaggregationSettings",
        records_at="vadose.products.surface.records:SurfaceRecords",
        run_at="vadose.products.surface.run:Disaggregation",
        sequential=False,
        views=("coarse", "sm_best"),
    ),
    Product(
        name="rootzone",
        description="Daily soil moisture on four layers down to 289 cm, for each year.",
        command="analyse",
        summary="analyse the root zone with a land model and a filter",
        inputs=(
            Input("forcing", "weather: ERA5, ERA5-Land, ERA-Interim or site files", required=True),
            Input("static", "any static fields: maps, or a table of sites (optional)"),
            Input("soil", "sand and clay: maps, or a table of sites (optional)"),
            Input("land_cover", "IGBP or WorldCover classes: maps, or a table of sites (optional)"),
            Input("ndvi", "NDVI for leaf area: rasters, or a table (optional)", needs_section=True),
            Input("observations", "surface soil moisture to assimilate (optional)"),
            Input("screen", "2 m temperature and humidity to assimilate (optional)"),
            Input(
                "sites", "run at these, not at the forcing's places", repeats=False, metavar="TABLE"
            ),
            POSITIONS,
            Input("rescaling", "use this store's rescaling", repeats=False, metavar="STORE"),
        ),
        settings_at="vadose.settings:AnalysisSettings",
        records_at="vadose.products.rootzone.records:RootzoneRecords",
        run_at="vadose.products.rootzone.run:Analysis",
    ),
    Product(
        name="profile",
        description=(
            "Daily soil moisture on four layers at 0.01 degree, for each MODIS tile and year."
        ),
        command="refine",
        summary="join surface and rootzone into a daily profile at 1 km",
        upstream=("surface", "rootzone"),
        settings_at="vadose.settings:RefinementSettings",
        records_at="vadose.products.profile.records:ProfileRecords",
        run_at="vadose.products.profile.run:Refinement",
    ),
    Product(
        name="drought",
        description="Percentiles, anomalies and drought classes of soil moisture, for each year.",
        command="drought",
        summary="say how dry the root zone is for the season: percentile, anomaly and class",
        upstream=("rootzone",),
        settings_at="vadose.settings:DroughtSettings",
        records_at="vadose.products.drought.records:DroughtRecords",
        run_at="vadose.products.drought.run:Drought",
    ),
)

PRODUCTS = {product.name: product for product in _DECLARED}
BY_COMMAND = {product.command: product for product in _DECLARED}
STORED_NAMES = {name: x.name for x in _DECLARED for name in (x.name, *x.views)}
"""What `validate` takes in place of a path, and the product that each name belongs to."""
