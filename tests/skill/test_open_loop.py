"""The land model on real weather at default settings. What it prints is in docs/accuracy.md."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support.bucket import run_bucket

pytestmark = pytest.mark.skill

H27 = ("--set", "method=h27")


def shown(scores):
    table = (
        pd.concat(scores) if isinstance(scores["vadose"], pd.DataFrame) else pd.DataFrame(scores)
    )
    print(table.round(3).to_string())
    return scores


def test_uscrn(real_data, checks, analysed, uscrn_store):
    case = real_data / "uscrn"
    forcing = ("--forcing", case / "forcing.nc")
    ours = checks.rootzone(uscrn_store)
    kelvin = xr.load_dataset(case / "forcing.nc")["Tair"].resample(
        time="D", closed="right", label="right"
    )
    ecland = xr.load_dataset(case / "ecland.nc")["sm"].transpose(*ours["sm"].dims)
    models = {
        "vadose": ours,
        "h27": analysed("h27", *forcing, *H27),
        "ecland": ours.assign(sm=ecland.reset_coords(drop=True).assign_coords(layer=ours["layer"])),
        "bucket": run_bucket(ours, kelvin.mean().reindex(time=ours["time"]).to_numpy() - 273.15),
    }
    scores = shown({name: checks.uscrn(x, case / "stations.zip") for name, x in models.items()})

    found = scores.pop("vadose")
    assert (found["r"] >= [0.885, 0.86]).all()
    assert (found["anomaly_r"] >= [0.795, 0.74]).all()
    assert (found["ubrmsd"] <= [0.041, 0.025]).all()
    assert (found["bias"].abs() <= [0.07, 0.05]).all()
    assert (found["cover"] >= [0.90, 0.925]).all()
    assert (found["cover"] <= [0.94, 0.96]).all()
    assert (found["sorting"] >= [1.4, 1.65]).all()
    for other in scores.values():
        assert (found["r"] > other["r"]).all()


def test_uscrn_from_only_the_extremes_and_the_rain(real_data, checks, analysed, tmp_path):
    hourly, tables = xr.load_dataset(real_data / "uscrn/forcing.nc"), []
    for name, site in hourly.groupby("site", squeeze=False):
        hours = site.squeeze("site")[["Tair", "Rainf", "Snowf"]].to_dataframe()
        lat, lon = hours[["lat", "lon"]].iloc[0]
        hours.index += pd.Timedelta(hours=round(lon / 15) - 0.5)  # The middle of the local hour.
        days = hours.loc["2009":"2014"].resample("D")
        columns = {
            "tmin (C)": days["Tair"].min() - 273.15,
            "tmax (C)": days["Tair"].max() - 273.15,
            "rain (mm)": 3600 * (days["Rainf"].sum() + days["Snowf"].sum()),
        }
        tables.append(pd.DataFrame({"site": name, "lat": lat, "lon": lon, **columns}))
    pd.concat(tables).round(2).to_csv(tmp_path / "days.csv", index_label="date")

    store = analysed("vadose", "--forcing", tmp_path / "days.csv")
    found = shown({"vadose": checks.uscrn(store, real_data / "uscrn/stations.zip")})["vadose"]
    assert (found["r"] >= [0.88, 0.855]).all()


def scores_at_sites(case, checks, analysed, *more):
    inputs = ("--forcing", case / "weather.csv", "--static", case / "sites.csv", *more)
    ours = checks.rootzone(analysed("vadose", *inputs))
    weather = pd.read_csv(case / "weather.csv", parse_dates=["time"])
    celsius = weather.pivot(index="time", columns="site", values="air_temperature (C)")
    celsius = celsius.shift(1, "D").reindex(index=ours["time"].values, columns=ours["site"].values)
    models = {
        "vadose": ours,
        "h27": analysed("h27", *inputs, *H27),
        "bucket": run_bucket(ours, celsius.to_numpy()),
    }
    return shown({name: checks.sites(x, case / "observed.csv") for name, x in models.items()})


def test_towers(real_data, checks, analysed):
    found = scores_at_sites(real_data / "towers", checks, analysed)["vadose"]
    assert found["evaporation_r"] >= 0.85
    assert found["evaporation_rmsd"] <= 0.72
    assert 0.95 <= found["evaporation_ratio"] <= 1.2
    assert found["evaporation_filled"] == 1
    assert found["r"] >= 0.63


def test_yanco_with_its_ndvi(real_data, checks, analysed):
    case = real_data / "yanco-daily"
    found = scores_at_sites(case, checks, analysed, "--ndvi", case / "ndvi.csv")["vadose"]
    assert found["r"] >= 0.665
    assert np.abs(found["bias"]) <= 0.09
