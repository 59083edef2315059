"""A fetch deletes and replaces only what Vadose wrote, and yields to another fetch."""

import os
from datetime import date

import pytest
from botocore.exceptions import ClientError
from s3fs import S3FileSystem
from s3fs.errors import translate_boto_error

from tests.providers.services.web import stored
from vadose.errors import VadoseError
from vadose.storage import filesystem, write_files

JULY = date(2020, 7, 1)
YEAR = "2020/CRNH0203-2020-ES_Mancha_1_N.txt"
MINE = b"my own work\n"


def table(hours, moisture="0.200"):
    return "".join(f"03048 20200101 {x:02d}00 {moisture}\n" for x in range(hours)).encode()


class Folder:
    """What `into` names, on disk or on S3."""

    def __init__(self, url):
        self.url = url
        self.system, self.root = filesystem(url)

    def __setitem__(self, name, content):
        write_files(self.url, {name: content})

    def __getitem__(self, name):
        return self.system.cat_file(f"{self.root}/{name}")

    def contents(self):
        return {path: self.system.cat_file(path) for path in self.system.find(self.root)}


@pytest.fixture(params=["disk", "s3"])
def top(request, tmp_path):
    if request.param == "disk":
        yield Folder(str(tmp_path / "top"))
        return
    bucket = request.getfixturevalue("bucket")
    bucket.makedirs("users", exist_ok=True)
    yield Folder("s3://users/top")
    for path in bucket.find("users"):
        bucket.rm_file(path)


@pytest.fixture
def refresh(server, fetch):
    """Publish a station's year, and fetch it."""
    server.files["/uscrn/stations.tsv"] = (
        b"STATE\tLOCATION\tVECTOR\tLATITUDE\tLONGITUDE\nES\tMancha\t1 N\t38.2\t-3.8\n"
    )
    server.files["/uscrn/hourly02/2020/"] = f'<a href="{YEAR[5:]}">'.encode()

    def run(into, content):
        server.files[f"/uscrn/hourly02/{YEAR}"] = content
        return fetch("uscrn", into=into)

    return run


def test_its_own_year_is_refreshed_however_it_has_changed(top, refresh):
    for issue in (table(2), table(3), table(5, "-99.0"), table(1, "0.31")):
        assert refresh(top.url, issue).ok
        assert top[f"uscrn/{YEAR}"] == issue
    assert len([x for x in top.contents() if ".vadose-drafts" not in x]) == 3  # A receipt, a mark.


@pytest.mark.parametrize("mine", [b"", MINE, b"# checked\n" + table(2), table(2, "0.2"), table(9)])
def test_a_user_s_file_of_a_year_s_name_is_kept(top, refresh, mine):
    top[f"uscrn/{YEAR}"] = mine
    for _ in range(2):
        (failure,) = refresh(top.url, table(5)).failures
        assert failure.endswith(
            "is not as Vadose wrote it, so it is kept; move it away to fetch anew"
        )
        assert top[f"uscrn/{YEAR}"] == mine


def test_a_year_that_the_user_has_edited_is_kept_until_it_is_moved(top, refresh):
    refresh(top.url, table(2))
    top[f"uscrn/{YEAR}"] = table(2, "0.250")
    assert not refresh(top.url, table(5)).ok
    assert top[f"uscrn/{YEAR}"] == table(2, "0.250")
    top.system.rm_file(f"{top.root}/uscrn/{YEAR}")
    assert refresh(top.url, table(5)).ok


@pytest.mark.parametrize("revised", [False, True])
def test_a_year_with_no_receipt_goes_on_growing_and_loses_nothing(top, refresh, revised):
    top[f"uscrn/{YEAR}"] = old = table(2, "0.199" if revised else "0.200")
    assert refresh(top.url, table(5)).ok
    assert top[f"uscrn/{YEAR}"] == table(5)
    assert (old in top.contents().values()) == revised


def test_a_fetch_that_stops_between_receipt_and_file_is_repeated(inputs, refresh):
    refresh(inputs, table(2))
    refresh(inputs, table(3))
    (inputs / "uscrn" / YEAR).write_bytes(table(2))
    assert refresh(inputs, table(4)).ok


@pytest.mark.parametrize("content", [b"", MINE])
def test_a_user_s_file_of_a_granule_s_name_is_kept(top, nasa, fetch, content):
    top[name := f"mod11a1/2020/{nasa.tile('MOD11A1', JULY)}"] = content
    assert fetch("mod11a1", into=top.url).ok
    assert top[name] == content


def test_a_file_that_appears_during_the_download_is_kept(top, nasa, elsewhere, fetch):
    name = f"mod11a1/2020/{nasa.tile('MOD11A1', JULY)}"
    elsewhere.fail("hdf", lambda reply: top.__setitem__(name, MINE) or reply)
    fetch("mod11a1", into=top.url)
    assert top[name] == MINE


