"""curated/: which months a load builds, and that they hold what the views give."""

import os
import shutil
import signal
import subprocess
import sys
import threading

import duckdb
import polars as pl
import pytest

from etl import threads
from etl.catalog import statements
from etl.curate import months, stages
from tests.support.desk import ROOT, module_desk, prices
from tests.support.faults import Disk
from tests.support.lakes import blocks, deliver, rows

TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"
# Contracts are listed once, in January, and carried. Each month has a price and a trade.
QUARTER = f"""
MFII_TCONTRTYP_M3_20240110.TXT
subgroup_code;type_code;multiplier;product_type
21;0100;10;F

MFII_TCONTRACTS_M3_20240131.TXT
contract_code;subgroup_code;type_code;maturity_date
F;21;0100;20241220

MFII_TGENTRADES_M3_20240131.TXT
{TRADES}
F;T1;100000;5;1;M;;20240131

MFII_PV_M3_20240215.TXT
contract_code;close
F;6

MFII_TGENTRADES_M3_20240215.TXT
{TRADES}
F;T2;100000;6;1;M;;20240215

MFII_PV_M3_20240315.TXT
contract_code;close
F;7
"""


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    quarter = deliver(module_desk(tmp_path_factory), QUARTER)
    return quarter, Disk(quarter.lake, quarter.inbox).save()


@pytest.fixture
def quarter(loaded):
    desk, state = loaded
    state.restore()
    return desk


@pytest.fixture
def load(quarter, monkeypatch):
    """Deliver more files. Returns the months that were built, and the files that were replaced."""
    built, build = [], months.build

    def spy(job):
        if job.tables[0] in stages.TABLES.tables:
            built.append(job.month.first_day.month)
        return build(job)

    def more(files, *options):
        before = quarter.snapshot()
        built.clear()
        quarter.load(*(quarter.put(*each) for each in blocks(files)), *options)
        changed = {path for path, _ in quarter.snapshot().items() ^ before.items()}
        public = ("contracts", "daily_prices", "all_trades", "trades")
        return list(built), {
            (path.parts[-4], int(path.parent.name[-2:]))
            for path in changed
            if path.parts[-5] == "curated" and path.parts[-4] in public
        }

    monkeypatch.setattr(months, "build", spy)
    return more


def test_polars_reads_the_rows_and_columns_of_the_views(quarter):
    with duckdb.connect(quarter.lake / "meff.duckdb", read_only=True) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        for table, count in {
            "contracts": 3,
            "daily_prices": 2,
            "all_trades": 2,
            "trades": 2,
        }.items():
            stored = pl.read_parquet(quarter.lake / f"curated/{table}/*/*/data.parquet")
            assert (stored.height, stored.equals(connection.table(table).pl())) == (count, True)


@pytest.mark.long
def test_a_load_builds_the_months_that_it_affects_and_no_others(quarter, load):
    night = load("MFII_PV_M3_20240318.TXT\ncontract_code;close\nF;8")
    assert night == ([3], {("daily_prices", 3), ("contracts", 3)})

    reissue = load("MFII_PV_M3_20240215.TXT\ncontract_code;close\nF;9")
    assert reissue == ([2, 3], {("daily_prices", 2)})

    late = load(f"MFII_TGENTRADES_M3_20240318.TXT\n{TRADES}\nF;X1;100000;6;1;X;T2;20240215")
    assert late == ([2, 3], {("all_trades", 2), ("all_trades", 3), ("trades", 2)})
    assert rows(quarter, "SELECT trade_id, notional FROM trades") == [("T1", 50)]

    types = "MFII_TCONTRTYP_M3_20240111.TXT\nsubgroup_code;type_code;multiplier\n21;0100;20"
    assert load(types)[0] == [1, 2, 3]
    assert rows(quarter, "SELECT DISTINCT multiplier FROM contracts") == [(20,)]
    assert rows(quarter, "SELECT trade_id, notional FROM trades") == [("T1", 100)]

    withdrawn = load(f"MFII_TGENTRADES_M3_20240318.TXT\n{TRADES}", "--force")
    assert withdrawn == ([2, 3], {("all_trades", 2), ("all_trades", 3), ("trades", 2)})
    assert rows(quarter, "SELECT trade_id FROM trades ORDER BY 1") == [("T1",), ("T2",)]
    assert quarter.meff("verify").code == 0


@pytest.mark.long
def test_contracts_merged_in_slices_are_the_same(quarter, monkeypatch):
    history = '"20240216";"C2";"G";"21";"FFICSX";0;"20240315";1;2;3;1;2;2;15;1;9;4;8'
    quarter.load(quarter.put("HP2402FIE.C2", history))
    whole = quarter.sql("FROM contracts ORDER BY ALL")
    monkeypatch.setattr(months, "_ROWS_A_SLICE", 1)
    shutil.rmtree(quarter.lake / "curated/contracts")
    quarter.load()
    assert (quarter.sql("FROM contracts ORDER BY ALL"), len(whole)) == (whole, 5)


@pytest.mark.long
def test_a_countertrade_finds_a_trade_that_arrives_in_a_load_of_several_months(desk):
    deliver(desk, f"MFII_TGENTRADES_M3_20240201.TXT\n{TRADES}\nF;X1;100000;5;1;X;T1;20240131")
    deliver(desk, QUARTER.replace("MFII_TGENTRADES_M3_20240215", "MFII_TGENTRADES_M7_20240115"))
    assert rows(desk, "SELECT trade_id FROM trades WHERE segment = 'M3'") == []


@pytest.mark.long
def test_a_table_that_loses_its_last_row_can_still_be_read(desk):
    for closes, count in (({"A": 1}, 1), ({}, 0), ({"A": 1}, 1)):
        desk.load(desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, closes)), "--force")
        files = list(desk.lake.glob("curated/daily_prices/*/*/*"))
        assert (desk.sql("SELECT count(*) FROM daily_prices"), len(files)) == ([(count,)], 1)


