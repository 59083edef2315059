"""The provider of each source."""

from functools import partial

from vadose.providers import (
    arco,
    catds,
    cds,
    dem,
    eumetsat,
    nasa,
    planetary_computer,
    power,
    soilgrids,
    uscrn,
    worldcover,
)
from vadose.providers.contract import Provider
from vadose.providers.granules import Collection
from vadose.settings.fetch import Source

PROVIDERS: dict[Source, Provider] = {
    "mod11a1": partial(nasa.offer, Collection("MOD11A1", "061", "lst")),
    "myd11a1": partial(nasa.offer, Collection("MYD11A1", "061", "lst")),
    "mod13a2": partial(nasa.offer, Collection("MOD13A2", "061", "ndvi")),
    "myd13a2": partial(nasa.offer, Collection("MYD13A2", "061", "ndvi")),
    "mod11a1-pc": partial(planetary_computer.offer, Collection("MOD11A1", "061", "lst")),
    "myd11a1-pc": partial(planetary_computer.offer, Collection("MYD11A1", "061", "lst")),
    "mod13a1-pc": partial(planetary_computer.offer, Collection("MOD13A1", "061", "ndvi")),
    "myd13a1-pc": partial(planetary_computer.offer, Collection("MYD13A1", "061", "ndvi")),
    "vnp21a1d": partial(nasa.offer, Collection("VNP21A1D", "002", "lst")),
    "vnp13a2": partial(nasa.offer, Collection("VNP13A2", "002", "ndvi")),
    "vj121a1d": partial(nasa.offer, Collection("VJ121A1D", "002", "lst")),
    "vj113a2": partial(nasa.offer, Collection("VJ113A2", "002", "ndvi")),
    "vj221a1d": partial(nasa.offer, Collection("VJ221A1D", "002", "lst")),
    "vj213a2": partial(nasa.offer, Collection("VJ213A2", "002", "ndvi")),
    "smap": partial(nasa.offer, Collection("SPL3SMP", None, "soil_moisture")),
    "smos": catds.offer,
    "power": power.offer,
    "era5": cds.offer,
    "era5-arco": arco.offer,
    "ascat": eumetsat.offer,
    "uscrn": uscrn.offer,
    "dem": dem.offer,
    "soilgrids": soilgrids.offer,
    "worldcover": worldcover.offer,
}
