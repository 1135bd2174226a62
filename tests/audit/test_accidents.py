"""After an accident a query is right or says why not, and the next load ends right."""

import os
import shlex
import shutil
import stat
import subprocess
from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

import duckdb
import polars as pl
import pytest

from etl.lake import access, file_version
from etl.lake.files import pad_and_hash, read
from etl.lake.ledger import Ledger
from etl.lake.paths import Lake
from tests.support.damage import alter, copy, cut, duplicate, empty, garble, litter, lose
from tests.support.desk import MEFF, module_desk, prices, require
from tests.support.faults import Disk

pytestmark = pytest.mark.usefixtures("reused_builds")

PV = "MFII_PV_M3_20240115.TXT"
JANUARY = "data/pv/segment=M3/month=2024-01"
RIGHT = {
    "SELECT day(file_date), close FROM vendor.pv ORDER BY ALL": [(1, 9), (15, 2)],
    "SELECT close FROM vendor.pv WHERE file_date = '2024-01-15'": [(2,)],
    "SELECT day(session_date), close FROM daily_prices ORDER BY ALL": [(1, 9), (15, 2)],
    "SELECT count(*) FROM daily_prices": [(2,)],
    "SELECT count(*) FROM (FROM daily_prices LIMIT 2)": [(2,)],
    "SELECT list(status ORDER BY status) FROM ops.files": [
        (["archived", "loaded", "loaded", "replaced"],)
    ],
    "SELECT value FROM ops.rejects": [("x",)],
}


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """A lake with a correction, its state, and a backup from before the correction."""
    desk, saved = module_desk(tmp_path_factory), tmp_path_factory.mktemp("saved")
    desk.put(PV, *prices(20240115, {"A": 1}))
    desk.put("MFII_PV_M3_20240201.TXT", *prices(20240201, {"A": 9, "B": "x"}))
    desk.put("notice.pdf", b"%PDF")
    desk.load(expect=3)
    shutil.copytree(desk.lake, saved / "before")
    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))
    shutil.rmtree(desk.inbox)
    desk.inbox.mkdir()
    return desk, Disk(desk.lake).save(), saved / "before"


@pytest.fixture
def filled(history):
    desk, state, _ = history
    state.restore()
    return desk


def from_the_backup(path, backup):
    lose(path)
    copy(backup, path)


class Damage(NamedTuple):
    harm: Callable
    paths: str
    refusal: str | None = None
    """Words that each refused query must have. With None, no query may be refused."""
    is_harmless: bool = False
    """Whether `meff verify` may pass."""
    stops_a_load: bool = False


DATA = f"{JANUARY}/data.parquet"
STORED = "curated/daily_prices/segment=M3/month=2024-01/data.parquet"
DAMAGE = {
    "a month is absent": Damage(lose, JANUARY, f"{DATA} is missing"),
    "a file is empty": Damage(empty, DATA, "2024-01"),
    "a file is cut short": Damage(cut, DATA, "2024-01"),
    "a file has other values": Damage(alter, DATA, f"{DATA} is altered"),
    "a stored month is absent": Damage(lose, STORED, f"{STORED} is missing"),
    "a stored month is empty": Damage(empty, STORED, "2024-01"),
    "a stored month has other values": Damage(alter, STORED, f"{STORED} is altered"),
    "curated/ is lost": Damage(lose, "curated", "curated/daily_prices"),
    "the tables are restored": Damage(from_the_backup, "data curated", "data.parquet is altered"),
    "a Mac leaves its files": Damage(litter, ".", is_harmless=True),
    "a folder is duplicated": Damage(duplicate, JANUARY, is_harmless=True),
    "a conflicted copy": Damage(duplicate, "ops/files/2024-01.parquet", is_harmless=True),
    "a day of raw/ is duplicated": Damage(duplicate, "raw/2024/2024-01-15", is_harmless=True),
    "the journal is lost": Damage(lose, "raw/journal", is_harmless=True),
    "a document is lost": Damage(lose, "documents"),
    "the ledger is restored": Damage(from_the_backup, "ledger.sqlite"),
    "the ledger is lost": Damage(lose, "ledger.sqlite", stops_a_load=True),
    "the ledger is garbled": Damage(garble, "ledger.sqlite", stops_a_load=True),
    "the manifest is restored": Damage(from_the_backup, "ops/manifest.parquet", "is altered"),
    "the manifest is lost": Damage(lose, "ops/manifest.parquet", "manifest"),
    "ops/files/ is restored": Damage(from_the_backup, "ops/files", "is altered"),
    "the rejects are lost": Damage(lose, "ops/rejects", "rejects"),
    "the list of days is garbled": Damage(garble, "ops/days.parquet"),
    "the catalog is cut short": Damage(cut, "meff.duckdb", "meff.duckdb"),
    "the catalog is garbled": Damage(garble, "meff.duckdb", "meff.duckdb"),
}


