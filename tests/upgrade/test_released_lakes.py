"""A lake that a release wrote opens whole, and gives the rows that it gave then."""

import json
import os
import subprocess
import sys
import tarfile

import duckdb
import pytest

from etl.lake.access import FORMAT
from tests.support.damage import lose
from tests.support.desk import FIXTURES, ROOT, Desk, require
from tests.support.faults import attempts, kills, record, tables

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("reused_builds")]

LATER_CHECKS = ("missing_price", "price_jump", "price_range", "layout_changed")


def unpacked(version, tmp_path_factory):
    """Always at one place, so that today's catalog is made once."""
    lose(folder := tmp_path_factory.getbasetemp() / "released")
    with tarfile.open(FIXTURES / f"lakes/format-{version}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    (folder / "inbox").mkdir()
    return Desk(folder / "inbox", folder / "meff")


def released_answers(desk):
    """What each view and macro gave under the release: its columns, and its rows as text."""
    return json.loads((desk.lake.parent / "answers.json").read_text("utf-8"))


def answers(desk):
    """The same from plain DuckDB today. New columns may follow the released ones."""
    found, released = {}, released_answers(desk)
    with duckdb.connect(desk.lake / "meff.duckdb", read_only=True) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        for relation, then in released.items():
            now = connection.sql(f"FROM {relation}")
            if relation == "ops.checks" and "ops.digests" not in released:  # Before format 4.
                now = now.filter(f"check_name NOT IN {LATER_CHECKS}")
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


@pytest.fixture(scope="module")
def upgrade(tmp_path_factory):
    """A lake of format 1, and its states during the load that upgrades it."""
    desk = unpacked(1, tmp_path_factory)
    point_at_its_place(desk)
    return desk, record(desk, "load", desk.inbox, "--no-checks", also=[desk.lake.parent])


@pytest.fixture
def released(upgrade):
    desk, recording = upgrade
    recording.states[0].restore()
    return desk


def assert_is_upgraded(desk):
    assert json.loads((desk.lake / "lake.json").read_text())["format"] == FORMAT
    assert desk.meff("verify").out == "Checked 47 raw files and 47 partitions: all in order.\n"
    assert list((desk.lake / "staging").iterdir()) == []


def test_a_moved_lake_answers_before_any_upgrade_and_a_rebuild_upgrades_it(tmp_path_factory):
    desk = unpacked(1, tmp_path_factory)
    assert desk.meff("query", NET_TRADES, "--format", "csv").out.split() == NET_TRADES_CSV
    result = desk.meff("rebuild")
    # A rebuild reads the rejected row and the refused file again.
    assert (result.code, "Upgrading" in result.err) == (3, True)
    assert_answers_as_released(desk)
    assert_is_upgraded(desk)


def test_before_any_upgrade_reading_commands_answer_and_change_nothing(released, tmp_path):
    before = released.snapshot()
    assert "n/a" in released.meff("rejects").out
    assert "10050.000000 -> 10058.000000" in released.meff("diff", "MFII_PV_M3_20231130.TXT").out
    assert "2023-12-01 M3 degraded" in released.meff("status").out
    assert released.meff("report", "--date", "2023-12-01", "-o", tmp_path / "r.html").code == 0
    assert "FIBXZ3" in (tmp_path / "r.html").read_text()
    assert (released.meff("verify").code, released.snapshot()) == (0, before)


def test_a_load_upgrades_it_and_every_view_gives_the_rows_that_it_gave(upgrade):
    desk, recording = upgrade
    recording.states[-1].restore()
    assert (recording.result.code, "Upgrading" in recording.result.err) == (0, True)
    assert_answers_as_released(desk)
    assert_is_upgraded(desk)


def test_an_upgrade_may_be_killed_at_any_step_and_the_lake_answers_meanwhile(upgrade):
    desk, recording = upgrade
    recording.states[-1].restore()
    upgraded = tables(desk)
    recording.states[0].restore()
    for step in kills(desk, "load", desk.inbox, "--no-checks"):
        assert desk.sql(NET_TRADES) == [("T1", 201_100), ("T3", 404_800)], step
        if step.path.startswith(("curated/", "catalog.sql")):
            assert desk.meff("query", NET_TRADES, "--format", "csv").out.split() == NET_TRADES_CSV
    assert tables(desk) == upgraded
    assert_is_upgraded(desk)


def test_an_upgrade_may_meet_an_error_at_any_place_and_the_lake_answers_meanwhile(upgrade):
    released, recording = upgrade
    recording.states[-1].restore()
    upgraded = tables(released)
    recording.states[0].restore()
    load, own_code = ("load", released.inbox, "--no-checks"), "/upgrade/|/write/columns"
    for step, result in attempts(released, *load, rounds=1, within=own_code):
        # A file that cannot be copied with its new columns is made from raw/ instead.
        is_copy = step and step.action == "write" and "/write/columns" in step.place[1]
        assert result.code in ((0, 1) if is_copy else (1,) if step else (0,)), (step, result.text)
        assert released.sql(NET_TRADES) == [("T1", 201_100), ("T3", 404_800)], step
    assert tables(released) == upgraded
    assert_is_upgraded(released)


def test_duckdb_1_4_reads_the_old_views_once_the_files_have_new_columns(upgrade):
    old_duckdb = ROOT / ".venv" / "duckdb-1.4"
    require(old_duckdb.is_dir(), "DuckDB 1.4 is not installed")
    released, recording = upgrade
    recording.states[
        recording.states.index(recording.after("rename meff.duckdb")[-1]) - 1
    ].restore()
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


def test_a_format_2_lake_gives_the_rows_that_it_gave_also_after_a_kill(tmp_path_factory):
    desk = unpacked(2, tmp_path_factory)
    recording = record(desk, "load", desk.inbox, "--no-checks")
    assert recording.result.code == 0
    released, today = released_answers(desk), answers(desk)
    for relation, then in released.items():
        rows = [corrected(dict(zip(then["columns"], row, strict=True))) for row in then["rows"]]
        rows = [row for row in rows if not (relation == "main.trades" and is_cancellation(row))]
        then["rows"] = sorted((list(row.values()) for row in rows), key=repr)
        assert today[relation] == then, relation
    assert desk.meff("verify").code == 0

    upgraded = tables(desk)
    renames = recording.after("rename (data|curated)/")
    renames[len(renames) // 2].restore()
    desk.load()
    assert (tables(desk) == upgraded, desk.meff("verify").code) == (True, 0)


@pytest.mark.parametrize("version", [3, 4])
def test_a_later_lake_gives_the_rows_that_it_gave(tmp_path_factory, version):
    desk = unpacked(version, tmp_path_factory)
    desk.load()
    assert answers(desk) == released_answers(desk)
    assert desk.meff("verify").code == 0
