"""Ranged reads of a remote GeoTIFF."""

from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
import rasterio.shutil

from tests.providers.services.web import Reply, cut
from tests.support.synthetic import write_tif
from vadose.grid.raster import LONLAT, RasterGrid
from vadose.providers.contract import FileError, ServiceError
from vadose.providers.remote_raster import RemoteRaster
from vadose.providers.web import Session

VALUES = np.random.default_rng(0).integers(1, 9000, (1024, 1024), dtype="i2")
WINDOW = (600, 620), (300, 330)


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    folder = tmp_path_factory.mktemp("remote")
    grid = RasterGrid(LONLAT, (0.01, 0, 0, 0, -0.01, 20), VALUES.shape)
    plain = write_tif(folder / "plain.tif", VALUES, grid)
    rasterio.shutil.copy(plain, folder / "cog.tif", driver="COG", blocksize=128, compress="none")
    return (folder / "cog.tif").read_bytes()


@pytest.fixture
def read(server, content):
    server.files["/a.tif"] = content

    def window(_=None):
        with Session() as session, RemoteRaster(session, f"{server.url}/a.tif").open() as raster:
            return raster.read(1, window=WINDOW)

    return window


def unchanged(reply):
    return reply


def test_a_window_costs_its_blocks_and_outlasts_faults(server, read, content):
    server.fail("a.tif", Reply(429), unchanged, cut(100), Reply(503))
    np.testing.assert_array_equal(read(), VALUES[600:620, 300:330])
    assert server.sent < 0.05 * len(content)
    assert {call.path for call in server.calls} == {"/a.tif"}


def test_a_server_that_ignores_ranges_is_asked_once(server, read, content):
    server.routes["/a.tif"] = lambda call: Reply(200, content)
    np.testing.assert_array_equal(read(), VALUES[600:620, 300:330])
    assert len(server.calls) == 1


def test_threads_read_at_once(read):
    with ThreadPool(4) as pool:
        assert all((x == VALUES[600:620, 300:330]).all() for x in pool.map(read, range(12)))


@pytest.mark.parametrize(
    ("faults", "error", "words"),
    [
        ([Reply(404)], FileError, "answers 404"),
        ([Reply(200, b"<html>")], ServiceError, "web page"),
        ([unchanged, Reply(403)], ServiceError, "answers 403"),
        ([unchanged, *[cut(9)] * 6], ServiceError, "6 times over"),
        (
            [unchanged, lambda x: Reply(206, x.body, x.headers | {"ETag": '"new"'})],
            FileError,
            "changed it",
        ),
    ],
)
def test_a_failure_is_never_read_as_zeros(server, read, capfd, faults, error, words):
    server.fail("a.tif", *faults)
    with pytest.raises(error, match=words):
        read()
    assert capfd.readouterr().err == ""


def test_a_file_that_ends_early_is_unsound(server, read, content):
    server.files["/a.tif"] = content[: len(content) // 2]
    with pytest.raises(FileError, match="not a sound GeoTIFF"):
        read()