def refusals(desk):
    found = []
    for query, rows in RIGHT.items():
        try:
            assert desk.sql(query) == rows, query
        except duckdb.Error as error:
            found.append(str(error))
    return found


@pytest.mark.long
@pytest.mark.parametrize("name", DAMAGE)
def test_a_query_is_right_or_refused_and_both_verifys_remedy_and_a_load_repair(
    filled, history, name
):
    damage = DAMAGE[name]
    for path in damage.paths.split():
        damage.harm(filled.lake / path, *[history[2] / path] * (damage.harm is from_the_backup))
    damaged, refused = Disk(filled.lake).save(), refusals(filled)
    assert bool(refused) == bool(damage.refusal), refused
    assert all(damage.refusal in each for each in refused), refused

    if not damage.is_harmless:
        result = filled.meff("verify", "--json")
        assert result.code == 1
        first, *_ = result.json["problems"] + result.json["errors"]
        remedy = filled.meff(*shlex.split(first.split("`")[1])[1:])
        assert remedy.code in (0, 3), remedy.text  # A rebuild may meet the rejected row again.
        assert (refusals(filled), filled.meff("verify").code) == ([], 0)
        damaged.restore()

    if damage.stops_a_load:
        assert "Run `meff rebuild`" in filled.load(expect=1)["errors"][0]
    else:
        notices = filled.load()["notices"]
        assert refusals(filled) == []
        assert notices or not damage.refusal or "manifest" in name
        assert filled.load()["notices"] == []


@pytest.mark.long
def test_a_restored_ledger_does_not_undo_a_correction(filled, history, tmp_path):
    from_the_backup(filled.lake / "ledger.sqlite", history[2] / "ledger.sqlite")
    (new := tmp_path / "MFII_PV_M3_20240116.TXT").write_text("\n".join(prices(20240116, {"A": 5})))
    filled.load(new)
    assert filled.sql("SELECT close FROM daily_prices ORDER BY 1") == [(2,), (5,), (9,)]
    assert filled.meff("verify").code == 0


@pytest.mark.long
def test_a_stray_of_the_exact_form_is_named_and_kept(filled):
    copy(filled.lake / JANUARY, filled.lake / JANUARY.replace("2024-01", "2023-12"))
    assert "month=2023-12/data.parquet is a stray" in refusals(filled)[0]
    (error,) = filled.load(expect=1)["errors"]
    assert ("move this file out" in error, bool(refusals(filled))) == (True, True)
    shutil.rmtree(filled.lake / "data/pv/segment=M3/month=2023-12")
    assert refusals(filled) == []


@pytest.mark.long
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


@pytest.mark.without_curated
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


@pytest.mark.without_curated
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


@pytest.mark.without_curated
def test_deleting_the_lock_file_lets_no_second_writer_in(desk):
    with access.writing(lake := Lake(desk.lake)):
        lake.lock.unlink()
        assert "Another meff command" in desk.load(expect=5)["errors"][0]


@pytest.mark.without_curated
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


@pytest.mark.without_curated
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


@pytest.mark.without_curated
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
def test_a_stray_in_a_table_without_rows_is_named(filled):
    shutil.rmtree(filled.lake / "data/pvbbo")
    copy(filled.lake / JANUARY, filled.lake / JANUARY.replace("/pv/", "/pvbbo/"))
    assert "data/pvbbo/segment=M3/month=2024-01" in filled.load(expect=1)["errors"][0]
    with pytest.raises(duckdb.Error, match="is a stray"):
        filled.sql("FROM vendor.pvbbo")
