"""A lake that a release wrote opens whole, and gives the rows that it gave then."""

import json
import os
import subprocess
import sys
import tarfile
from itertools import count
from unittest.mock import patch

import duckdb
import pytest

from tests.support.desk import FIXTURES, ROOT, Desk, require
from tests.support.faults import failing, killed_at


def unpacked(version, folder):
    with tarfile.open(FIXTURES / f"lakes/format-{version}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    (folder / "inbox").mkdir()
    return Desk(folder / "inbox", folder / "meff")


@pytest.fixture
def released(tmp_path):
    return unpacked(1, tmp_path)


def released_answers(desk):
    """What each view and macro gave under the release: its columns, and its rows as text."""
    return json.loads((desk.lake.parent / "answers.json").read_text("utf-8"))


def answers(desk):
    """The same from plain DuckDB today. New columns may follow the released ones."""
    found = {}
    with duckdb.connect(desk.lake / "meff.duckdb", read_only=True) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        for relation, then in released_answers(desk).items():
            now = connection.sql(f"FROM {relation}")
            columns = dict(zip(now.columns, map(str, now.types), strict=True))
            as_text = ", ".join(f'"{name}"::VARCHAR' for name in then["columns"])
            found[relation] = {
                "columns": {name: columns[name] for name in columns if name in then["columns"]},
                "rows": sorted(map(list, now.project(as_text).fetchall()), key=repr),
            }
    return found


# The release left these null where a type file was missing. A contract's code now tells them.
INFERRED = {
    *("underlying", "underlying_name", "product_type"),
    *("put_call", "exercise_style", "settlement_method"),
}


def is_cancellation(row):
    return "CANC" in (row.get("transparency_flags") or "")


def corrected(row):
    """The release took a leg's amendment for an outright trade, and let a CANC report stand."""
    if is_cancellation(row) and "status" in row:
        return row | {"status": "countertrade"}
    # A change in a power contract's hours is not a corporate action, so it scales nothing.
    is_adjusted = "adjustment_ratio" in row and row["began_by"] == "adjustment"
    if is_adjusted and row["contract_code"] == "SMIBQ424Q125":
        return row | {"adjustment_ratio": "1.0"}
    is_amended_leg = row.get("trade_id") == "FI0060000502" and "is_leg" in row
    return row | {"is_leg": "true"} if is_amended_leg else row


def is_same(then, now):
    return all(now[name] == old or (old is None and name in INFERRED) for name, old in then.items())


def assert_answers_as_released(desk):
    today = answers(desk)
    for relation, released in released_answers(desk).items():
        assert today[relation]["columns"] == released["columns"], relation
        then, now = (
            [dict(zip(released["columns"], row, strict=True)) for row in each["rows"]]
            for each in (released, today[relation])
        )
        then = [row for row in then if not (relation == "main.trades" and is_cancellation(row))]
        for row in map(corrected, then):
            same = [each for each in now if is_same(row, each)]
            assert same, (relation, row)
            now.remove(same[0])
        new_check = [("unknown_terms", "CIBX10500M24")] * (relation == "ops.checks")
        assert [(row.get("check_name"), row.get("contract_code")) for row in now] == new_check


NET_TRADES = "SELECT trade_id, notional FROM trades WHERE contract_code = 'FIBXZ3' ORDER BY 1"
NET_TRADES_CSV = ["trade_id,notional", "T1,201100.000000", "T3,404800.000000"]


def point_at_its_place(desk):
    """The release's own catalog, as it would have written it here instead of at /srv/meff."""
    sql = (desk.lake / "catalog.sql").read_text("utf-8").replace("'/srv/meff", f"'{desk.lake}")
    (desk.lake / "catalog.sql").write_text(sql, "utf-8")
    (desk.lake / "meff.duckdb").unlink()
    options = {"storage_compatibility_version": "v1.2.0"}
    with duckdb.connect(desk.lake / "meff.duckdb", config=options) as connection:
        connection.execute(f"BEGIN; {sql} COMMIT;")


@pytest.mark.long
def test_before_any_upgrade_reading_commands_answer_and_change_nothing(released, tmp_path):
    assert released.meff("query", NET_TRADES, "--format", "csv").out.split() == NET_TRADES_CSV
    point_at_its_place(released)
    before = released.snapshot()
    assert "n/a" in released.meff("rejects").out
    assert "10050.000000 -> 10058.000000" in released.meff("diff", "MFII_PV_M3_20231130.TXT").out
    assert "2023-12-01 M3 degraded" in released.meff("status").out
    assert released.meff("report", "--date", "2023-12-01", "-o", tmp_path / "r.html").code == 0
    assert "FIBXZ3" in (tmp_path / "r.html").read_text()
    assert (released.meff("verify").code, released.snapshot()) == (0, before)


@pytest.mark.parametrize("command", ["load", "rebuild"])
@pytest.mark.long
def test_a_writing_command_upgrades_it_and_every_view_gives_the_rows_that_it_gave(
    released, command
):
    result = released.meff(command, *[released.inbox] * (command == "load"))
    # A rebuild reads the rejected row and the refused file again.
    assert (result.code, "Upgrading" in result.err) == (3 * (command == "rebuild"), True)
    assert json.loads((released.lake / "lake.json").read_text())["format"] == 3
    assert_answers_as_released(released)
    assert released.meff("verify").out == "Checked 47 raw files and 47 partitions: all in order.\n"


@pytest.mark.long
@pytest.mark.parametrize("how", ["error", "kill"])
def test_an_upgrade_may_fail_at_any_step_and_the_lake_answers_meanwhile(released, how):
    """Each attempt goes on from the last and fails three steps later, until one gets to the end."""
    point_at_its_place(released)
    load = ("load", released.inbox)

    def is_interrupted(nth):
        if how == "kill":
            return killed_at(nth, released, *load)
        with failing(nth):
            return released.meff(*load).code == 1

    for nth in count(1 + (how == "kill"), 3):
        is_done = not is_interrupted(nth)
        assert released.sql(NET_TRADES) == [("T1", 201_100), ("T3", 404_800)], nth
        assert released.meff("query", NET_TRADES, "--format", "csv").out.split() == NET_TRADES_CSV
        if is_done:
            break
    assert nth > 20
    assert_answers_as_released(released)
    assert (released.meff("verify").code, list((released.lake / "staging").iterdir())) == (0, [])


@pytest.mark.long
def test_duckdb_1_4_reads_the_old_views_once_the_files_have_new_columns(released):
    old_duckdb = ROOT / ".venv" / "duckdb-1.4"
    require(old_duckdb.is_dir(), "DuckDB 1.4 is not installed")
    point_at_its_place(released)
    with patch("etl.catalog.database.write", side_effect=OSError("stopped before the new catalog")):
        assert released.meff("load", released.inbox).code == 1
    script = (
        "import duckdb, sys; lake = duckdb.connect(sys.argv[1], read_only=True); "
        "print(*(len(lake.sql(f'FROM {view}').fetchall()) for view in sys.argv[2:]))"
    )
    views = ("main.daily_prices", "main.contracts", "vendor.ccontrstat")
    counts = subprocess.check_output(
        [sys.executable, "-c", script, released.lake / "meff.duckdb", *views],
        env=os.environ | {"PYTHONPATH": str(old_duckdb)},
        text=True,
    )
    assert counts.split() == [str(len(released_answers(released)[view]["rows"])) for view in views]


@pytest.mark.long
@pytest.mark.parametrize("kills", [(), (2, 5, 20, 60, 60)])
def test_a_format_2_lake_gives_the_rows_that_it_gave(tmp_path, kills):
    desk = unpacked(2, tmp_path)
    for nth in kills:
        assert killed_at(nth, desk, "load", desk.inbox)
    desk.load()
    released, today = released_answers(desk), answers(desk)
    for relation, then in released.items():
        rows = [corrected(dict(zip(then["columns"], row, strict=True))) for row in then["rows"]]
        rows = [row for row in rows if not (relation == "main.trades" and is_cancellation(row))]
        then["rows"] = sorted((list(row.values()) for row in rows), key=repr)
        assert today[relation] == then, relation
    assert desk.meff("verify").code == 0


@pytest.mark.long
def test_a_format_3_lake_gives_the_rows_that_it_gave(tmp_path):
    desk = unpacked(3, tmp_path)
    desk.load()
    assert answers(desk) == released_answers(desk)
    assert desk.meff("verify").code == 0
