"""After an accident a query is right or says why not, and the next load ends right."""

import os
import shutil
import stat
import subprocess
from datetime import timedelta

import duckdb
import polars as pl
import pytest

from etl.lake import access, file_version
from etl.lake.files import pad_and_hash, read
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from tests.support.desk import MEFF, module_desk, prices, require

PV = "MFII_PV_M3_20240115.TXT"
JANUARY = "data/pv/segment=M3/month=2024-01"
RIGHT = {
    "SELECT day(file_date), close FROM vendor.pv ORDER BY ALL": [(1, 9), (15, 2)],
    "SELECT close FROM vendor.pv WHERE file_date = '2024-01-15'": [(2,)],
    "SELECT day(session_date), close FROM daily_prices ORDER BY ALL": [(1, 9), (15, 2)],
    "SELECT count(*) FROM daily_prices": [(2,)],
    "SELECT count(*) FROM (FROM daily_prices LIMIT 2)": [(2,)],
    "SELECT list(status ORDER BY status) FROM ops.files": [(["loaded", "loaded", "replaced"],)],
    "SELECT value FROM ops.rejects": [("x",)],
}


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """A lake with a correction, and copies of it from before and after that."""
    desk, saved = module_desk(tmp_path_factory), tmp_path_factory.mktemp("saved")
    desk.put(PV, *prices(20240115, {"A": 1}))
    desk.put("MFII_PV_M3_20240201.TXT", *prices(20240201, {"A": 9, "B": "x"}))
    desk.load(expect=3)
    shutil.copytree(desk.lake, saved / "before")
    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))
    shutil.copytree(desk.lake, saved / "after")
    shutil.rmtree(desk.inbox)
    desk.inbox.mkdir()
    return desk, saved


@pytest.fixture
def filled(history):
    desk, saved = history
    shutil.rmtree(desk.lake)
    shutil.copytree(saved / "after", desk.lake)
    return desk


