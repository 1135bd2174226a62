"""Whatever step a load dies at, every day reads whole and the next load makes it good."""

import signal
from collections import defaultdict

import pytest

from tests.support.desk import FIXTURES, Desk, finish, module_desk, prices
from tests.support.faults import (
    REFUSED,
    Disk,
    attempts,
    in_place,
    killed_at,
    record,
    rows_or_refusal,
)

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("reused_builds")]

BOOK = "Fecha;Valor;Precio_C_1"
OLD = {("pv", 15): [1, 2], ("pv", 16): [3], ("tick_sm", 15): [4, 5]}
NEW = {("pv", 15): [6], ("pv", 16): [3], ("tick_sm", 15): [7], ("tgentrades", 15): [8, 8]}


def days(desk):
    found = defaultdict(list)
    for table, day, value in desk.sql(
        "SELECT 'pv', day(file_date), close FROM vendor.pv UNION ALL "
        "SELECT 'tick_sm', day(file_date), bid_1 FROM vendor.tick_sm UNION ALL "
        "SELECT 'tgentrades', day(file_date), price FROM vendor.tgentrades ORDER BY ALL"
    ):
        found[table, day].append(value)
    return found


def temporaries(desk):
    return [
        path
        for path in desk.lake.rglob("*")
        if ".tmp" in path.name or path.name.endswith("-journal")
    ]


@pytest.fixture(scope="module")
def delivered(tmp_path_factory):
    desk = module_desk(tmp_path_factory)
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1, "B": 2}))
    desk.put("MFII_PV_M3_20240116.TXT", *prices(20240116, {"A": 3}))
    desk.put("MFII_M3_TICK_SM_20240115.txt", BOOK, "20240115;A;4", "20240115;A;5")
    desk.load()
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 6, "C": "bad"}))
    desk.put("MFII_M3_TICK_SM_20240115.txt", BOOK, "20240115;A;7")
    desk.put(
        "TGENTRADES_M3_20240115.TXT",
        "20240115;M3;T1;A;09:00:00;8;1;M",
        "20240115;M3;T2;A;09:01:00;8;1;X",
    )
    return desk, Disk(desk.lake).save()


@pytest.fixture
def waiting(delivered):
    """A lake with two corrections and a new file in its inbox, and the command that loads them."""
    desk, state = delivered
    state.restore()
    return desk, ("load", desk.inbox, "--no-checks")


def assert_each_day_is_old_or_new(desk, when):
    found = days(desk)
    assert all(found.get(day) in (OLD.get(day), NEW[day]) for day in NEW), when
    closes = rows_or_refusal(desk, "SELECT list(close ORDER BY close) FROM daily_prices")
    assert closes in ([([1, 2, 3],)], [([3, 6],)], REFUSED), when


def assert_all_is_loaded(desk, when):
    copies = list(desk.lake.glob("raw/*/*/*.zst"))
    assert (days(desk), temporaries(desk), len(copies)) == (NEW, [], 6), when
    assert desk.sql(
        "SELECT (SELECT list(status ORDER BY status) FROM ops.files),"
        " (SELECT list(value) FROM ops.rejects),"
        " (SELECT list(target.trade_id) FROM internal.corrections),"
        " (SELECT list(close ORDER BY close) FROM daily_prices),"
        " (SELECT list(status ORDER BY status) FROM all_trades)"
    ) == [
        (["loaded"] * 4 + ["replaced"] * 2, ["bad"], ["T1"], [3, 6], ["cancelled", "countertrade"])
    ], when


def test_a_load_may_be_killed_at_any_step(waiting):
    desk, load = waiting
    recording = record(desk, *load)
    assert recording.result.code == 3
    assert all(map(recording.after, ("rename raw/", "rename data/", "rename curated/", "commit")))
    for state in in_place(recording.states):
        assert_each_day_is_old_or_new(desk, state)
    for state in in_place(recording.kinds()):
        assert desk.meff(*load).code in (0, 3), state
        assert_all_is_loaded(desk, state)


def test_real_kills_leave_what_the_next_load_makes_good(waiting):
    desk, load = waiting
    for step in ("rename raw/", "rename ops/rejects/", "rename curated/corrections/"):
        killed_at(step, desk, *load)
        assert temporaries(desk), step
        assert_each_day_is_old_or_new(desk, step)
    assert desk.meff(*load).code in (0, 3)
    assert_all_is_loaded(desk, "at the end")


def test_each_place_that_writes_may_meet_an_error(waiting):
    desk, load = waiting
    actions = set()
    for step, result in attempts(desk, *load):
        if step:
            actions.add(step.action)
            found = result.code, "Stopped by a fault" in result.err, temporaries(desk)
            assert found == (1, True, []), (step, result.text)
            assert_each_day_is_old_or_new(desk, step)
        else:
            assert result.code in (0, 3), result.text
            assert_all_is_loaded(desk, "at the end")
    assert actions == {"write", "fsync", "rename", "commit"}


def test_a_lake_killed_while_it_is_being_made_is_finished_by_the_next_load(tmp_path):
    desk = Desk(tmp_path / "inbox", tmp_path / "lake")
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    recording = record(desk, "load", desk.inbox, "--no-checks")
    moments = ("rename lake.json", "rename data/", "rename curated/", "rename meff.duckdb")
    for state in in_place([recording.after(moment)[0] for moment in moments]):
        desk.load()
        assert (days(desk), desk.meff("verify").code) == ({("pv", 15): [1]}, 0), state


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_load_cleanly(desk, stop):
    header, row = (FIXTURES / "layouts/MFII_M3_TICK_MP_20240201.txt").read_text().splitlines()[:2]
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    desk.put("MFII_M3_TICK_MP_20240201.txt", header, *[row] * 500_000)
    process = desk.spawn(
        "load", desk.inbox, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    assert "1 rows loaded" in process.stderr.readline()
    process.send_signal(stop)
    result = finish(process)

    assert (result.code, result.err.count("\n"), temporaries(desk)) == (128 + stop, 1, []), (
        result.text
    )
    assert desk.sql("SELECT count(*) FROM vendor.tick_mp") == [(0,)]
    assert desk.load(desk.put("notes.pdf", b"%PDF"))["rows_loaded"] == 500_000
