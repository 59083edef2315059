import os
import shutil
import signal
import tempfile
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.synthetic import Region
from vadose.cli.main import main
from vadose.storage import filesystem

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

_TESTS = Path(__file__).parent
_LONGEST = {
    name: rank
    for rank, name in enumerate(
        [
            "test_docs.py",
            "skill/test_best_estimate.py",
            "flows/test_flow.py",
            "refinement/test_twin.py",
            "extending/test_new_variables.py",
            "providers/test_whole_chain.py",
        ]
    )
}
_HOME = tempfile.TemporaryDirectory(prefix="vadose-tests-")


def pytest_configure():
    """Keep every test on loopback and away from the developer's own accounts."""
    for name in [name for name in os.environ if name.startswith(("AWS_", "PREFECT_"))]:
        del os.environ[name]
    os.environ.update(
        AWS_ACCESS_KEY_ID="testing",
        AWS_SECRET_ACCESS_KEY="testing",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_ENDPOINT_URL="http://127.0.0.1:9",
        AWS_EC2_METADATA_DISABLED="true",
        AWS_CONFIG_FILE=os.devnull,
        DO_NOT_TRACK="1",
        PREFECT_HOME=_HOME.name,
        PREFECT_SERVER_ANALYTICS_ENABLED="false",
    )
    # A shell's background job ignores Ctrl-C, and would pass that on to the commands under test.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """Start with the longest files, so that no core is idle while the last one runs."""
    items.sort(key=lambda item: _LONGEST.get(item.path.relative_to(_TESTS).as_posix(), 99))


def pytest_unconfigure():
    _HOME.cleanup()


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("VADOSE_TEST_DATA", Path(__file__).parents[2] / "shared/data"))
    if not folder.is_dir():
        give_up = pytest.fail if os.environ.get("VADOSE_REQUIRE_TEST_DATA") else pytest.skip
        give_up(f"the real test data are not in {folder}; set VADOSE_TEST_DATA")
    return folder.resolve()


@pytest.fixture(scope="module")
def s3():
    from moto.server import ThreadedMotoServer  # It is slow to load.

    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", "http://{}:{}".format(*server.get_host_and_port()))
        system, _ = filesystem("s3://")
        yield system
        system.clear_instance_cache()
    server.stop()


@pytest.fixture
def bucket(s3):
    s3.mkdir(name := f"test-{uuid.uuid4().hex}")
    return f"s3://{name}"


@pytest.fixture
def browser():
    from tests.support.viewing import chromium  # Selenium is slow to load.

    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        give_up = pytest.fail if os.environ.get("VADOSE_REQUIRE_BROWSER") else pytest.skip
        give_up("chromium and chromedriver are not on PATH")
    with chromium() as driver:
        yield driver


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def errors(self):
        return [line for line in self.err.splitlines() if line.startswith("error: ")]


@pytest.fixture
def cli(capfd):
    """Run a command in this process. Whatever it does, it must not end in a traceback."""

    def run(*arguments):
        capfd.readouterr()
        result = Result(main([str(argument) for argument in arguments]), *capfd.readouterr())
        assert "Traceback" not in result.err
        assert "unexpected" not in result.err
        return result

    return run


@pytest.fixture
def region(tmp_path):
    """Synthetic inputs for 1 to 7 July 2020, in Spain, within tile h17v05."""
    return Region(tmp_path).with_days("2020-07-01", 7)