def delete(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def copy(source, target):
    (shutil.copytree if source.is_dir() else shutil.copy)(source, target)


def restore(*paths):
    def accident(lake, old):
        for path in paths:
            delete(lake / path)
            copy(old / path, lake / path)

    return accident


def duplicate(path, name):
    return lambda lake, old: copy(lake / path, (lake / path).with_name(name))


def cut(path, size):
    return lambda lake, old: os.truncate(lake / path, size)


def lose(path):
    return lambda lake, old: delete(lake / path)


def litter(lake, old):
    for path in list(lake.rglob("*.*")):
        path.with_name(f"._{path.name}").write_bytes(b"Mac OS X")


# Each with the words that a refused query must have. None: no query may be refused.
ACCIDENTS = {
    "a month is absent": (lose(JANUARY), f"{JANUARY}/data.parquet is missing"),
    "a Mac leaves its files": (litter, None),
    "a stored month is absent": (lose("curated/daily_prices/segment=M3/month=2024-02"), "2024-02"),
    "a folder is duplicated": (duplicate(JANUARY, "month=2024-01 2"), None),
    "a conflicted copy": (duplicate("ops/files/2024-01.parquet", "2024-01 (1).parquet"), None),
    "a day of raw/ is duplicated": (duplicate("raw/2024/2024-01-15", "2024-01-15 copy"), None),
    "the ledger is restored": (restore("ledger.sqlite"), None),
    "the tables are restored": (restore("data", "curated"), "2024-01/data.parquet is altered"),
    "the manifest is restored": (restore("ops/manifest.parquet"), "is altered"),
    "ops/files/ is restored": (restore("ops/files"), "is altered"),
    "the manifest is lost": (lose("ops/manifest.parquet"), "manifest"),
    "the rejects are lost": (lose("ops/rejects"), "rejects"),
    "the journal is lost": (lose("raw/journal"), None),
    "a file is empty": (cut(f"{JANUARY}/data.parquet", 0), "2024-01"),
    "the catalog is cut short": (cut("meff.duckdb", 300_000), "meff.duckdb"),
}


def refusals(desk):
    found = []
    for query, rows in RIGHT.items():
        try:
            assert desk.sql(query) == rows, query
        except duckdb.Error as error:
            found.append(str(error))
    return found


@pytest.mark.curated
@pytest.mark.parametrize("name", ACCIDENTS)
@pytest.mark.long
def test_a_query_is_right_or_refused_and_the_next_load_repairs(filled, history, name):
    accident, words = ACCIDENTS[name]
    accident(filled.lake, history[1] / "before")
    refused = refusals(filled)
    assert bool(refused) == bool(words)
    assert all(words in each for each in refused), refused

    notices = filled.load()["notices"]
    assert refusals(filled) == []
    assert notices or not words or "manifest" in name
    assert filled.load()["notices"] == []


@pytest.mark.long
@pytest.mark.curated
def test_a_restored_ledger_does_not_undo_a_correction(filled, history, tmp_path):
    restore("ledger.sqlite")(filled.lake, history[1] / "before")
    (new := tmp_path / "MFII_PV_M3_20240116.TXT").write_text("\n".join(prices(20240116, {"A": 5})))
    filled.load(new)
    assert filled.sql("SELECT close FROM daily_prices ORDER BY 1") == [(2,), (5,), (9,)]
    assert filled.meff("verify").code == 0


@pytest.mark.long
@pytest.mark.curated
def test_a_stray_of_the_exact_form_is_named_and_kept(filled):
    duplicate(JANUARY, "month=2023-12")(filled.lake, None)
    assert "month=2023-12/data.parquet is a stray" in refusals(filled)[0]
    (error,) = filled.load(expect=1)["errors"]
    assert ("move this file out" in error, bool(refusals(filled))) == (True, True)
    shutil.rmtree(filled.lake / "data/pv/segment=M3/month=2023-12")
    assert refusals(filled) == []


@pytest.mark.long
@pytest.mark.curated
def test_what_cannot_be_repaired_is_named_with_a_remedy_that_works(filled):
    shutil.rmtree(filled.lake / "raw/2024/2024-01-15")
    assert PV in filled.load()["notices"][0]
    assert refusals(filled) == []

    shutil.rmtree(filled.lake / JANUARY)
    error = filled.load(expect=1)["errors"][0]
    assert "is missing" in refusals(filled)[0]
    assert filled.meff(*error.split("`")[-2].split()[1:]).code == 0
    assert filled.sql("SELECT close FROM daily_prices") == [(9,)]
    assert (filled.load()["notices"], filled.meff("verify").code) == ([], 0)


def test_a_view_names_a_missing_month_and_the_next_load_repairs_it(desk):
    desk.put(PV, *prices(20240115, {"A": 2}))
    desk.put("MFII_PV_M3_20240201.TXT", *prices(20240201, {"A": 9}))
    desk.load()
    shutil.rmtree(desk.lake / JANUARY)
    query = "SELECT close FROM vendor.pv WHERE file_date = '2024-01-15'"
    with pytest.raises(duckdb.Error, match=f"{JANUARY}/data.parquet is missing"):
        desk.sql(query)
    assert (JANUARY in desk.load()["notices"][0], desk.sql(query)) == (True, [(2,)])


def test_other_rows_give_another_size_and_the_same_rows_the_same_bytes(tmp_path):
    files = []
    for number, code in enumerate("AABC"):
        changed = pl.DataFrame({"contract_code": [code]})
        changed.write_parquet(path := tmp_path / str(number))
        files.append((pad_and_hash(path).sha256, path.stat().st_size))
        assert read(path).equals(changed)
    assert (len(set(files)), len({size for _, size in files})) == (3, 3)


def test_new_files_take_their_folders_mode_and_group_under_any_umask(desk):
    others = sorted(set(os.getgroups()) - {os.getegid()}) if os.geteuid() else [4242]
    group = (others or [os.getegid()])[0]
    for path in (desk.lake / "data", *(desk.lake / "data").rglob("*/")):
        os.chown(path, -1, group)
        path.chmod(0o2750)
    with access.masked(0o700):
        desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    paths = [desk.lake / JANUARY, desk.lake / JANUARY / "data.parquet"]
    found = [(stat.S_IMODE(each.stat().st_mode), each.stat().st_gid) for each in paths]
    assert found == [(0o2750, group), (0o640, group)]
    assert (desk.lake / "ops/manifest.parquet").stat().st_mode & 0o666 == (
        desk.lake / "ops"
    ).stat().st_mode & 0o666


def test_deleting_the_lock_file_lets_no_second_writer_in(desk):
    with access.writing(lake := Lake(desk.lake)):
        lake.lock.unlink()
        assert "Another meff command" in desk.load(expect=5)["errors"][0]


@pytest.mark.long
@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full", ">&- 2>&- <&-"])
def test_a_load_does_not_need_its_log(desk, redirection):
    require(os.path.exists("/dev/full"), "no /dev/full")  # noqa: PTH110
    desk.put(PV, *prices(20240115, {"A": 1}))
    command = [
        "sh",
        "-c",
        f'"$@" {redirection}',
        "sh",
        MEFF,
        "load",
        desk.inbox,
        "--lake",
        desk.lake,
    ]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, "INFO" in result.stdout) == (0, False)
    assert (desk.sql("SELECT close FROM vendor.pv"), desk.meff("verify").code) == ([(1,)], 0)


def test_a_day_far_ahead_waits_for_its_time_and_one_that_is_held_stays(desk, monkeypatch):
    today = file_version.today()
    day = today + timedelta(8)
    desk.put(f"MFII_PV_M3_{day:%Y%m%d}.TXT", *prices(f"{day:%Y%m%d}", {"A": 1}))
    reason = desk.load(expect=3)["files"][0]["reason"]
    assert (str(day) in reason, str(today) in reason) == (True, True)

    with monkeypatch.context() as tomorrow:
        tomorrow.setattr(file_version, "today", lambda: today + timedelta(1))
        assert desk.load()["rows_loaded"] == 1
    (notice,) = desk.load()["notices"]
    assert (str(day) in notice, desk.sql("SELECT file_date FROM vendor.pv")) == (True, [(day,)])


@pytest.mark.long
def test_a_reader_is_not_refused_while_a_table_gets_its_first_file(desk, monkeypatch):
    found, commit = set(), Ledger.commit

    def commit_and_read(ledger):
        commit(ledger)
        with duckdb.connect(desk.lake / "meff.duckdb", read_only=True) as connection:
            found.update(connection.sql("SELECT count(*) FROM vendor.pv").fetchall())

    monkeypatch.setattr(Ledger, "commit", commit_and_read)
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    assert desk.meff("remove", PV).code == 0
    assert found == {(0,), (1,)}


@pytest.mark.long
@pytest.mark.curated
def test_a_stray_in_a_table_without_rows_is_named(filled):
    shutil.rmtree(filled.lake / "data/pvbbo")
    copy(filled.lake / JANUARY, filled.lake / JANUARY.replace("/pv/", "/pvbbo/"))
    assert "data/pvbbo/segment=M3/month=2024-01" in filled.load(expect=1)["errors"][0]
    with pytest.raises(duckdb.Error, match="is a stray"):
        filled.sql("FROM vendor.pvbbo")
