"""The recipes of docs/lake.md that keep a copy in step, run as they are printed."""

import os
import shutil
import subprocess
import threading
from contextlib import contextmanager

import duckdb
import pytest

from tests.support import dbt_project, faults
from tests.support.analyst import recipe, tool
from tests.support.desk import MEFF
from tests.support.lakes import blocks, deliver, lake_of
from tests.support.postgres import postgres

pytestmark = [pytest.mark.long, pytest.mark.copied_catalog]

TABLES = ("contracts", "daily_prices", "trades")
TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"
FIRST_FILES = f"""
MFII_TCONTRACTS_M3_20240130.TXT
contract_code;maturity_date
F;20241220

MFII_PV_M3_20240130.TXT
contract_code;close
F;5
Añ,o \\N;1.000001

MFII_PV_M3_20240131.TXT
contract_code;close
F;6

MFII_TGENTRADES_M3_20240130.TXT
{TRADES}
F;T1;100000;5;1;M;;20240130
F;T2;100000123;5;2;M;;20240130

MFII_TGENTRADES_M3_20240131.TXT
{TRADES}
F;T3;100000;6;4;M;;20240131
"""
CORRECTION = f"""
MFII_PV_M3_20240131.TXT
contract_code;close
F;7

MFII_TGENTRADES_M3_20240131.TXT
{TRADES}
F;T3;100000;6;5;M;;20240131
"""
CORRECTED = ("MFII_PV_M3_20240131.TXT", "MFII_TGENTRADES_M3_20240131.TXT")
COUNTERTRADE = f"MFII_TGENTRADES_M3_20240201.TXT\n{TRADES}\nF;X1;100000;5;2;X;T2;20240130"
WAIT = "SET VARIABLE waited = (FROM read_csv('{}', names = ['line'], header = false))"


class PostgresCopy:
    def __init__(self, desk, server):
        self.desk, self.server = desk, server
        (self.script,) = recipe("Keep PostgreSQL in step", desk)

    def sync(self):
        """Returns the error, if any."""
        path = f"{MEFF.parent}:{self.server.environment['PATH']}"
        environment = self.server.environment | {"PATH": path}
        done = subprocess.run(
            ["bash", "-c", self.script], env=environment, capture_output=True, text=True
        )
        return f"Exit {done.returncode}: {done.stderr}" if done.returncode else ""

    def run_around_the_rows(self, before, after):
        self.script = self.script.replace("$(for_each_table", f"{before};$(for_each_table", 1)
        self.script = self.script.replace("SET VARIABLE checked", f"{after};SET VARIABLE checked")

    def written(self):
        """For each day of each table, the transactions that wrote its rows."""
        query = " UNION ".join(
            f"SELECT '{name} ' || to_char(session_date, 'MM-DD'), xmin::text FROM {name}"
            for name in TABLES
        )
        return set(self.server.sql(query))

    def held(self):
        """Every value as text, with the digests last."""
        return [
            sorted(self.server.sql(f"SELECT {self._as_text(name)} FROM {name}"))
            for name in (*TABLES, "digests")
        ]

    def _as_text(self, name):
        columns = self.server.sql(
            "SELECT column_name FROM information_schema.columns"
            f" WHERE table_name = '{name}' ORDER BY ordinal_position"
        )
        return ", ".join(f"{column}::text" for (column,) in columns)

    def wanted(self):
        relations = (*TABLES, f"(FROM ops.digests WHERE table_name IN {TABLES})")
        query = "SELECT coalesce(COLUMNS(*)::VARCHAR, 'NULL') FROM {}"
        return [sorted(self.desk.sql(query.format(each))) for each in relations]


class DbtCopy:
    def __init__(self, desk, project):
        self.desk, self.project = desk, project
        (self.script,) = recipe("An incremental dbt model", desk)

    def sync(self):
        (self.project.folder / "models/daily_volume.sql").write_text(self.script)
        code, printed = self.project.run()
        return printed if code else ""

    def run_around_the_rows(self, before, after):
        hooks = f'"{before}"], post_hook=["{after}",'
        self.script = self.script.replace("],\n    post_hook=[", hooks)

    def _sql(self, query):
        with duckdb.connect(self.project.folder / "desk.duckdb", read_only=True) as connection:
            return connection.sql(query).fetchall()

    def written(self):
        day = "strftime(session_date, 'trades %m-%d')"
        return set(self._sql(f"SELECT {day}, epoch_us(built_at) FROM daily_volume"))

    def held(self):
        return sorted(self._sql("SELECT * EXCLUDE (built_at) FROM daily_volume"))

    def wanted(self):
        return self.desk.sql("""
            SELECT segment, session_date, contract_code, sum(quantity), digest
            FROM trades JOIN ops.digests USING (segment, session_date)
            WHERE table_name = 'trades' GROUP BY ALL ORDER BY ALL
        """)


