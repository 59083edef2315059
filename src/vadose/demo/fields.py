"""Three invented places of the demo's scene, as a user would have drawn them."""

import json
from pathlib import Path

_OUTLINES = {
    "Storm catchment": [
        *((127.92, -30.78), (128.13, -30.62), (128.41, -30.66), (128.55, -30.90)),
        *((128.43, -31.17), (128.16, -31.22), (127.95, -31.04)),
    ],
    "Irrigated farms": [(129.21, -30.62), (129.42, -30.64), (129.40, -30.79), (129.19, -30.77)],
    # Smaller than a pixel.
    "East paddock": [
        (130.502, -31.002),
        (130.508, -31.003),
        (130.507, -31.008),
        (130.501, -31.007),
    ],
}


def write_fields(folder: Path) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [[corners[0], *corners[::-1]]]},
        }
        for name, corners in _OUTLINES.items()
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (folder / "fields.geojson").write_text(json.dumps(collection) + "\n")
