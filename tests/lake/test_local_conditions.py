"""The user's own machine: odd folders, links, other disks, shares, readers and missing rights."""

import errno
import os
import shutil
import sqlite3
import stat
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb
import polars as pl
import pytest

from etl.commands.remedies import MachineError
from etl.lake import access, ledger
from etl.lake.paths import Lake
from tests.support.desk import ROOT, Desk, Result, module_desk, prices, require
from tests.support.faults import Disk, in_place, record

pytestmark = pytest.mark.usefixtures("reused_builds")

PV = "MFII_PV_M3_20240115.TXT"
CLOSES = "SELECT year(session_date), close FROM daily_prices ORDER BY ALL"
RIGHT = [(2023, 1), (2024, 2)]


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    desk = module_desk(tmp_path_factory)
    desk.put("MFII_PV_M3_20230116.TXT", *prices(20230116, {"A": 1}))
    desk.put(PV, *prices(20240115, {"A": 2}))
    desk.load()
    return desk, Disk(desk.lake, desk.inbox).save()


@pytest.fixture
def filled(two_years):
    desk, state = two_years
    state.restore()
    return desk


@pytest.fixture
def other_disk(tmp_path):
    shm = Path("/dev/shm")
    require(shm.is_dir() and shm.stat().st_dev != tmp_path.stat().st_dev, "no second file system")
    with tempfile.TemporaryDirectory(dir=shm) as folder:
        yield Path(folder)


def move_and_link(folder, target):
    shutil.move(folder, target)
    folder.symlink_to(target)


def python(*arguments, before=(), **environment):
    command = [*before, sys.executable, "-c", *map(str, arguments)]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    return Result(done.returncode, done.stdout, done.stderr)


@pytest.mark.long
def test_odd_names_do_no_harm_and_a_lake_inside_the_folder_is_not_loaded_into_itself(desk):
    desk.lake = desk.inbox / "the desk's [own] lake*"
    desk.put("x\x1b[31m'\"; DROP.pdf", b"%PDF")
    desk.put("\x1b]0;title\x07.txt", "x")
    desk.put(os.fsdecode(b"espa\xf1a.pdf"), b"%PDF 2")
    desk.put(PV, *prices(20240115, {"A'\x1b[2J": 1, "B": "\x1b[2J"}))

    results = [
        desk.meff("load", desk.inbox),
        desk.meff("rejects"),
        desk.meff("query", "FROM daily_prices"),
        desk.meff("verify"),
    ]

    assert [result.code for result in results] == [3, 0, 0, 0]
    assert not any("\x1b" in result.text for result in results)
    assert desk.sql("SELECT contract_code, close FROM vendor.pv") == [("A'\x1b[2J", 1)]
    assert [each["status"] for each in desk.load()["files"]] == ["unknown"]


@pytest.mark.long
def test_a_lake_under_key_value_folders_has_the_right_rows(tmp_path):
    root = tmp_path / "segment=x/month=1/file_date=2001-01-01/close=1/other=2/lake"
    desk = Desk(tmp_path / "inbox", root)
    desk.put(PV, *prices(20240115, {"A": 2}))
    desk.put("MFII_M3_TICK_SM_20240115.txt", "Fecha;Valor;Precio_C_1", "20240115;A;4")
    desk.load()
    assert desk.sql("SELECT segment, session_date::TEXT, close FROM daily_prices") == [
        ("M3", "2024-01-15", 2)
    ]
    assert desk.sql("SELECT segment, file_date::TEXT, bid_1 FROM vendor.tick_sm") == [
        ("M3", "2024-01-15", 4)
    ]
    for source in (root / "data/pv/*/*/data.parquet", root / "data/pv"):
        assert pl.read_parquet(source).select("segment", "close").rows() == [("M3", 2)]
    assert desk.meff("verify").code == 0


@pytest.mark.long
def test_linked_folders_are_walked_once_and_loops_end(filled, tmp_path):
    lake = filled.lake
    move_and_link(lake / "raw/2023", tmp_path / "2023")
    move_and_link(lake / "data/pv", tmp_path / "pv")
    (lake / "raw/0-latest").symlink_to("2024")
    (lake / "raw/2023/loop").symlink_to(lake / "raw")
    (lake / "data/up").symlink_to(lake)
    assert filled.meff("verify").code == 0

    (lake / "ledger.sqlite").unlink()
    shutil.rmtree(tmp_path / "pv/segment=M3")
    assert filled.meff("rebuild").code == 0
    assert (filled.sql(CLOSES), filled.sql("SELECT count(*) FROM ops.files")) == (RIGHT, [(2,)])

    (tmp_path / "pv/stray.parquet").touch()
    assert "data/pv/stray.parquet is not in the ledger" in filled.meff("verify").out


