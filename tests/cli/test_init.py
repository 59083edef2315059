import pytest

from vadose.config import FETCH, STEPS, configured_steps, load_config


@pytest.mark.parametrize(
    ("region", "last_step"),
    [
        ("--bbox=-100,33,-98,35", "validate"),
        ("--tile=h29v12", "refine"),
        ("--bbox=179,-18,-179,-16", "refine"),
    ],
)
def test_what_is_fetched_is_what_is_read(tmp_path, cli, region, last_step):
    file, inputs = tmp_path / "a.toml", 'in "puts" {x} é'
    assert (
        cli(
            "init",
            file,
            region,
            "--start",
            "2024-01-01",
            "--inputs",
            inputs,
            "--scheduler",
            "tcp://s:1",
        ).code
        == 0
    )
    assert configured_steps(file, {})[-1] == last_step
    fetch = load_config(FETCH, file, {})
    assert fetch.execution.scheduler == "tcp://s:1"
    assert fetch.inputs["into"] == [f"{tmp_path}/{inputs}"]
    assert (str(fetch.selection.start), fetch.selection.end) == ("2024-01-01", None)
    read = {
        x
        for step in (STEPS["disaggregate"], STEPS["analyse"])
        for urls in load_config(step, file, {}).inputs.values()
        for x in urls
    }
    assert read == {f"{tmp_path}/{inputs}/{x}" for x in fetch.settings.sources if x != "uscrn"}


def test_it_takes_tent_weights_and_maps_for_both_steps(tmp_path, cli):
    file = tmp_path / "a.toml"
    cli("init", file, "--tile=h29v12")
    assert load_config(STEPS["disaggregate"], file, {}).settings.window_weights == "tent"
    for step in ("disaggregate", "analyse"):
        inputs = load_config(STEPS[step], file, {}).inputs
        assert inputs["soil"] + inputs["land_cover"] == [
            f"{tmp_path}/inputs/{x}" for x in ("soilgrids", "worldcover")
        ]


MODIS, VIIRS = "mod11a1 myd11a1", "vj121a1d vj221a1d"


@pytest.mark.parametrize(
    ("start", "end", "coarse", "lst", "ndvi"),
    [
        ("2012-06-01", "2012-08-31", "smos", MODIS, "mod13a2"),
        ("2016-06-01", None, "smap", MODIS, "mod13a2"),
        ("2020-06-01", None, "smap", f"{MODIS} vj121a1d", "mod13a2 vj113a2"),
        ("2024-06-01", "2024-08-31", "smap", MODIS, "mod13a2"),
        ("2026-11-10", None, "smap", f"{MODIS} {VIIRS}", "mod13a2 vj113a2"),
        ("2027-04-01", "2027-06-01", "smap", f"myd11a1 {VIIRS}", "vj113a2"),
        ("2028-01-01", None, "smap", VIIRS, "vj113a2"),
    ],
)
def test_the_archives_suit_the_period(tmp_path, cli, start, end, coarse, lst, ndvi):
    file = tmp_path / "a.toml"
    cli(
        "init",
        file,
        "--archives",
        "--tile=h29v12",
        "--start",
        start,
        *(["--end", end] if end else []),
    )
    read = load_config(STEPS["disaggregate"], file, {}).inputs
    names = [" ".join(x.rpartition("/")[2] for x in read[y]) for y in ("coarse", "lst", "ndvi")]
    assert names == [coarse, lst, ndvi]
    assert load_config(FETCH, file, {}).settings.sources == (
        *" ".join(names).split(),
        "dem",
        "era5",
        "soilgrids",
        "worldcover",
    )
    assert ("vnp21a1d" in file.read_text()) == (end is not None and end < "2026-11-02")
    assert ("MODIS is due to end" in file.read_text()) == (end is None and start < "2023-02-10")


@pytest.mark.parametrize(
    ("period", "satellites", "caveat"),
    [
        ("2012-06-01 2012-08-31", "smos mod11a1-pc myd11a1-pc mod13a1-pc dem", None),
        ("2025-06-01 2025-08-31", "smos mod11a1-pc myd11a1-pc mod13a1-pc dem", "lack 26 June"),
        (
            "2026-11-10",
            "smos mod11a1-pc myd11a1-pc mod13a1-pc myd13a1-pc dem",
            "needs an Earthdata",
        ),
        ("2027-04-01 2027-06-01", "smos myd11a1-pc myd13a1-pc dem", None),
        ("2028-01-01", "smos", "MODIS has ended, so there will be sm_best but no sm. LST needs an"),
        ("2008-01-01 2011-01-01", "smos mod11a1-pc myd11a1-pc mod13a1-pc dem", "begin with SMOS"),
        ("2005-01-01 2006-01-01", "", "nothing at 1 km"),
    ],
)
def test_by_default_it_needs_no_account_and_says_what_the_period_lacks(
    tmp_path, cli, period, satellites, caveat
):
    options = (
        f"--{name}={day}" for name, day in zip(("start", "end"), period.split(), strict=False)
    )
    result = cli("init", file := tmp_path / "a.toml", "--tile=h29v12", *options)
    sources = load_config(FETCH, file, {}).settings.sources
    assert sources == (*satellites.split(), "power", "soilgrids", "worldcover")
    assert ("refine" in configured_steps(file, {})) == bool(satellites)
    assert result.out == f"{file}\n"
    assert all(f"  {source} " in result.err for source in sources)
    last_lines = result.err.partition("It will store")[2].splitlines()[1:]
    assert last_lines[-1] == "It needs no account."
    assert [caveat in line for line in last_lines[:-1]] == ([True] if caveat else [])


