"""Backfill and rebuild on a real Dask cluster of worker processes on loopback."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

from etl import workers
from etl.errors import UsageError
from tests.support.desk import FIXTURES, ROOT, prices
from tests.support.servers import free_port
from tests.support.wire import log, logon, trade

pytestmark = pytest.mark.usefixtures("reused_catalogs")

RANGE = ("--from", "2024-01-01", "--to", "2024-12-31")
ROWS = """
    SELECT pv::VARCHAR FROM vendor.pv UNION ALL SELECT rejects::VARCHAR FROM ops.rejects
    UNION ALL SELECT concat(file_date, count(*), sum(hash(tick_mp))) FROM vendor.tick_mp
    GROUP BY file_date
    UNION ALL SELECT daily_prices::VARCHAR FROM daily_prices
    UNION ALL SELECT trades::VARCHAR FROM meffgate.trades
    ORDER BY 1
"""


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as local, Client(local) as client:
        yield client


@pytest.mark.long
def test_a_cluster_gives_the_same_rows_as_one_machine_also_when_a_worker_is_killed(
    desk, cluster, tmp_path
):
    header, row = (FIXTURES / "layouts/MFII_M3_TICK_MP_20240201.txt").read_text().splitlines()[:2]
    for day in (20240115, 20240215, 20240315):
        desk.put(f"MFII_PV_M3_{day}.TXT", *prices(day, {"A": day % 997, "B": "bad"}))
        desk.put(
            f"MFII_M3_TICK_MP_{day}.txt", header, *[row.replace("20240201", str(day))] * 20_000
        )
    desk.put("MFII_PV_M3_20240315.TXT", "Precio;Cuando;Ticker", "7;20240315;A", "bad;20240315;B")
    (desk.lake / "meff.toml").write_text(
        '[columns.pv]\nPrecio = "close"\nCuando = "session_date"\nTicker = "contract_code"\n'
    )
    desk.put("fix.log", log(*logon(), trade(2)))
    shutil.copytree(desk.lake, tmp_path / "empty")
    assert desk.meff("backfill", *RANGE, desk.inbox, "--no-checks").code == 3
    local = desk.sql(ROWS)
    assert len(local) == 13
    shutil.rmtree(desk.lake)
    shutil.copytree(tmp_path / "empty", desk.lake)

    pids, killed = cluster.run(os.getpid), []

    def kill_a_busy_worker():
        deadline = time.monotonic() + 60
        while not killed and time.monotonic() < deadline:
            killed.extend([worker for worker, tasks in cluster.processing().items() if tasks][:1])
        os.kill(pids[killed[0]], signal.SIGKILL)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    scheduler = ("--scheduler", cluster.scheduler.address)
    result = desk.meff("backfill", *RANGE, desk.inbox, "--no-checks", *scheduler)
    killer.join()
    assert (result.code, len(killed), desk.sql(ROWS)) == (3, 1, local), result.text

    for folder in ("data", "curated"):
        shutil.rmtree(desk.lake / folder)
    assert (desk.meff("rebuild", *scheduler).code, desk.sql(ROWS)) == (3, local)
    assert (desk.meff("verify").code, list((desk.lake / "staging").iterdir())) == (0, [])


@pytest.mark.long
def test_a_scheduler_that_does_not_answer_exits_5(desk, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    result = desk.meff("rebuild", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert (result.code, "No Dask scheduler" in result.err) == (5, True)


@contextmanager
def lone_worker(**environment):
    """A scheduler with one worker, which nobody starts again."""
    quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as local:
        address = local.scheduler_address
        command = [sys.executable, "-Pm", "distributed.cli.dask_worker", address, "--no-nanny"]
        options = [
            "--host=127.0.0.1",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
            "--nthreads=1",
        ]
        with subprocess.Popen([*command, *options], env=os.environ | environment) as worker:
            try:
                local.wait_for_workers(1, timeout=120)
                yield local, worker
            finally:
                worker.kill()


@pytest.mark.long
@pytest.mark.parametrize(
    ("lost", "cause"), [("worker", "no worker for 1 s"), ("scheduler", "lost")]
)
def test_a_backfill_whose_cluster_has_gone_exits_5_and_resumes(desk, monkeypatch, lost, cause):
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    monkeypatch.setattr(workers, "_SECONDS_WITHOUT_WORKERS", 1)
    with lone_worker() as (local, worker):

        def started(pool, work, jobs, at_once, real=workers.started):
            if jobs := list(jobs):
                worker.kill()
            for each in real(pool, work, jobs, at_once):
                if lost == "scheduler":
                    local.close()
                yield each

        monkeypatch.setattr(workers, "started", started)
        result = desk.meff("backfill", *RANGE, desk.inbox, "--scheduler", local.scheduler_address)
    assert (result.code, cause in result.out) == (5, True), result.text
    assert desk.meff("backfill", *RANGE, desk.inbox).code == 0
    assert desk.sql("SELECT close FROM daily_prices") == [(1,)]


@pytest.mark.long
def test_a_worker_of_the_same_version_with_other_sql_is_refused(desk, tmp_path):
    for folder in ("etl", "schemas", "sql"):
        shutil.copytree(ROOT / folder, tmp_path / "copy" / folder)
    with (tmp_path / "copy/sql/ops/runs.sql").open("a") as file:
        file.write("\n")
    with lone_worker(PYTHONPATH=str(tmp_path / "copy")) as (local, _), Client(local) as client:
        result = desk.meff("rebuild", "--scheduler", local.scheduler_address)
        assert (result.code, "not run the same code" in result.out) == (2, True), result.text
        running = workers.Workers(client).run(abs, [1])
        with pytest.raises(UsageError, match="joined later"), running as results:
            [built() for _, built in results]