def test_history_behind_a_link_is_not_taken_for_a_new_lake(filled, tmp_path):
    for year in ("2023", "2024"):
        move_and_link(filled.lake / "raw" / year, tmp_path / year)
    (filled.lake / "ledger.sqlite").unlink()
    assert "is missing. Run `meff rebuild`" in filled.meff("load", filled.inbox).err


@pytest.mark.parametrize(
    ("folder", "stopped"),
    [
        ("raw", ["load"]),
        ("raw/2023", ["load"]),
        ("data", ["load", "query", "status"]),
        ("data/pv/segment=M3/month=2023-01", ["load", "query", "status"]),
    ],
)
def test_a_link_to_a_disk_that_is_not_mounted_is_reported(filled, tmp_path, folder, stopped):
    move_and_link(filled.lake / folder, tmp_path / "disk")
    (tmp_path / "disk").rename(tmp_path / "away")
    arguments = {"load": [filled.inbox], "query": [CLOSES]}
    for command in ("verify", "rebuild", *stopped):
        result = filled.meff(command, *arguments.get(command, []))
        assert result.code == 1, (command, result.text)
        assert f"{folder} is a link to {tmp_path / 'disk'}" in result.err, command
    (tmp_path / "away").rename(tmp_path / "disk")
    filled.load()
    assert (filled.sql(CLOSES), filled.meff("verify").code) == (RIGHT, 0)


def test_an_old_year_that_is_not_mounted_does_not_stop_tonights_load(filled):
    shutil.rmtree(filled.lake / "raw/2023")
    (filled.lake / "raw/2023").symlink_to(filled.inbox / "nowhere")
    filled.load(filled.put(PV, *prices(20240115, {"A": 3})))
    assert filled.sql(CLOSES) == [(2023, 1), (2024, 3)]


@pytest.mark.parametrize(
    ("number", "code"), [(errno.EINVAL, 0), (errno.ENOTSUP, 0), (errno.EIO, 1)]
)
def test_a_share_need_not_sync_folders_but_a_failing_disk_stops(desk, monkeypatch, number, code):
    def fsync(descriptor, real=os.fsync):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    desk.load(desk.put(PV, *prices(20240115, {"A": 2})), expect=code)
    assert desk.sql(CLOSES) == ([] if code else [(2024, 2)])


def test_raw_and_data_may_be_on_another_disk(filled, other_disk):
    for name in ("raw", "data"):
        move_and_link(filled.lake / name, other_disk / name)
    filled.load(filled.put(PV, *prices(20240115, {"A": 3})))
    assert (filled.sql(CLOSES), filled.meff("verify").code) == ([(2023, 1), (2024, 3)], 0)
    assert [*other_disk.rglob(".*"), *(filled.lake / "staging").iterdir()] == []


@pytest.mark.long
def test_a_kill_at_any_step_leaves_nothing_behind_on_another_disk(filled, other_disk):
    for name in ("raw", "data"):
        move_and_link(filled.lake / name, other_disk / name)
    load = ("load", filled.put(PV, *prices(20240115, {"A": 100})), "--no-checks")
    after = [(2023, 1), (2024, 100)]
    recording = record(filled, *load, also=[other_disk])
    halfway = [state for state in recording.states if any(".tmp" in each for each in state.files)]
    assert len(halfway) >= 3
    for state in in_place([*halfway, *recording.after("rename (raw|data)/")]):
        assert filled.sql(CLOSES) in (RIGHT, after), state
        assert (filled.meff(*load).code, filled.sql(CLOSES)) == (0, after), state
        assert [*other_disk.rglob(".*"), *(filled.lake / "staging").iterdir()] == [], state


def test_a_reader_that_holds_the_ledger_is_named_and_nothing_is_taken(filled, monkeypatch):
    monkeypatch.setattr(ledger, "BUSY_SECONDS", 0.1)
    path, before = filled.put(PV, *prices(20240115, {"A": 3})), filled.snapshot()
    with closing(sqlite3.connect(filled.lake / "ledger.sqlite")) as reader:
        reader.executescript("BEGIN; SELECT * FROM versions;")
        (error,) = filled.load(path, expect=5)["errors"]
        assert "ledger.sqlite" in error
        assert [filled.meff(*words).code for words in (["rebuild"], ["verify"])] == [5, 0]
        reader.executescript("BEGIN EXCLUSIVE")
        assert filled.meff("diff", PV).code == 5
    assert filled.snapshot() == before
    assert filled.load(path)["rows_loaded"] == 1


