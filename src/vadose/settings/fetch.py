"""Settings of `[fetch]`."""

import ipaddress
from datetime import date
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator

from vadose.credentials import refuse_credentials
from vadose.settings.base import OWN, StrictModel, as_names, setting

Source = Literal[
    "mod11a1",
    "myd11a1",
    "mod13a2",
    "myd13a2",
    "mod11a1-pc",
    "myd11a1-pc",
    "mod13a1-pc",
    "myd13a1-pc",
    "vnp21a1d",
    "vnp13a2",
    "vj121a1d",
    "vj113a2",
    "vj221a1d",
    "vj213a2",
    "smap",
    "smos",
    "power",
    "era5",
    "era5-arco",
    "ascat",
    "uscrn",
    "dem",
    "soilgrids",
    "worldcover",
]


def _as_address(text: str) -> str:
    refuse_credentials(text, "a provider's address")
    address = text.strip().rstrip("/")
    parts = urlsplit(address)
    is_plain = not (parts.query or parts.fragment or any(map(str.isspace, address)))
    if parts.scheme not in ("http", "https", "ftp") or not parts.hostname or not is_plain:
        raise ValueError("it is not an address; write it as https://host/path")
    if parts.port == 0:
        raise ValueError("its port is 0; give the server's")
    return address


def keeps_secrets(url: str) -> bool:
    """Say whether what is sent to an address is encrypted, or stays on this machine."""
    parts = urlsplit(url)
    try:
        is_loopback = ipaddress.ip_address(parts.hostname or "").is_loopback
    except ValueError:
        is_loopback = parts.hostname == "localhost"
    return parts.scheme == "https" or (parts.scheme == "http" and is_loopback)


def _as_login_address(address: str) -> str:
    if not keeps_secrets(address):
        raise ValueError("your password or key would be sent there in clear; give an https address")
    return address


Address = Annotated[str, AfterValidator(_as_address)]
LoginAddress = Annotated[Address, AfterValidator(_as_login_address)]


def _address(default: str | None, what: str) -> Any:
    return setting(default, f"The address of {what}, or of a mirror.", "The provider")


class FetchSettings(StrictModel):
    """What is downloaded. Credentials are never settings."""

    sources: Annotated[tuple[Source, ...], BeforeValidator(as_names)] = setting(
        (), "What to download, each into a folder of its name.", OWN
    )
    weather_start: date | None = setting(
        None,
        "The first day of weather, for a spin-up or a drought's baseline; by default, `start`.",
        OWN,
    )

    catds_url: Address = _address(
        "https://data.catds.fr/cpdc/Land_products/GRIDDED/L3SM", "SMOS level 3 at CATDS"
    )
    planetary_computer_url: Address = _address(
        "https://planetarycomputer.microsoft.com/api", "the Planetary Computer's STAC and tokens"
    )
    cmr_url: Address | None = _address(
        None, "NASA's catalogue, by default `https://cmr.earthdata.nasa.gov/search`"
    )
    earthdata_login_url: LoginAddress | None = _address(
        None, "Earthdata's login, by default `https://urs.earthdata.nasa.gov`"
    )
    power_url: Address = _address("https://power.larc.nasa.gov/api", "NASA POWER's API")
    power_zarr_url: Address = _address(
        "https://nasa-power.s3.us-west-2.amazonaws.com", "NASA POWER's Zarr stores"
    )
    soilgrids_url: Address = _address("https://files.isric.org/soilgrids/latest", "SoilGrids")
    worldcover_url: Address = _address(
        "https://esa-worldcover.s3.eu-central-1.amazonaws.com", "WorldCover's bucket"
    )
    dem_url: Address = _address(
        "https://copernicus-dem-90m.s3.amazonaws.com", "the Copernicus DEM's bucket"
    )
    uscrn_url: Address = _address(
        "https://www.ncei.noaa.gov/pub/data/uscrn/products", "the USCRN's files"
    )
    cds_url: LoginAddress | None = setting(
        None,
        "The address of the Climate Data Store's API, or of a mirror, in place of `CDSAPI_URL` "
        "and `~/.cdsapirc`'s. Your key is sent to it, so it is https or on this machine.",
        "The provider",
    )
    eumetsat_url: LoginAddress = _address("https://api.eumetsat.int", "the EUMETSAT Data Store")
    arco_url: Address = _address(
        "https://storage.googleapis.com/gcp-public-data-arco-era5/ar/"
        "full_37-1h-0p25deg-chunk-1.zarr-v3",
        "ARCO's ERA5",
    )
