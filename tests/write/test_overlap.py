"""Work that runs side by side gives what it gives in turn, and stops when it is told to."""

import os
import threading
import time
from concurrent.futures import CancelledError

import duckdb
import pytest

from etl import threads
from etl.curate import memory
from etl.errors import RefusedError
from etl.intake.copies import Copies
from etl.lake import raw
from etl.lake.paths import Lake
from etl.pull.local import LocalSource
from tests.support.desk import Desk, finish, prices
from tests.support.faults import Disk


def test_leaving_a_background_pool_ends_the_running_job_and_drops_the_waiting_one():
    is_running = threading.Event()

    def job():
        is_running.set()
        for _ in range(1000):
            threads.checkpoint()
            time.sleep(0.01)

    with threads.background(1) as pool:
        running, waiting = pool.submit(job), pool.submit(job)
        is_running.wait(10)
    assert (type(running.exception()), waiting.cancelled()) == (CancelledError, True)


def test_each_file_gets_its_own_copy_after_others_were_passed_over_or_lost(tmp_path):
    desk, lake = Desk(tmp_path / "inbox", tmp_path), Lake(tmp_path)
    lake.staging.mkdir()
    paths = [desk.put(f"{number}.TXT", b"x" * number) for number in range(1, 10)]
    files, copies = list(LocalSource([desk.inbox], lake).list()), Copies(lake)
    paths[1].unlink()
    paths[2].unlink()
    with copies.ahead(files):
        with pytest.raises(RefusedError, match="cannot be read"):
            copies.take(files[2], None)
        assert [copies.take(files[place], None).size for place in (3, 8)] == [4, 9]


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_the_sample_holds_whole_lines_from_end_to_end(end):
    lines = [b"%05d;A;1" % number for number in range(20_000)]
    sample = raw.sample_lines(end.join(lines), is_first=True)
    assert set(sample) <= set(lines)
    assert {int(line[:5]) // 1000 for line in sample} == set(range(20))


def test_two_builds_halve_the_cores_and_the_last_one_takes_them_back():
    config = {"threads": 8, "memory_limit": "20GB"}
    asked = "SELECT current_setting('threads')"
    with duckdb.connect(config=config) as first, memory.share(first, True) as adjust:
        with duckdb.connect(config=config) as second, memory.share(second, True):
            adjust()
            assert first.sql(asked).fetchall() == [(4,)]
        adjust()
        assert first.sql(asked).fetchall() == [(8,)]


@pytest.mark.long
def test_four_months_give_the_same_bytes_on_one_thread_as_on_four(desk):
    written, empty = [], Disk(desk.lake).save()
    for month in range(1, 5):
        day, closes = f"2023{month:02}14", {f"F{n}": n + month for n in range(3000)}
        desk.put(f"MFII_PV_M3_{day}.TXT", *prices(day, closes))
        trades = (f"{day};M3;T{month}-{n};F{n % 50};09:00:00;{n + 1};1;M" for n in range(3000))
        desk.put(f"TGENTRADES_M3_{day}.TXT", *trades)
    for count in ("1", "4"):
        empty.restore()
        loading = desk.spawn("load", desk.inbox, env=os.environ | {"MEFF_THREADS": count})
        assert finish(loading, timeout=300).code == 0
        assert desk.sql("SELECT count(*) FROM trades") == [(12_000,)]
        patterns = ("raw/**/*.zst", "data/**/*.parquet", "curated/**/*.parquet")
        paths = (path for pattern in patterns for path in desk.lake.glob(pattern))
        written.append({path.relative_to(desk.lake): path.read_bytes() for path in paths})
    assert written[0] == written[1]