def test_verify_and_a_writer_keep_each_other_out(filled):
    with access.inspecting(Lake(filled.lake)):
        filled.load(expect=5)
    with access.writing(Lake(filled.lake)):
        assert filled.meff("verify").code == 5


def test_too_old_an_sqlite_is_named(desk, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    assert "needs SQLite 3.8.2" in desk.load(expect=1)["errors"][0]


@contextmanager
def read_only(desk):
    """Gives a function that runs a command as a user who cannot write to the lake."""
    drop = ["setpriv", "--bounding-set", "-dac_override,-dac_read_search"]
    before = drop if os.geteuid() == 0 else []
    subprocess.run(["chmod", "-R", "a-w", desk.lake], check=True)
    try:
        yield lambda *words: python(
            "import cli; cli.app()", *words, "--lake", desk.lake, before=before
        )
    finally:
        subprocess.run(["chmod", "-R", "u+w", desk.lake], check=True)


@pytest.mark.long
def test_a_user_who_can_only_read_may_verify_diff_and_spill(filled):
    filled.load(filled.put(PV, *prices(20240115, {"A": 3})))
    (filled.lake / "raw/lost+found").mkdir(mode=0)
    (filled.lake / "meff.toml").touch(mode=0)
    spilling = (
        "SET memory_limit = '40MB'; SET threads = 1;"
        "CREATE TEMP TABLE t AS SELECT hash(range) AS h FROM range(10000000);"
        "SELECT count(*) > 0 AS spilled FROM duckdb_temporary_files()"
    )
    with access.writing(Lake(filled.lake)), read_only(filled) as meff:
        assert meff("verify").code == 5
    with read_only(filled) as meff:
        assert "all in order" in meff("verify").text
        assert "1 changed" in meff("diff", PV).text
        assert meff("status").code == 0
        assert meff("query", spilling, "--format", "csv").text == "spilled\ntrue\n"
        refused = meff("load", filled.inbox, "--config", os.devnull)
    (filled.lake / "raw/lost+found").rmdir()
    assert (refused.code, "permissions" in refused.err, "space" in refused.err) == (1, True, False)


def sqlite_writes(setting):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(f"PRAGMA {setting}; CREATE TABLE t AS SELECT zeroblob(99999)")


def duckdb_runs(sql):
    with duckdb.connect() as connection:
        connection.execute(sql).fetchall()


def polars_writes(path):
    with Path(path).open("wb", buffering=0) as file:
        pl.DataFrame({"a": [1]}).write_parquet(file)


FAULTS = {
    "Python, full": (lambda: Path("/dev/full").write_bytes(b"x"), "free space"),
    "polars, full": (lambda: polars_writes("/dev/full"), "free space"),
    "SQLite, full": (lambda: sqlite_writes("max_page_count = 2"), "free space"),
    "SQLite, read-only": (lambda: sqlite_writes("query_only = 1"), "permissions"),
    "DuckDB, memory": (
        lambda: duckdb_runs("SET memory_limit = '2MB'; SELECT list(range) FROM range(9999999)"),
        "Memory ran out",
    ),
    "Python, memory": (lambda: bytes(2**60), "Memory ran out"),
    "no folder": (lambda: Path("/no/such/folder").read_bytes(), "mounted"),
    "our own": (lambda: 1 // 0, "report it as a bug"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_advice_follows_the_cause(fault):
    require(Path("/dev/full").exists(), "there is no /dev/full")
    action, advice = FAULTS[fault]
    with pytest.raises(Exception) as raised:
        action()
    message = str(MachineError(raised.value))
    assert (advice in message, "free space" in message) == (True, advice == "free space"), message


@pytest.mark.long
@pytest.mark.parametrize("folder", ["what?", "size=1", "path=x", "filename=y", "listed=2"])
def test_a_path_that_duckdb_would_misread_is_read_or_named_as_the_cause(tmp_path, folder):
    desk = Desk(tmp_path / "inbox", tmp_path / folder / "lake")
    result = desk.meff("load", desk.put(PV, *prices(20240115, {"A": 2})))
    if result.code:
        assert (result.code, folder in result.err, desk.lake.exists()) == (2, True, False)
    else:
        assert (desk.sql(CLOSES), desk.meff("verify").code) == ([(2024, 2)], 0)


def test_on_windows_the_command_says_what_it_needs():
    """Windows has no fcntl, so the message must come before anything imports it."""
    result = python("import sys; sys.modules['fcntl'] = None; import cli; cli.app()", "status")
    assert (result.code != 0, "Linux or macOS" in result.err) == (True, True), result.err
    assert "Traceback" not in result.err
