from datetime import date

import pytest

from tests.providers.services.catds import CatdsWeb
from tests.providers.services.web import Reply, cut, stored
from tests.support.reading import layers_in


@pytest.fixture
def catds(server):
    return CatdsWeb(server)


def test_the_reprocessing_runs_into_the_operational_series(catds, server, fetch, inputs):
    days = {"start": "2021-05-24", "end": "2021-05-25", "today": "2022-01-01"}
    server.fail("tgz", Reply(429, headers={"Retry-After": 5}), cut(300))
    summary = fetch("smos", **days)
    assert (summary.ok, summary.warnings) == (True, ())
    assert [name[3:27] for name in stored(inputs)] == [
        "OPER_MIR_CLF31A_20210525",
        "OPER_MIR_CLF31D_20210525",
        "RE07_MIR_CLF31A_20210524",
        "RE07_MIR_CLF31D_20210524",
    ]
    assert len(layers_in(inputs / "smos", "soil_moisture")) == 4
    assert len(server.asked("/$")) == 1 + 4
    server.calls.clear()
    assert fetch("smos", **days).ok
    assert server.calls == []


def test_a_folder_that_came_by_ftp_is_only_extended(catds, fetch, inputs):
    (inputs / "smos/2020").mkdir(parents=True)
    for orbit in "AD":
        name = f"SM_OPER_MIR_CLF31{orbit}_20200701T000000_20200701T235959_300_001_7.tgz"
        (inputs / "smos/2020" / name).write_bytes(b"earlier")
    lacking = fetch("smos", dry_run=True, end="2020-07-02").sources[0].lacking
    assert [(x.name[:5], x.name[24:32]) for x in lacking] == [("2020/", "20200702")] * 2


def test_only_days_that_are_overdue_are_warned_of(catds, fetch):
    catds.lacks = lambda day: day >= date(2020, 7, 2)
    assert fetch("smos", dry_run=True, today="2020-07-05").warnings == ()
    (warning,) = fetch("smos", dry_run=True).warnings
    assert "no SMOS for 2020-07-02 to 2020-07-03;" in warning
    assert "smap" in warning


def test_a_tree_that_has_moved_is_not_taken_for_a_gap(catds, server, fetch):
    (failure,) = fetch("smos", catds_url=f"{server.url}/moved").failures
    assert "shows no SMOS; set catds_url" in failure
    del server.routes["/catds/"]  # A mirror need not list its root.
    assert len(fetch("smos", dry_run=True).sources[0].lacking) == 6
