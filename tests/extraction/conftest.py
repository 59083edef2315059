import json

import numpy as np
import pytest
import shapely

from tests.support.stores import write_profile


@pytest.fixture(scope="session")
def farm(tmp_path_factory):
    """Ten by ten pixels by the equator, from 27 February 2020, wetter to the east and by the day.

    Column c has 0.10 + 0.01 c + 0.001 day in layer 1, and 0.02 more in each layer below.
    The north-west pixel has no value.
    """

    def moisture(day, lat, lon):
        top = 0.1 + 0.01 * np.floor((lon - 3) * 100) + 0.001 * day + 0 * lat
        top[(lat > 0.09) & (lon < 3.01)] = np.nan
        return top + 0.02 * np.arange(4)[:, None, None]

    folder = tmp_path_factory.mktemp("farm") / "store"
    return write_profile(folder, (3, 0, 3.1, 0.1), "2020-02-27", 6, moisture)


@pytest.fixture
def geojson(tmp_path):
    """Write pairs of a name and a geometry, which is Shapely's or is GeoJSON already."""

    def write(*places, **members):
        features = [
            {
                "type": "Feature",
                "properties": {"name": name},
                "geometry": x.__geo_interface__ if isinstance(x, shapely.Geometry) else x,
            }
            for name, x in places
        ]
        path = tmp_path / "places.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
        return path

    return write
