import csv
import re
from pathlib import Path

import pandas as pd
import pytest

import vadose
from tests.support.stations import ismn_file, noisy_copies, station_table

HOSTILE = [
    '<img src=x onerror="console.error(1)">',
    "=SUM(1,2)",
    r"$\frac$ {{ 7*7 }}",
    "@Río",
    "007",
]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    lat = {name: 40.0 + n for n, name in enumerate(HOSTILE)}
    copies = {name: noisy_copies(0.015, 0.02, 0.02, seed=n) for n, name in enumerate(HOSTILE)}
    stations, product, reference = (
        station_table(
            folder / f"{role}.csv",
            {k: v[i] for k, v in copies.items()},
            lat,
            network="+<b>",
            land_cover="-</td>",
        )
        for i, role in enumerate(("stations", "product", "reference"))
    )
    return Path(
        vadose.validate(
            folder, stations, product, reference=reference, least_class="undeducible"
        ).report
    )


@pytest.mark.slow
def test_the_report_opens_with_no_error_and_no_network(report, browser):
    browser.get(report.as_uri())
    assert browser.get_log("browser") == []
    headings = [x.get_attribute("id") for x in browser.find_elements("tag name", "h2")]
    assert (
        " ".join(headings)
        == "verdict map scatter years groups stations selection budget provenance"
    )
    assert (
        browser.execute_script("return [...document.images].map(x => x.naturalWidth > 300)")
        == [True] * 4
    )
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert [x.text for x in browser.find_elements("css selector", "summary b")] == sorted(HOSTILE)
    assert (
        browser.execute_script("return document.querySelector('path.station').getBBox().width")
        > 700
    )
    browser.execute_script("console.error('this must be heard')")
    assert len(browser.get_log("browser")) == 1


def test_names_stay_text_in_a_spreadsheet(report):
    with report.with_name("scores.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert {row["station"] for row in rows} == {
        "",
        HOSTILE[0],
        "'=SUM(1,2)",
        HOSTILE[2],
        "'@Río",
        "007",
    }
    assert {(row["network"], row["land_cover"]) for row in rows if row["station"]} == {
        ("'+<b>", "'-</td>")
    }
    assert set(pd.read_parquet(report.with_name("scores.parquet"))["station"].dropna()) == set(
        HOSTILE
    )


def test_ismn_values_are_plotted_only_on_request(tmp_path):
    (daily,) = noisy_copies(0, days=120)
    product = station_table(tmp_path / "product.csv", {"Place": daily})
    ismn_file(tmp_path / "ismn", "A", daily.resample("h").ffill())
    for shown in (False, True):
        result = vadose.validate(tmp_path, tmp_path / "ismn", product, show_ismn_values=shown)
        page = Path(result.report).read_text(encoding="utf-8")
        assert re.findall(r'<path class="(\w+)"', page) == ["sm", "station"][: 1 + shown]
        assert ("The product against the stations" in page) == shown
