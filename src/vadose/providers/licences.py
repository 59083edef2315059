"""Who provides each source, on what terms, and how they ask to be acknowledged."""

from typing import NamedTuple


class Terms(NamedTuple):
    provider: str
    url: str
    license: str
    """Its SPDX name, or `other`. The spelling is STAC's."""
    license_url: str
    acknowledgement: str
    host: str = ""
    """Who serves the copy, if not the provider."""


_CC_BY = "CC-BY-4.0", "https://creativecommons.org/licenses/by/4.0/"
_CC0 = "CC0-1.0", "https://creativecommons.org/publicdomain/zero/1.0/"
_PLANETARY_COMPUTER = "Microsoft Planetary Computer"


def _lp_daac(product: str, version: str, host: str = "") -> Terms:
    """NASA sets no wording, and urges that the data set be cited."""
    url = f"https://lpdaac.usgs.gov/products/{product.lower()}v{version}/"
    archive = "NASA Land Processes Distributed Active Archive Center"
    words = f"{product} version {version} is from the {archive}."
    return Terms("NASA LP DAAC", url, *_CC0, words, host)


def _modis(product: str, host: str = "") -> Terms:
    return _lp_daac(product, "061", host)


def _viirs(product: str) -> Terms:
    return _lp_daac(product, "002")


_ERA5 = Terms(
    "Copernicus Climate Change Service (ECMWF)",
    "https://cds.climate.copernicus.eu/datasets/reanalysis-era5-single-levels",
    *_CC_BY,
    "Contains modified Copernicus Climate Change Service information. Neither the European "
    "Commission nor ECMWF is responsible for any use that may be made of the Copernicus "
    "information or data it contains.",
)

TERMS: dict[str, Terms] = {
    "mod11a1": _modis("MOD11A1"),
    "myd11a1": _modis("MYD11A1"),
    "mod13a2": _modis("MOD13A2"),
    "myd13a2": _modis("MYD13A2"),
    "mod11a1-pc": _modis("MOD11A1", _PLANETARY_COMPUTER),
    "myd11a1-pc": _modis("MYD11A1", _PLANETARY_COMPUTER),
    "mod13a1-pc": _modis("MOD13A1", _PLANETARY_COMPUTER),
    "myd13a1-pc": _modis("MYD13A1", _PLANETARY_COMPUTER),
    "vnp21a1d": _viirs("VNP21A1D"),
    "vnp13a2": _viirs("VNP13A2"),
    "vj121a1d": _viirs("VJ121A1D"),
    "vj113a2": _viirs("VJ113A2"),
    "vj221a1d": _viirs("VJ221A1D"),
    "vj213a2": _viirs("VJ213A2"),
    "smap": Terms(
        "NASA NSIDC DAAC",
        "https://nsidc.org/data/spl3smp",
        *_CC0,
        "SMAP L3 Radiometer Global Daily 36 km EASE-Grid Soil Moisture (SPL3SMP) is from the NASA "
        "National Snow and Ice Data Center Distributed Active Archive Center.",
    ),
    "smos": Terms(
        "CATDS (CNES and Ifremer)",
        "https://www.catds.fr",
        "other",
        "https://www.catds.fr/Products/Products-access",
        'These data were obtained from the "Centre Aval de Traitement des Données SMOS" (CATDS), '
        'operated for the "Centre National d\'Etudes Spatiales" (CNES, France) by IFREMER '
        "(Brest, France).",
    ),
    "era5": _ERA5,
    "era5-arco": _ERA5._replace(host="Google Cloud Public Datasets"),
    "power": Terms(
        "NASA POWER",
        "https://power.larc.nasa.gov",
        *_CC_BY,
        "The data was obtained from the National Aeronautics and Space Administration (NASA) "
        "Langley Research Center (LaRC) Prediction of Worldwide Energy Resource (POWER) Project "
        "funded through the NASA Earth Science/Applied Science Program.",
    ),
    "ascat": Terms(
        "EUMETSAT",
        "https://www.eumetsat.int",
        "other",
        "https://www.eumetsat.int/eumetsat-data-licensing",
        "Contains modified EUMETSAT Metop ASCAT soil moisture data.",
    ),
    "uscrn": Terms(
        "NOAA National Centers for Environmental Information",
        "https://www.ncei.noaa.gov/access/crn/",
        "other",
        "https://www.ncei.noaa.gov/access/crn/products.html",
        "Station data are from the U.S. Climate Reference Network: "
        "Diamond et al. (2013), doi:10.1175/BAMS-D-12-00170.1, and "
        "Bell et al. (2013), doi:10.1175/JHM-D-12-0146.1.",
    ),
    "dem": Terms(
        "Copernicus (European Union and ESA)",
        "https://dataspace.copernicus.eu",
        "other",
        "https://dataspace.copernicus.eu/explore-data/data-collections/"
        "copernicus-contributing-missions/collections-description/COP-DEM",
        "Produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
        "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights "
        "reserved. The organisations in charge of the Copernicus programme by law or by delegation "
        "do not incur any liability for any use of the Copernicus WorldDEM-90.",
    ),
    "soilgrids": Terms(
        "ISRIC - World Soil Information",
        "https://soilgrids.org",
        *_CC_BY,
        "Sand and clay are from SoilGrids 2.0: Poggio et al. (2021), doi:10.5194/soil-7-217-2021.",
    ),
    "worldcover": Terms(
        "ESA WorldCover consortium",
        "https://esa-worldcover.org",
        *_CC_BY,
        "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) "
        "processed by ESA WorldCover consortium.",
    ),
}
