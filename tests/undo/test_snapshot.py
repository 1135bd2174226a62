"""`meff snapshot` writes a lake of its own, as this one is or was."""

import os
import shutil
from datetime import UTC, datetime
from pathlib import Path

import pytest

from etl.commands.undoing import _instant
from tests.support.desk import Desk, prices, require
from tests.support.faults import killed_at
from tests.support.wire import january_log

PV = "MFII_PV_M3_20240115.TXT"
CLOSES = "SELECT day(session_date), close FROM daily_prices ORDER BY ALL"
MARCH = "curated/daily_prices/segment=M3/month=2024-03/data.parquet"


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
@pytest.mark.curated
def test_a_snapshot_shares_files_and_goes_its_own_way(desk, tmp_path):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    before = desk.snapshot()
    copy = snapshot(desk, tmp_path / "copy")
    assert desk.snapshot() == before
    for file in (*copy.lake.glob("raw/2024/*/*"), *copy.lake.glob("*/*/*/*/data.parquet")):
        assert file.samefile(desk.lake / file.relative_to(copy.lake))

    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))
    assert copy.sql(CLOSES) == [(15, 1)]
    assert copy.meff("remove", PV).code == 0
    assert (copy.sql(CLOSES), desk.sql(CLOSES), desk.meff("verify").code) == ([], [(15, 2)], 0)


@pytest.mark.long
@pytest.mark.curated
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
@pytest.mark.curated
def test_as_of_gives_what_was_known_then_even_after_a_lost_ledger(desk, tmp_path):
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

    copy = snapshot(desk, tmp_path / "then", "--as-of", then)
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
@pytest.mark.parametrize("nth", [1, 6, 12])
def test_a_killed_snapshot_does_not_pass_for_a_lake(desk, tmp_path, nth):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    assert killed_at(nth, desk, "snapshot", tmp_path / "copy")
    copy = Desk(desk.inbox, tmp_path / "copy")
    for command in (["verify"], ["rebuild"], ["query", "FROM vendor.pv"]):
        result = copy.meff(*command)
        assert (result.code, "not finished" in result.text) == (1, True)
    assert not (copy.lake / "meff.duckdb").exists()