@pytest.mark.parametrize(
    ("options", "first_day", "assimilates"),
    [
        ("--start 2024-06-15 --end 2024-06-30", "2023-06-01", False),
        ("--start 2024-02-29 --end 2025-03-01", "2023-02-01", True),
        ("--start 2022-06-15 --baseline 2006-2020", "2004-12-01", False),
        ("--start 2022-06-15 --baseline 2001-2020", "2001-01-01", False),
        ("--start 2022-06-15 --baseline 1991-2020 --archives", "1989-12-01", False),
    ],
)
def test_the_root_zone_starts_a_year_before_it_is_needed(
    tmp_path, cli, options, first_day, assimilates
):
    cli("init", file := tmp_path / "a.toml", "--tile=h29v12", *options.split())
    analysis = load_config(STEPS["analyse"], file, {})
    assert str(analysis.selection.start) == first_day
    assert load_config(FETCH, file, {}).settings.weather_start == analysis.selection.start
    assert bool(analysis.inputs["observations"]) == assimilates
    assert ("drought" in configured_steps(file, {})) == ("baseline" in options)


def test_the_volumes_follow_the_region_and_the_period(tmp_path, cli):
    def said(*options):
        return cli("init", tmp_path / "a.toml", "--overwrite", "--start=2020-07-01", *options).err

    farm = said("--bbox=-3.9,38.1,-3.7,38.3", "--end=2020-07-10")
    assert "smos          140 MB" in farm
    assert "mod11a1-pc     56 MB" in farm
    assert "store roughly 2.2 MB" in farm
    assert "store roughly 6.4 GB" in said("--tile=h17v05", "--end=2021-06-30")


def test_it_replaces_neither_a_link_nor_a_store_s_file(tmp_path, cli):
    (link := tmp_path / "a.toml").symlink_to("on-a-disk-that-is-away.toml")
    assert "--overwrite" in cli("init", link, "--tile=h29v12").errors[0]
    (manifest := tmp_path / "vadose.json").write_text("{}")
    assert "store's own data" in cli("init", manifest, "--tile=h29v12", "--overwrite").errors[0]
    assert (link.is_symlink(), manifest.read_text()) == (True, "{}")


def test_it_needs_a_region_and_replaces_nothing(tmp_path, cli):
    assert "--bbox" in cli("init", tmp_path / "a.toml").errors[0]
    (tmp_path / "a.toml").write_text("mine")
    assert "--overwrite" in cli("init", tmp_path / "a.toml", "--tile", "h29v12").errors[0]
    assert (tmp_path / "a.toml").read_text() == "mine"


@pytest.mark.parametrize(
    "url", ["s3://key:hunter2@bucket/x", "https://127.0.0.1:9/x?X-Amz-Signature=hunter2"]
)
def test_credentials_in_a_url_are_refused_and_not_repeated(tmp_path, cli, url):
    for arguments in (
        ("init", tmp_path / "a.toml", "--tile", "h29v12", "--store", url),
        ("status", url),
        ("run", url),
    ):
        result = cli(*arguments)
        assert (result.code, "credentials" in result.err, "hunter2" in result.err) == (
            2,
            True,
            False,
        )


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--bbox=1,40,2,41", "--tile=h29v12"], "no place in common"),
        (["--bbox=1,41,2,40"], "swap them"),
        (["--tile=h29v12", "--baseline", "1991-2020"], "--baseline 1991-2020 needs weather before"),
        (["--tile=h29v12", "--start", "1999-01-01"], "add --archives for ERA5"),
        (["--tile=h29v12", "--baseline", "2018-2020"], "at least 5 years"),
        (
            ["--tile=h29v12", "--baseline", "2001-2020", "--end", "2020-06-01"],
            "ends after 2020-06-01",
        ),
        (["--tile=h29v12", "--set", "power_url=nowhere"], "write it as https://host/path"),
        (["--tile=h29v12", "--set", "sources=smap"], "takes only addresses"),
        (["--tile=h29v12", "--store", ""], "--store is empty"),
    ],
)
def test_it_writes_no_file_that_a_run_would_refuse(tmp_path, cli, more, cause):
    assert cause in cli("init", tmp_path / "a.toml", *more).errors[0]
    assert "is a folder" in cli("init", tmp_path, "--tile=h29v12", "--overwrite").errors[0]
    assert not list(tmp_path.iterdir())


def test_a_step_takes_its_store_from_the_file(tmp_path, cli):
    cli("init", tmp_path / "a.toml", "--tile=h29v12", "--store", "products")
    assert f"{tmp_path}/products has no" in cli("refine", "--config", tmp_path / "a.toml").errors[0]
    assert "put STORE after the command" in cli("refine").errors[0]
