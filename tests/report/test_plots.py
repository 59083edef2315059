"""What `plot` draws, read back from its figures, and `status` in Python."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.colors import to_hex
from PIL import Image
from shapely.geometry import box, mapping

import vadose
from tests.support.synthetic import Region
from vadose.report.daily import daily_figure
from vadose.report.styles import style_of

DAY = "2020-07-03"
PLACE = {"lat": 38.205, "lon": -3.795}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    shutil.unpack_archive(Path(__file__).parents[1] / "fixtures/format-1.zip", folder)
    return folder


def at_sites(values, names, lon=None, **inner):
    """Return a dataset of (time, ..., site) arrays."""
    days = pd.date_range("2012-07-01", periods=len(next(iter(values.values()))))
    lon = np.arange(len(names)) - 100.0 if lon is None else lon
    places = {"site": names, "lon": ("site", lon), "lat": ("site", np.full(len(names), -17.0))}
    data = {name: (("time", *inner, "site"), np.array(x, float)) for name, x in values.items()}
    return xr.Dataset(data, {"time": days, **inner, **places})


def drawn(axis):
    return np.ma.filled(axis.collections[-1].get_array(), np.nan)


def band(axis):
    """Return the lower and upper edge of the first band, by time."""
    corners = pd.DataFrame(axis.collections[0].get_paths()[0].vertices).groupby(0)[1]
    return corners.min().to_numpy(), corners.max().to_numpy()


class TestScales:
    @pytest.mark.parametrize("name", ["a.png", "a.gif"])
    def test_each_layer_spans_its_own_values(self, released, tmp_path, name):
        sm = vadose.open(released, "profile")["sm"].load()
        figure = vadose.plot(released, tmp_path / name, product="profile")
        shown = sm if name == "a.gif" else sm[-1:]
        limits = [axis.collections[0].get_clim() for axis in figure.axes]
        assert len(set(limits)) == len(limits) >= 3
        for layer, (low, high) in enumerate(limits):
            least, most = np.nanpercentile(shown[:, layer], (1, 99))
            assert high - low == pytest.approx(max(most - least, 0.01), abs=1e-5)
            assert high + low == pytest.approx(most + least, abs=1e-5)
        assert "own scale" in figure.get_suptitle()

    @pytest.mark.parametrize(
        ("name", "values", "expected"),
        [
            ("sm", [0.2, 0.2001, np.nan], (0.19505, 0.20505)),
            ("available_water", [0, 0], (0, 1)),
            ("anomaly", [-0.08] * 9 + [0.02], (-0.08, 0.08)),
            ("anomaly", [0, 0], (-0.005, 0.005)),
            ("percentile", [40, 45], (0, 100)),
            ("unknown", [np.nan], (0, 1)),
        ],
    )
    def test_ranges(self, name, values, expected):
        style = style_of(xr.DataArray(values, name=name))
        assert style.colour_range(values) == pytest.approx(expected)


class TestDepths:
    def test_one_layer(self, released):
        (axis,) = vadose.plot(released, product="profile", layer=2, date=DAY).axes
        assert axis.get_title() == "7 to 28 cm"
        expected = vadose.open(released, "profile")["sm"].sel(time=DAY)[1]
        np.testing.assert_allclose(drawn(axis), expected, atol=1e-6)

    def test_available_water_and_its_band(self, released):
        options = {"product": "profile", "variable": "available_water", "depth": 20}
        axis = vadose.plot(released, **options, **PLACE).axes[-1]
        pixel = vadose.open(released, "profile").sel(PLACE, method="nearest").load()
        above = np.maximum(pixel["sm"] - pixel["wilting_point"], 0)
        water = 70 * above[:, 0] + 130 * above[:, 1]
        error = 70 * pixel["sm_std"][:, 0] + 130 * pixel["sm_std"][:, 1]
        np.testing.assert_allclose(axis.lines[0].get_ydata(), water, atol=1e-3)
        np.testing.assert_allclose(band(axis)[1], water + error, atol=1e-3)
        assert axis.get_ylabel() == "Available water (mm)"

    @pytest.mark.parametrize(
        "options",
        [("--depth", 400), ("--layer", 5), ("--product", "surface", "--layer", 1)],
    )
    def test_a_bad_depth_is_refused_as_export_refuses_it(self, released, cli, tmp_path, options):
        plotted = cli("plot", released, tmp_path / "a.png", *options)
        assert plotted.code == 2
        assert plotted.errors == cli("export", released, tmp_path / "a.csv", *options).errors


class TestDrought:
    def test_classes_have_the_monitors_colours_whichever_occur(self):
        classes = at_sites({"drought_class": [[[-1, 0, 3]]]}, list("abc"), depth=["root"])
        figure = daily_figure(classes, "drought_class")
        dots = figure.axes[0].collections[-1]
        colours = [to_hex(x) for x in dots.to_rgba(dots.get_array())]
        assert colours == ["#ffffff", "#ffff00", "#e60000"]
        assert figure.legends[0].get_texts()[-1].get_text() == "D4 exceptional drought"

    def test_the_legend_is_clear_of_the_axes_labels(self):
        axes = {
            "time": pd.to_datetime([DAY]),
            "depth": ["surface", "root"],
            "lat": -30.25 - 0.25 * np.arange(11),
            "lon": 127.5 + 0.25 * np.arange(14),
        }
        classes = xr.Dataset({"drought_class": (list(axes), np.zeros((1, 2, 11, 14)))}, axes)
        figure = daily_figure(classes, "drought_class", "Against the baseline")
        figure.draw_without_rendering()
        assert figure.axes[0].get_tightbbox().y0 > figure.legends[0].get_window_extent().y1

    def test_a_series_lies_over_the_classes(self):
        ranks = at_sites(
            {"percentile": [[[50], [4]], [[60], [1]]]}, ["a"], depth=["surface", "root"]
        )
        (axis,) = daily_figure(ranks, "percentile").axes
        bands = {x.get_label()[:2]: (x.get_y(), x.get_y() + x.get_height()) for x in axis.patches}
        assert bands == {"D0": (20, 30), "D1": (10, 20), "D2": (5, 10), "D3": (2, 5), "D4": (0, 2)}
        assert axis.lines[1].get_ydata().tolist() == [4, 1]


class TestPlaces:
    def test_a_polygons_band_is_what_export_writes_and_a_stray_one_is_named(
        self, released, cli, tmp_path
    ):
        boxes = {"farm": (-3.9, 38.1, -3.75, 38.25), "stray": (10, 10, 11, 11)}
        features = [
            {"type": "Feature", "properties": {"name": x}, "geometry": mapping(box(*bounds))}
            for x, bounds in boxes.items()
        ]
        path = tmp_path / "fields.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        options = {"product": "profile", "polygons": path, "depth": 100}
        farm = vadose.extract(released, **options).isel(site=0)
        axis = vadose.plot(released, **options).axes[-1]
        expected = farm["sm"] - farm["sm_std"], farm["sm"] + farm["sm_std"]
        np.testing.assert_allclose(band(axis), expected, atol=1e-6)
        result = cli("plot", released, tmp_path / "a.png", "--polygons", path)
        assert (result.code, "'stray'" in result.errors[0]) == (1, True)
        assert (tmp_path / "a.png").exists()

    def test_a_months_mean_as_a_series_and_as_a_map(self, released):
        mean = vadose.open(released, "profile")["sm"][:, 0].mean("time").load()
        options = {"product": "profile", "layer": 1, "every": "month"}
        line = vadose.plot(released, **options, **PLACE).axes[0].lines[0]
        assert line.get_ydata().item() == pytest.approx(mean.sel(PLACE, method="nearest").item())
        figure = vadose.plot(released, **options)
        np.testing.assert_allclose(drawn(figure.axes[0]), mean, atol=1e-6)
        assert "month from 2020-07-01" in figure.get_suptitle()

    def test_only_six_are_drawn_and_a_warning_says_so(self, caplog):
        sm = np.tile(np.arange(8) / 20, (3, 1))
        sm[:, 1] = np.nan
        figure = daily_figure(at_sites({"sm": sm}, list("abcdefgh")), "sm", as_series=True)
        assert [axis.get_title() for axis in figure.axes] == list("acdefg")
        assert figure.axes[1].lines[0].get_ydata().tolist() == [0.1] * 3
        assert "first 6 of 7" in caplog.text

    @pytest.mark.filterwarnings("error::UserWarning")  # As of a missing glyph.
    def test_names_stay_text(self, caplog):
        names = [r"$\nonsense$", "_north", "Σοφία", "a\U0010fffd"]
        figure = daily_figure(at_sites({"sm": np.ones((2, 4))}, names), "sm", as_series=True)
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert [axis.get_title() for axis in figure.axes] == [*names[:3], r"a\U0010fffd"]
        assert caplog.text.count("no font") == 1


class TestAcross180:
    def assert_fiji(self, axis):
        west, east = axis.get_xlim()
        assert 177 < west < 180 < east < 183
        (coasts,) = (line.get_xdata() for line in axis.lines if line.get_gid() == "coasts")
        assert np.nanmin(coasts) < 180 < np.nanmax(coasts)

    def test_sites(self):
        sites = at_sites({"sm": [[0.1, 0.2]]}, ["a", "b"], lon=[179.0, -179.0])
        (axis,) = daily_figure(sites, "sm").axes
        self.assert_fiji(axis)
        assert axis.collections[-1].get_offsets()[:, 0].tolist() == [179, 181]

    def test_a_box_of_a_global_grid(self):
        grid = {"time": pd.to_datetime([DAY]), "lat": [-16, -17], "lon": [-180, -179, 178, 179]}
        sm = xr.DataArray([[[3, 4, 1, 2]] * 2], grid)
        (axis,) = daily_figure(sm.to_dataset(name="sm"), "sm").axes
        self.assert_fiji(axis)
        assert drawn(axis)[0].tolist() == [1, 2, 3, 4]

    def test_tiles_with_no_box(self, tmp_path):
        region = Region(tmp_path, (179.6, -17.2, -179.6, -16.4)).with_days(DAY, 1)
        region.run(min_count=1)
        self.assert_fiji(vadose.plot(region.store).axes[1])
        self.assert_fiji(vadose.plot(region.store, tmp_path / "a.gif").axes[0])


class TestPython:
    def test_a_plot_is_the_commands(self, released, cli, tmp_path):
        vadose.plot(released, tmp_path / "a.png", date=DAY, layer=3)
        assert cli("plot", released, tmp_path / "b.png", "--date", DAY, "--layer", 3).code == 0
        with Image.open(tmp_path / "a.png") as one, Image.open(tmp_path / "b.png") as other:
            np.testing.assert_array_equal(one, other)

    def test_an_unknown_ending_is_refused(self, released, tmp_path):
        with pytest.raises(vadose.VadoseError, match="use png"):
            vadose.plot(released, tmp_path / "a.doc")

    def test_status_is_what_the_command_prints(self, released, cli):
        printed = json.loads(cli("status", released, "--json", "--end", "2020-07-02").out)
        assert vadose.status(released, end="2020-07-02") == printed != vadose.status(released)
