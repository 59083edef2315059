"""Run what the manual shows. `providers/test_documented.py` has the commands that download."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import vadose.api
import vadose.questions
import vadose.showing
from tests.support.manual import PAGES, ROOT, assert_examples_hold, blocks, commands
from vadose.demo.fields import write_fields
from vadose.demo.satellites import write_inputs

_RUN_ELSEWHERE = {
    "README.md": {"make"},  # In .ci.
    "install.md": {"pip", "sudo"},  # In .ci/check-installs; the page says what was tried by hand.
    "operations.md": {"VADOSE_CONFIG=s3://bucket/vadose.toml", "prefect"},  # In tests/stack.
}


@pytest.mark.parametrize("name", ["settings", "api"])
def test_a_generated_page_is_current(name):
    generator = runpy.run_path(str(ROOT / f"docs/generate_{name}.py"))
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"](), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in titles]


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == [page.name for page in PAGES[1:]]


def test_no_page_has_examples_that_nothing_runs():
    run = {"README", "install", "tutorial", "usage", "dask", "fetching", "operations", "deployment"}
    run.add("plots")
    run.add("architecture")  # In tests/weather.
    assert {page.stem for page in PAGES if blocks(page, "(?:sh|python|toml)")} == run
    for page in set(PAGES) - {ROOT / "docs/deployment.md"}:  # It says what has been tried.
        programs = {words[0] for words in commands(page)} - {"vadose", "cd"}
        assert programs <= _RUN_ELSEWHERE.get(page.name, set())


@pytest.fixture(scope="module")
def demo_inputs(tmp_path_factory):
    write_inputs(folder := tmp_path_factory.mktemp("inputs"))
    write_fields(folder)
    return folder


@pytest.fixture
def in_demo(demo_inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("inputs").symlink_to(demo_inputs)
    Path("vadose.toml").write_text(blocks("docs/usage.md", "toml")[0])


def run_python(page):
    for snippet in blocks(page, "python"):
        Path("example.py").write_text(snippet)
        subprocess.run([sys.executable, "example.py"], check=True, timeout=300)


@pytest.mark.long
@pytest.mark.usefixtures("in_demo")
class TestExamples:
    def test_the_tutorial(self, cli):
        demo, enter, *steps = commands("docs/tutorial.md")
        assert (demo, enter) == (["vadose", "demo"], ["cd", "vadose-demo"])  # .ci runs the demo.
        # The store that is made by hand stands in for the demo's. The viewer has its own tests.
        Path("store").symlink_to("mine")
        questions = [words for words in commands("README.md") if words[2:3] == ["store"]]
        assert len(questions) == 3
        for words in [*sorted(steps, key=lambda words: words[2] == "store"), *questions]:
            if words[1] != "view":
                assert cli(*words[1:], *["--overwrite"] * (words[1] == "export")).code == 0, words
        dryness = pd.read_csv("dryness.csv", index_col="site")["drought_class"]
        assert (dryness["Storm catchment"], dryness["East paddock"]) == (-1, 4)
        run_python("docs/tutorial.md")
        assert_examples_hold(vadose.questions)

    def test_the_readme(self, cli):
        Path("modis").mkdir()
        names = {"smos": "coarse", "modis/lst": "lst", "modis/ndvi": "ndvi", "gtopo30": "dem"}
        names |= {"era5": "forcing", "ascat": "scatterometer", "stations": "stations"}
        names["soilgrids"] = "soil"
        for name, folder in names.items():
            Path(name).symlink_to(Path("inputs", folder).resolve())
        steps = [words for words in commands("README.md") if words[2:3] == ["region"]]
        assert len(steps) == 6
        for words in steps:
            assert cli(*words[1:]).code == 0, words

    def test_the_readmes_site(self, cli):
        header = blocks("README.md", "text")[0].splitlines()[0]
        days = pd.date_range("2020-01-01", "2020-12-31")
        rows = [
            f"Farm,52.1,5.2,{day:%F},4,{10 + day.day % 7},{8 * (day.day % 4 == 0)}" for day in days
        ]
        Path("weather.csv").write_text("\n".join([header, *rows]))
        steps = [words for words in commands("README.md") if words[2:3] == ["farm"]]
        assert [cli(*words[1:]).code for words in steps] == [0, 0]
        series = pd.read_csv("soil-moisture.csv")
        assert len(series) == 4 * 367
        assert series["sm"].between(0.1, 0.45).all()

    def test_usage(self, cli):
        for step in ("disaggregate", "analyse", "refine"):
            assert cli(step, "configured", "--config", "vadose.toml").code == 0
        run_python("docs/usage.md")
        Path("store").symlink_to("configured")
        for words in commands("docs/plots.md"):
            assert cli(*words[1:]).code == 0, words
        run_python("docs/plots.md")

    def test_the_python_reference(self):
        assert_examples_hold(vadose.api)
        assert_examples_hold(vadose.showing)

    def test_the_dask_session(self):
        run_python("docs/dask.md")
        assert Path("mean.nc").exists()
