"""Join a granule's GeoTIFFs in one file, so that values are never stored without their quality."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from vadose.providers.contract import FileError


@dataclass(frozen=True)
class Layer:
    asset: str
    tags: Mapping[str, object] = field(default_factory=dict)
    """As NASA's granule has them. A GeoTIFF has one fill for all its bands, so each is tagged."""


LAYERS = {
    "lst": (
        Layer(
            "LST_Day_1km",
            {"units": "K", "scale_factor": 0.02, "_FillValue": 0, "valid_range": "7500, 65535"},
        ),
        Layer("QC_Day"),
        Layer("Day_view_time", {"units": "hrs", "scale_factor": 0.1, "_FillValue": 255}),
    ),
    "ndvi": (
        Layer(
            "500m_16_days_NDVI",
            {"scale_factor": 10000, "_FillValue": -3000, "valid_range": "-2000, 10000"},
        ),
        Layer("500m_16_days_VI_Quality", {"_FillValue": -1}),
        Layer("500m_16_days_pixel_reliability"),
    ),
}
"""MOD13's scale is a divisor. Its quality keeps its 16 bits in NDVI's signed type."""


def stack(layers: tuple[Layer, ...], paths: list[Path], target: Path) -> Path:
    """Write the counts of each layer as a band, in the type of the first."""
    counts, places = [], []
    for layer, path in zip(layers, paths, strict=True):
        try:
            with rasterio.open(path, driver="GTiff") as source:
                counts.append(source.read(1))
                places.append((source.crs, source.transform, source.shape))
        except RasterioError:
            raise FileError(f"its {layer.asset} is not a sound GeoTIFF; run again later") from None
        if counts[-1].dtype.kind not in "iu" or not places[0][0] or places[-1] != places[0]:
            raise FileError(
                f"its {layer.asset} is not in NASA's counts on the granule's grid; "
                "please report that the catalogue has changed"
            )
    bands = np.stack([band.astype(counts[0].dtype) for band in counts])
    crs, transform, (height, width) = places[0]
    form = {"count": len(bands), "dtype": bands.dtype, "crs": crs, "transform": transform}
    packing = {"compress": "deflate", "predictor": 2, "tiled": True, "interleave": "band"}
    with rasterio.open(target, "w", "GTiff", width, height, **form, **packing) as stacked:
        stacked.write(bands)
        for index, layer in enumerate(layers, start=1):
            stacked.set_band_description(index, layer.asset)
            stacked.update_tags(index, **layer.tags)
    return target