@pytest.mark.long
def test_no_table_is_renamed_until_all_of_the_month_are_built(quarter, monkeypatch):
    def scan(paths, real=months._scan):
        scanned.extend(path for path in paths if path.parent == quarter.lake / "staging")
        if len(scanned) == len(stages.TABLES.tables):
            raise OSError("the last table fails")
        return real(paths)

    scanned, before = [], quarter.snapshot()
    with monkeypatch.context() as failure:
        failure.setattr(months, "_scan", scan)
        quarter.load(quarter.put("MFII_PV_M3_20240318.TXT", *prices(20240318, {"F": 8})), expect=1)
    assert not [
        path for path, _ in quarter.snapshot().items() - before.items() if "curated" in path.parts
    ]
    quarter.load()
    assert rows(quarter, "SELECT max(close) FROM daily_prices") == [(8,)]


def test_a_signal_during_a_build_is_no_fault(desk, monkeypatch):
    def interrupted(job):
        connection = duckdb.connect()
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGTERM)).start()
        while True:
            threads.checkpoint()
            connection.execute("SELECT sum(range) FROM range(1e8::BIGINT)")

    monkeypatch.setattr(months, "build", interrupted)
    desk.put("MFII_PV_M3_20240215.TXT", *prices("20240215", {"F": 6}))
    assert desk.meff("load", desk.inbox).code == 143


@pytest.mark.long
def test_a_notional_too_large_for_its_column_stops_no_load(desk):
    deliver(
        desk,
        QUARTER.replace("T1;100000;5;1", f"T1;100000;{'9' * 12};{'9' * 18}").replace(
            "0100;10", "0100;1000000"
        ),
    )
    assert rows(desk, "SELECT notional FROM trades ORDER BY trade_id") == [(None,), (6_000_000,)]


# A release whose tables differ has other views too. Where a test reads none, the old ones stay.
SCRIPT = """
import shutil, sys, cli
from etl.catalog import database
from etl.curate import months
from etl.upgrade import earlier_views

def build(job, real=months.build):
    print("BUILT", *job.tables)
    return real(job)

months.build = build
if sys.argv.pop(1) == "keep the views":
    database.create = lambda path, lake: shutil.copy(lake.database, path)
    earlier_views.pin_columns = lambda lake: None
cli.app()
"""


@pytest.fixture
def next_release(quarter, tmp_path):
    """Runs a command from a copy of the code, whose SQL a test can `edit`."""
    for name in ("etl", "sql"):
        shutil.copytree(ROOT / name, tmp_path / "next" / name)

    def run(*arguments, views="keep the views"):
        command = [sys.executable, "-c", SCRIPT, views, *arguments, "--lake", quarter.lake]
        environment = os.environ | {"PYTHONPATH": f"{tmp_path / 'next'}:{ROOT}"}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    def edit(name, old, new):
        path = tmp_path / "next" / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    run.edit = edit
    return run


@pytest.mark.long
def test_a_release_builds_only_the_tables_whose_sql_it_changed(quarter, next_release):
    def built():
        result = next_release("load", quarter.inbox)
        assert result.returncode == 0, result.stderr
        return {line for line in result.stdout.splitlines() if line.startswith("BUILT")}

    next_release.edit("sql/trades/all_trades.sql", "-- The few that", "-- Those that")
    assert built() == set()
    next_release.edit("sql/options/surfaces.sql", "[30, 60,", "[31, 60,")
    assert built() == {"BUILT internal.surfaces"}


@pytest.mark.long
@pytest.mark.copied_catalog
def test_the_folder_of_a_table_that_a_release_removes_goes(quarter, next_release, tmp_path):
    path = tmp_path / "next/sql/trades/extra.sql"
    path.write_text("-- A copy.\nCREATE TABLE internal.extra AS\nFROM trades ORDER BY ALL;\n")
    assert next_release("load", quarter.inbox).returncode == 0
    assert (quarter.lake / "curated/extra").is_dir()
    quarter.load()
    assert not (quarter.lake / "curated/extra").exists()


@pytest.mark.long
def test_rows_of_another_month_are_refused(quarter, next_release):
    every_column = "SELECT * EXCLUDE (status, undone_by, undone_date)"
    shifted = f"{every_column} REPLACE (session_date + 31 AS session_date)"
    next_release.edit("sql/trades/trades.sql", every_column, shifted)
    result = next_release("load", quarter.inbox)
    assert (result.returncode, "rows outside M3 2024-01" in result.stdout + result.stderr) == (
        1,
        True,
    )
    assert rows(quarter, "SELECT session_date FROM trades WHERE trade_id = 'T1'") == [
        ("2024-01-31",)
    ]


@pytest.mark.long
def test_a_change_to_the_sql_makes_the_stored_tables_stale(quarter, next_release):
    next_release.edit("sql/trades/all_trades.sql", "price * quantity", "-price * quantity")
    before = next_release("query", "SELECT sum(notional)::INT AS n FROM trades", "--format", "csv")
    assert (before.stdout, "earlier release" in before.stderr) == ("n\n110\n", True)
    assert "out of date" in next_release("verify").stdout
    assert "Upgrading" in next_release("load", quarter.inbox, views="new").stderr
    assert rows(quarter, "SELECT sum(notional) FROM trades") == [(-110,)]
    assert next_release("verify").returncode == 0


def test_no_stored_table_depends_on_the_whole_of_the_code_tables():
    """A CTE named codes would count as the view, and any new code would rebuild ten years."""
    assert "codes" not in {each.name for each in statements.required(statements.scans(), {})}
