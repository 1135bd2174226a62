"""`meff snapshot` writes a lake of its own, as this one is or was."""

import errno
import os
import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import pytest

from etl.commands.undoing import _instant
from tests.support.damage import lose
from tests.support.desk import Desk, prices, require
from tests.support.faults import in_place, record
from tests.support.wire import january_log

pytestmark = pytest.mark.usefixtures("reused_builds")

PV = "MFII_PV_M3_20240115.TXT"
CLOSES = "SELECT day(session_date), close FROM daily_prices ORDER BY ALL"
MARCH = "curated/daily_prices/segment=M3/month=2024-03/data.parquet"


@pytest.fixture
def folder(tmp_path_factory):
    """The same place for each test's snapshot, so that its catalog is made once."""
    lose(folder := tmp_path_factory.getbasetemp() / "snapshot")
    return folder


def snapshot(desk, folder, *options):
    result = desk.meff("snapshot", folder, *options)
    assert result.code == 0, result.text
    copy = Desk(desk.inbox, folder)
    assert (verdict := copy.meff("verify")).code == 0, verdict.text
    return copy


def now():
    return datetime.now(UTC).isoformat()


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2024-01-15", "2024-01-15 22:59:59.999999"),
        ("20240715", "2024-07-15 21:59:59.999999"),
        ("2024-07-15 21:30", "2024-07-15 19:30"),
        ("2024-07-15T21:30Z", "2024-07-15 21:30"),
    ],
)
def test_an_instant_is_madrids_and_a_date_means_its_end(text, utc):
    assert _instant(text) == datetime.fromisoformat(f"{utc}Z")


def test_a_folder_in_use_and_a_bad_instant_are_refused(desk, tmp_path):
    desk.put("note.txt", "mine")
    for arguments in ([desk.inbox], [desk.lake / "raw/x"], [tmp_path / "x", "--as-of", ""]):
        assert desk.meff("snapshot", *arguments).code == 2
    assert (os.listdir(desk.inbox), (tmp_path / "x").exists()) == (["note.txt"], False)  # noqa: PTH208


@pytest.mark.long
def test_a_snapshot_shares_files_and_goes_its_own_way(desk, folder):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    before = desk.snapshot()
    copy = snapshot(desk, folder)
    assert desk.snapshot() == before
    for file in (*copy.lake.glob("raw/2024/*/*"), *copy.lake.glob("*/*/*/*/data.parquet")):
        assert file.samefile(desk.lake / file.relative_to(copy.lake))

    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))
    assert copy.sql(CLOSES) == [(15, 1)]
    assert copy.meff("remove", PV).code == 0
    assert (copy.sql(CLOSES), desk.sql(CLOSES), desk.meff("verify").code) == ([], [(15, 2)], 0)


@pytest.mark.long
def test_across_file_systems_the_files_are_copied(desk):
    other = Path("/dev/shm")
    require(other.is_dir() and other.stat().st_dev != desk.lake.stat().st_dev, "one file system")
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    folder = other / f"meff-snapshot-{os.getpid()}"
    try:
        assert snapshot(desk, folder).sql(CLOSES) == [(15, 1)]
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@pytest.mark.long
def test_as_of_gives_what_was_known_then_even_after_a_lost_ledger(desk, folder, tmp_path):
    desk.put(PV, *prices(20240115, {"A": 1}))
    desk.put("MFII_PV_M3_20240116.TXT", *prices(20240116, {"A": 5}))
    desk.put("MFII_PV_M3_20240320.TXT", *prices(20240320, {"B": 7}))
    desk.put("fix.log", january_log(15, 16))
    desk.load()
    then = now()
    desk.put(PV, *prices(20240115, {"A": 2}))
    desk.put("MFII_PV_M3_20231201.TXT", *prices(20231201, {"C": 9}))
    desk.put("fix.log", january_log(15, 16, 17))
    desk.put("notice.pdf", b"%PDF")
    desk.load()
    assert desk.meff("remove", "--from", "2024-01-16", "--to", "2024-01-16").code == 0
    (desk.lake / "ledger.sqlite").unlink()
    assert desk.meff("rebuild").code == 0

    copy = snapshot(desk, folder, "--as-of", then)
    assert copy.sql(CLOSES) == [(15, 1), (16, 5), (20, 7)]
    recorded = "SELECT day(file_date) FROM internal.data_files('meffgate_trades') ORDER BY 1"
    assert (copy.sql(recorded), desk.sql(recorded)) == ([(15,), (16,)], [(15,), (17,)])
    assert copy.sql("SELECT status FROM ops.files") == [("loaded",)] * 4
    assert len(list(copy.lake.rglob("*.zst"))) == 4
    assert (copy.lake / MARCH).samefile(desk.lake / MARCH)

    shutil.rmtree(desk.lake / "raw/removed")
    refused = desk.meff("snapshot", tmp_path / "freed", "--as-of", then)
    assert (refused.code, "has since been deleted" in refused.err) == (2, True)