@contextmanager
def in_postgres(desk):
    with postgres() as server:
        yield PostgresCopy(desk, server)


@contextmanager
def in_dbt(desk):
    profile, _ = recipe("Use it from dbt", desk)
    with dbt_project.project(tool("python"), profile) as project:
        yield DbtCopy(desk, project)


@pytest.fixture
def copies(desk):
    with in_postgres(desk) as tables, in_dbt(desk) as model:
        yield tables, model


def days_sent(copy, before=frozenset()):
    """Sync, check that the copy equals the lake, and return the days that were written."""
    assert copy.sync() == ""
    assert copy.held() == copy.wanted()
    return {day for day, _ in copy.written() - before}


def test_after_each_kind_of_change_the_copies_equal_the_lake_and_got_only_the_changed_days(
    desk, copies, tmp_path
):
    tables, model = copies

    def expect(*days):
        assert days_sent(tables, tables.written()) == set(days)
        assert days_sent(model, model.written()) == {day for day in days if "trades" in day}

    def volumes():
        return [volume for *_, volume, _ in model.held()]

    deliver(desk, FIRST_FILES)
    assert days_sent(tables) == {f"{name} 01-{day}" for name in TABLES for day in (30, 31)}
    assert (days_sent(model), volumes()) == ({"trades 01-30", "trades 01-31"}, [3, 4])

    deliver(desk, CORRECTION)
    expect("daily_prices 01-31", "trades 01-31")
    backup = tmp_path / "backup"
    assert desk.meff("snapshot", backup).code == 0

    deliver(desk, COUNTERTRADE)
    expect("contracts 02-01", "trades 01-30")
    assert volumes() == [1, 5]

    # One day goes back to its first close, and another loses all its trades.
    assert desk.meff("remove", CORRECTED[0], "MFII_TGENTRADES_M3_20240130.TXT").code == 0
    expect("daily_prices 01-31")
    assert volumes() == [5]

    shutil.rmtree(desk.lake)
    backup.rename(desk.lake)
    (nothing := tmp_path / "nothing").mkdir()
    desk.load(nothing)
    expect("daily_prices 01-31", "trades 01-30")
    assert volumes() == [3, 5]

    (desk.lake / "ledger.sqlite").unlink()
    shutil.rmtree(desk.lake / "curated")
    assert desk.meff("rebuild").code == 0
    expect()


@pytest.fixture(scope="module")
def correction(tmp_path_factory):
    """A desk, the states of its lake during a correction, and the state once that is removed."""
    desk = lake_of(tmp_path_factory, FIRST_FILES)
    for name, *lines in blocks(CORRECTION):
        desk.put(name, *lines)
    load = faults.record(desk, "load", desk.inbox, "--no-checks")
    return desk, load, faults.record(desk, "remove", *CORRECTED).states[-1]


def test_at_each_rename_of_a_load_a_sync_takes_all_of_the_month_or_nothing(correction):
    desk, load, _ = correction
    outcomes = []
    with in_postgres(desk) as copy:
        load.states[0].restore()
        days_sent(copy)
        old = copy.held()
        load.states[-1].restore()
        new = copy.wanted()
        for _ in faults.in_place(load.after("rename curated/")):
            error = copy.sync()
            outcomes.append("refused" if "manifest" in error else error or "synced")
            assert copy.held() == (old if error else new)
    assert (outcomes[0], set(outcomes), old != new) == ("refused", {"refused", "synced"}, True)


@pytest.mark.parametrize("start", [in_postgres, in_dbt])
def test_a_lake_that_changes_under_a_sync_gives_no_digest_to_other_rows(
    correction, tmp_path, start
):
    """The load is under way at the start. It then ends, and the second time it is also undone."""
    desk, load, removed = correction
    loading, loaded = load.after("rename data/")[0], load.states[-1]
    loaded.restore()
    with start(desk) as copy:
        days_sent(copy)
        before, pauses = copy.held(), (tmp_path / "before rows", tmp_path / "after rows")
        copy.run_around_the_rows(*map(WAIT.format, pauses))
        for states in ((loaded, loaded), (loaded, removed)):
            loading.restore()
            error = sync_while_the_lake_changes(copy, dict(zip(pauses, states, strict=True)))
            assert "The lake changed" in error or not error, error
            assert copy.held() == (before if error else copy.wanted())
            before = copy.held()


def sync_while_the_lake_changes(copy, states):
    """The sync waits at each named pipe until the lake has been put in that pipe's state."""

    def change():
        for pipe, state in states.items():
            with pipe.open("w"):
                state.restore()
                pipe.unlink()
                pipe.touch()  # meff query may try again.

    for pipe in states:
        pipe.unlink(missing_ok=True)
        os.mkfifo(pipe)
    (changer := threading.Thread(target=change, daemon=True)).start()
    error = copy.sync()
    assert all(pipe.is_file() for pipe in states), error
    changer.join()
    return error
