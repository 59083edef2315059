"""`vadose drought` against the probes of the US stations. What it prints is in docs/accuracy.md."""

import numpy as np
import pandas as pd
import pytest

import vadose
from vadose.cli.main import main

pytestmark = pytest.mark.skill

CORN_BELT = ("IA", "IL", "IN", "KS", "MO", "NE")
"""The states at the heart of the drought of 2012."""


def own_percentiles(probe):
    """Rank a probe among its own readings, with none of the product's code."""
    probe = probe.dropna().loc["2009":"2014"]
    values, day = probe.to_numpy(), probe.index.day_of_year.to_numpy()
    apart = np.abs(day[:, None] - day)
    near = np.minimum(apart, 365 - apart) <= 15
    rank = (near * (1 + np.sign(values[:, None] - values))).sum(axis=1) / 2
    size = near.sum(axis=1)
    return pd.Series(100 * rank / size, probe.index)[size >= 4 * 31]


@pytest.fixture(scope="module")
def pairs(real_data, checks, uscrn_store):
    """The product's percentile and the probes', for each depth, station and day."""
    assert main(["drought", str(uscrn_store)]) == 0
    ours = vadose.open(uscrn_store, "drought")["percentile"].load()
    tables = {}
    for site, probes in checks.score_land.reference(real_data / "uscrn/stations.zip").items():
        for depth in ("surface", "root"):
            product = ours.sel(site=site, depth=depth).to_series()
            table = pd.DataFrame({"product": product, "probes": own_percentiles(probes[depth])})
            # The product's percentiles of another year have the same habits, and no skill.
            table = table.assign(year_before=product.shift(365, "D")).dropna(subset="probes")
            if len(table) >= 365:
                tables[depth, site] = table
    return pd.concat(tables, names=["depth", "site", "time"]).sort_index()


def agreement(table, name):
    table = table.dropna(subset=name)
    r = table.groupby("site").apply(lambda x: x[name].corr(x["probes"]))
    says_dry, is_dry = table[name] <= 20, table["probes"] <= 20
    return {
        "stations": len(r),
        "days": len(table),
        "median r": r.median(),
        "tenth of r": r.quantile(0.1),
        "mean difference": (table[name] - table["probes"]).abs().mean(),
        "found": says_dry[is_dry].mean(),
        "confirmed": is_dry[says_dry].mean(),
    }


@pytest.mark.parametrize("depth", ["surface", "root"])
def test_percentiles_agree_with_the_probes_own(pairs, depth):
    scores = pd.DataFrame({x: agreement(pairs.loc[depth], x) for x in ("product", "year_before")})
    print(depth, scores.round(2).to_string(), sep="\n")
    found, unskilled = scores["product"], scores["year_before"]
    assert found["stations"] >= 25
    assert found["median r"] >= 0.7
    assert found["mean difference"] <= 18  # Chance gives 33.
    assert min(found["found"], found["confirmed"]) >= 0.55  # Chance gives 0.2.
    assert unskilled["median r"] < 0.2


def test_it_sees_the_drought_of_2012(pairs):
    root = pairs.loc["root", ["product", "probes"]].reset_index()
    summers = root[root["site"].str.startswith(CORN_BELT) & root["time"].dt.month.isin([7, 8])]
    by_year = summers.groupby(summers["time"].dt.year)[["product", "probes"]]
    median, in_drought = by_year.median(), by_year.agg(lambda x: (x <= 20).mean())
    print(*summers["site"].unique())
    print(pd.concat({"median": median, "D1 or worse": in_drought}, axis=1).round(2).to_string())
    assert median.idxmin().tolist() == [2012, 2012]
    assert median.loc[2012, "product"] <= 15
    assert in_drought.loc[2012, "product"] >= 0.75
    assert in_drought["product"].drop(2012).max() <= 0.35
