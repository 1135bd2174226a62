"""What an operator learns of a run: ops.runs, `meff status` and cron's mail."""

import contextvars
import errno
import json
import os
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
import time_machine
from filelock import FileLock

from etl import __version__
from etl.lake import access, durable, runs
from etl.lake.paths import Lake
from tests.support.desk import MEFF, Desk, finish, prices
from tests.support.servers import free_port

pytestmark = pytest.mark.without_curated

PV = "MFII_PV_M3_20240115.TXT"
OUTCOMES = "SELECT command, exit_code, files_loaded, rows_loaded, rows_rejected FROM ops.runs"


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture
def desk(desk):
    """With no run yet."""
    (desk.lake / "ops/runs.parquet").unlink()
    return desk


def test_each_writing_command_has_a_row_and_status_shows_the_last(desk):
    assert (desk.sql("FROM ops.runs"), desk.meff("status", "--json").json["last_run"]) == ([], None)
    before = datetime.now(UTC)
    desk.load(desk.put(PV, *prices(20240115, {"A": 1, "B": 2, "C": "bad"})), expect=3)
    desk.load()
    desk.meff("backfill", "--from", "20240101", "--to", "20240131", desk.inbox, "--dry-run")
    desk.meff("verify")
    with FileLock(desk.lake / "lake.lock"):
        desk.meff("rebuild")

    assert desk.sql(OUTCOMES) == [
        ("load", 3, 1, 2, 1),
        ("load", 0, 0, 0, 0),
        ("rebuild", 5, 0, 0, 0),
    ]
    rows = desk.sql("SELECT started_at, finished_at, version, error FROM ops.runs")
    times = [before, *(instant for row in rows for instant in row[:2]), datetime.now(UTC)]
    assert (times, {row[2] for row in rows}) == (sorted(times), {__version__})
    assert ("1 row rejected" in rows[0][3], rows[1][3]) == (True, None)
    assert json.loads((desk.lake / "lake.json").read_text())["version"] == __version__

    last = desk.meff("status", "--json").json["last_run"]
    assert list(last) == [name for name, *_ in desk.sql("DESCRIBE ops.runs")]
    assert (datetime.fromisoformat(last["started_at"]), last["exit_code"]) == (rows[2][0], 5)
    with time_machine.travel(before + timedelta(days=7, hours=12)):
        shown = desk.meff("status").out
    assert "(7 days ago) loaded 0 files and exited 5.\nAnother meff command" in shown


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_the_run_that_makes_the_lake_is_recorded_even_if_it_is_stopped(tmp_path, stop):
    desk = Desk(tmp_path, tmp_path / "lake")
    process = desk.spawn("load", desk.put(PV, *prices(20240115, {"A": 1})))
    while not (desk.lake / "ledger.sqlite").exists():
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(stop)
    result, row = finish(process), runs.last(Lake(desk.lake))
    if stop == signal.SIGKILL:
        assert (row.command, row.finished_at, row.exit_code) == ("load", None, None)
    else:
        assert (row.exit_code, row.rows_loaded, row.error) == (143, None, result.out.strip())
        assert "next run takes up the rest" in result.out


def test_status_says_that_a_run_has_not_finished(desk):
    with runs.started(Lake.at(desk.lake), "run"):
        status = contextvars.Context().run(desk.meff, "status")  # As if in another process.
    assert "has not finished. It is still running, or it was killed" in status.out


def test_a_failed_command_makes_no_lake_and_leaves_an_older_or_newer_one_alone(tmp_path):
    desk = Desk(tmp_path, tmp_path / "lake")
    assert (desk.meff("rebuild").code, desk.lake.exists()) == (2, False)
    desk.meff("init")
    assert (desk.meff("run").code, names(desk.lake)) == (2, ["meff.toml"])
    for number in (2, 99):
        (desk.lake / "lake.json").write_text(f'{{"format": {number}}}')
        assert desk.meff("run").code in (1, 2)
        assert names(desk.lake) == ["lake.json", "meff.toml"]


def test_a_record_that_cannot_be_written_or_read_stops_no_load(desk, monkeypatch):
    def full(finished, target, *rest, real=durable.move_into_place):
        if target.name == "runs.parquet":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(finished, target, *rest)

    with monkeypatch.context() as patches:
        patches.setattr(durable, "move_into_place", full)
        result = desk.meff("load", desk.put(PV, *prices(20240115, {"A": 1})))
    assert (result.code, "could not be recorded" in result.err) == (0, True)
    assert (desk.sql("SELECT close FROM vendor.pv"), list(desk.lake.glob(".*"))) == ([(1,)], [])

    for content in (b"", b"PAR1 half a file", (desk.lake / "ops/days.parquet").read_bytes()):
        (desk.lake / "ops/runs.parquet").write_bytes(content)
        assert runs.last(Lake(desk.lake)) is None
        result = desk.meff("load", desk.inbox)
        assert ("starts again" in result.err, desk.sql(OUTCOMES)) == (True, [("load", 0, 0, 0, 0)])


@pytest.mark.long
def test_a_catalog_is_made_with_no_record_of_runs(desk, tmp_path):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    copy = Desk(desk.inbox, shutil.copytree(desk.lake, tmp_path / "copy"))
    for name in ("ops/runs.parquet", "runs.lock"):
        (copy.lake / name).unlink()
    (copy.lake / "runs.lock").mkdir()
    assert copy.meff("query", "SELECT count(*) FROM vendor.pv").out.split()[-1] == "1"
    assert (copy.meff("rebuild").code, copy.sql("FROM ops.runs")) == (0, [])


def test_commands_at_the_same_time_lose_no_row(tmp_path):
    def run(number):
        with runs.started(lake, str(number)) as row:
            row.exit_code = number

    with access.writing(lake := Lake(tmp_path)), ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(8)))
    assert sorted(pl.read_parquet(lake.runs)["exit_code"]) == list(range(8))


def test_the_reason_for_a_failed_night_is_on_stdout_too_but_never_twice_or_in_json(desk):
    (desk.lake / "meff.toml").write_text(
        f'[sftp]\nhost = "127.0.0.1"\nport = {free_port()}\nusername = "u"\nretries = 0\n'
        'known_hosts = "known_hosts"\n'
    )
    result = desk.meff("run")
    assert (result.code, "sftp.port" in result.out, result.out in result.err) == (5, True, True)
    assert desk.meff("run", "--json").json["errors"] == [result.out.strip()]
    assert desk.meff("query", "FROM nowhere").out == ""
    command = [MEFF, "run", "--lake", desk.lake]
    together = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert together.stdout.count(result.out) == 1