@pytest.mark.parametrize("name", ["run[1]", "run*", "run?"])
def test_into_is_no_pattern(top, nasa, fetch, refresh, name):
    granule = f"mod11a1/2020/{nasa.tile('MOD11A1', JULY, content=b'granule')}"
    top[f"run1/{granule}"], top[f"run1/uscrn/{YEAR}"] = MINE, table(1)
    before, into = top.contents(), f"{top.url}/{name}"
    assert [fetch("mod11a1", into=into).sources[0].fetched for _ in range(2)] == [1, 0]
    assert [refresh(into, table(hours)).ok for hours in (2, 3)] == [True, True]
    assert (top[f"{name}/{granule}"], top[f"{name}/uscrn/{YEAR}"]) == (b"granule", table(3))
    assert {x: y for x, y in top.contents().items() if "/run1/" in x} == before


def test_a_store_s_own_folders_are_refused(top, fetch):
    top["vadose.json"] = b"{}"
    with pytest.raises(VadoseError, match="store's own data"):
        fetch("mod11a1", into=f"{top.url}/rootzone")


@pytest.mark.parametrize("folder", [".partial", ".vadose-drafts"])
def test_a_user_s_files_among_drafts_are_neither_swept_nor_used(nasa, fetch, inputs, folder):
    fetch("mod11a1")
    name, drafts = nasa.tile("MOD11A1", JULY, content=b"granule"), inputs / "mod11a1" / folder
    mine = [drafts / "thesis/notes.txt", drafts / name / "download", inputs / "linked/notes.txt"]
    for path in mine:
        path.parent.mkdir(parents=True)
        path.write_bytes(MINE)
        os.utime(path.parent, (0, 0))
    (drafts / "link").symlink_to(inputs / "linked")
    assert fetch("mod11a1").ok
    assert (inputs / "mod11a1/2020" / name).read_bytes() == b"granule"
    assert [path.read_bytes() for path in (*mine, drafts / "link/notes.txt")] == [MINE] * 4


def test_a_user_s_folder_of_the_drafts_name_is_left(nasa, fetch, inputs):
    write_files(str(inputs), {"mod11a1/.vadose-drafts/.lock": MINE})
    assert "was not made by Vadose; rename it" in fetch("mod11a1").failures[0]
    assert (inputs / "mod11a1/.vadose-drafts/.lock").read_bytes() == MINE


@pytest.mark.parametrize("target", [table(2), None])
def test_a_link_is_not_replaced(inputs, tmp_path, refresh, target):
    if target:
        (tmp_path / "archived.txt").write_bytes(target)
    (link := inputs / "uscrn" / YEAR).parent.mkdir(parents=True)
    link.symlink_to(tmp_path / "archived.txt")
    assert "so it is kept" in refresh(inputs, table(5)).failures[0]
    assert link.is_symlink()


def test_a_year_on_another_disk_counts_as_held(nasa, fetch, inputs, tmp_path):
    name = nasa.tile("MOD11A1", JULY)
    write_files(str(tmp_path), {f"disk/{name}": MINE})
    (inputs / "mod11a1").mkdir(parents=True)
    (inputs / "mod11a1/2020").symlink_to(tmp_path / "disk")
    later = nasa.tile("MOD11A1", date(2020, 7, 2))
    assert fetch("mod11a1").ok
    assert ((tmp_path / "disk" / name).read_bytes(), stored(tmp_path / "disk")) == (
        MINE,
        [name, later],
    )


@pytest.fixture
def conflict(monkeypatch):
    """Answer conditional writes of a file with S3's 409, which moto never does."""

    def answer(ending, times, rival=None):
        call, left = S3FileSystem._call_s3, [None] * times

        async def conflicting(self, method, *arguments, **options):
            conditional = options.keys() & {"IfMatch", "IfNoneMatch"}
            if not (left and conditional and options["Key"].endswith(ending)):
                return await call(self, method, *arguments, **options)
            left.pop()
            if rival:
                await call(self, method, Bucket=options["Bucket"], Key=options["Key"], Body=rival)
            fault = {"Code": "ConditionalRequestConflict", "Message": "Try again."}
            raise translate_boto_error(ClientError({"Error": fault}, "PutObject"))

        monkeypatch.setattr(S3FileSystem, "_call_s3", conflicting)

    return answer


on_s3 = pytest.mark.parametrize("top", ["s3"], indirect=True)


@on_s3
@pytest.mark.parametrize("rival", [None, b"another fetch's"])
def test_a_conflict_is_retried_and_the_first_writer_wins(top, nasa, fetch, conflict, pauses, rival):
    name = nasa.tile("MOD11A1", JULY, content=b"granule")
    conflict(name, 1, rival)
    assert fetch("mod11a1", into=top.url).ok
    assert (top[f"mod11a1/2020/{name}"], len(pauses)) == (rival or b"granule", 1)


@on_s3
def test_endless_conflicts_fail_one_file_and_blame_no_credentials(top, nasa, fetch, conflict):
    conflict(nasa.tile("MOD11A1", JULY), 99)
    nasa.tile("MOD11A1", date(2020, 7, 2))
    summary = fetch("mod11a1", into=top.url)
    (failure,) = summary.failures
    assert "another process is writing it" in failure
    assert ("credentials" in failure, summary.sources[0].fetched) == (False, 1)


@on_s3
@pytest.mark.parametrize("ending", [".txt", ".sha256"])
def test_a_conflict_over_a_year_is_retried(top, refresh, conflict, ending):
    for hours in (2, 3):
        conflict(ending, 2)
        assert refresh(top.url, table(hours)).ok
        assert top[f"uscrn/{YEAR}"] == table(hours)