@pytest.mark.long
def test_a_killed_snapshot_does_not_pass_for_a_lake(desk, folder):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    copy = Desk(desk.inbox, folder)
    recording = record(desk, "snapshot", folder, also=[folder])
    stopped = [
        each for each in recording.states[:-1] if each.files.keys() - recording.states[0].files
    ]
    assert len(stopped) > 3
    for state in in_place(stopped):
        for command in (["verify"], ["rebuild"], ["query", "FROM vendor.pv"]):
            result = copy.meff(*command)
            assert (result.code, "not finished" in result.text) == (1, True), state
    stopped[0].restore()
    assert not (folder / "meff.duckdb").exists()


@pytest.mark.long
def test_an_old_snapshot_copied_over_the_lake_makes_a_newer_one_refuse(desk, folder, tmp_path):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    old = snapshot(desk, tmp_path / "old")
    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))
    new = snapshot(desk, folder)
    # cp writes through the links that the lake shares with `new`, and skips those of `old`.
    subprocess.run(["cp", "-r", f"{old.lake}/.", desk.lake], check=False, capture_output=True)
    for query in (CLOSES, "FROM vendor.pv"):
        with pytest.raises(duckdb.Error, match="is altered"):
            new.sql(query)
    assert new.meff("verify").code == 1
    assert (new.meff("rebuild").code, new.sql(CLOSES)) == (0, [(15, 2)])


@pytest.mark.long
def test_a_snapshot_keeps_the_lakes_group(desk, folder):
    others = sorted(set(os.getgroups()) - {os.getegid()}) if os.geteuid() else [4242]
    group = (others or [os.getegid()])[0]
    for path in (desk.lake, *desk.lake.rglob("*")):
        os.chown(path, -1, group)
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    snapshot(desk, folder)
    paths = (folder, *folder.rglob("*"))
    assert [each for each in paths if each.stat().st_gid != group and each.suffix != ".lock"] == []


@pytest.mark.long
def test_a_share_need_not_allow_links_or_changes_of_mode(desk, folder, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EPERM, os.strerror(errno.EPERM))

    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    (desk.lake / "meff.toml").touch()
    for name in ("chmod", "fchmod", "chown", "link"):
        monkeypatch.setattr(os, name, refuse)
    assert snapshot(desk, folder).sql(CLOSES) == [(15, 1)]


@pytest.mark.long
def test_a_snapshot_says_which_instant_it_is_until_a_load_changes_it(desk, folder):
    def as_of(lake):
        instant = lake.meff("status", "--json").json["as_of"]
        return instant and datetime.fromisoformat(instant)

    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    copy = snapshot(desk, folder, "--as-of", then := now())
    assert (as_of(desk), as_of(copy)) == (None, datetime.fromisoformat(then))
    assert "snapshot" in copy.meff("status").out
    assert (copy.meff("rebuild").code, as_of(copy)) == (0, datetime.fromisoformat(then))

    (notice,) = copy.load(desk.put(PV, *prices(20240115, {"A": 2})))["notices"]
    assert ("no longer" in notice, as_of(copy)) == (True, None)


@pytest.mark.long
@pytest.mark.parametrize(
    ("instant", "words", "closes"),
    [("2001-01-01", "before", []), ("2999-01-01", "future", [(15, 1)])],
)
def test_an_instant_outside_the_lakes_life_gets_a_warning(desk, folder, instant, words, closes):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    (notice,) = desk.meff("snapshot", folder, "--as-of", instant, "--json").json["notices"]
    assert (words in notice, Desk(desk.inbox, folder).sql(CLOSES)) == (True, closes)


@pytest.mark.long
def test_a_snapshot_of_a_lake_that_was_killed_among_its_renames_is_whole(desk, folder):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    recording = record(desk, "load", desk.put(PV, *prices(20240115, {"A": 2})), "--no-checks")
    recording.after("rename curated/")[0].restore()
    assert snapshot(desk, folder).sql(CLOSES) == [(15, 2)]
