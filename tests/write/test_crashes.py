"""Whatever step a load dies at, every day reads whole and the next load makes it good."""

import shutil
import signal
from collections import defaultdict

import pytest

from tests.support.desk import FIXTURES, Desk, finish, prices
from tests.support.faults import failing, killed_at

BOOK = "Fecha;Valor;Precio_C_1"
OLD = {("pv", 15): [1, 2], ("pv", 16): [3], ("tick_sm", 15): [4, 5]}
NEW = {("pv", 15): [6], ("pv", 16): [3], ("tick_sm", 15): [7], ("tgentrades", 15): [8, 8]}
SHARES = 3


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


@pytest.mark.long
@pytest.mark.parametrize("share", range(SHARES))
@pytest.mark.parametrize("how", ["error", "kill"])
def test_every_step_of_a_load_may_fail(desk, tmp_path, how, share):
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1, "B": 2}))
    desk.put("MFII_PV_M3_20240116.TXT", *prices(20240116, {"A": 3}))
    desk.put("MFII_M3_TICK_SM_20240115.txt", BOOK, "20240115;A;4", "20240115;A;5")
    desk.load()
    shutil.copytree(desk.lake, tmp_path / "before")
    news = [
        desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 6, "C": "bad"})),
        desk.put("MFII_M3_TICK_SM_20240115.txt", BOOK, "20240115;A;7"),
        desk.put(
            "TGENTRADES_M3_20240115.TXT",
            "20240115;M3;T1;A;09:00:00;8;1;M",
            "20240115;M3;T2;A;09:01:00;8;1;X",
        ),
    ]
    load = ("load", *news, "--no-checks")
    with failing(0) as steps:
        assert desk.meff(*load).code == 3
    assert set(steps) == {"write", "fsync", "rename", "commit"}

    # From the third-last commit on, it is the same steps for each table of curated/. They take
    # turns to meet an error or a kill.
    repeated = [nth for nth, step in enumerate(steps, 1) if step == "commit"][-3]
    for nth in range(1 + share, len(steps) + 1, SHARES):
        if nth > repeated and (nth % 5 < 2) != (how == "kill"):
            continue
        shutil.rmtree(desk.lake)
        shutil.copytree(tmp_path / "before", desk.lake)
        if how == "kill":
            assert killed_at(nth, desk, *load)
        else:
            with failing(nth):
                result = desk.meff(*load)
            assert (result.code, "Stopped by a fault" in result.err, temporaries(desk)) == (
                1,
                True,
                [],
            ), (nth, result.text)
        found = days(desk)
        assert desk.sql("SELECT list(close ORDER BY close) FROM daily_prices")[0][0] in (
            [1, 2, 3],
            [3, 6],
        )
        assert all(found.get(day) in (OLD.get(day), NEW[day]) for day in NEW), (nth, steps[nth - 1])

        assert desk.meff(*load).code in (0, 3)
        assert (days(desk), temporaries(desk), len(list(desk.lake.glob("raw/*/*/*.zst")))) == (
            NEW,
            [],
            6,
        ), nth
        assert desk.sql(
            "SELECT (SELECT list(status ORDER BY status) FROM ops.files), (SELECT list(value) FROM "
            "ops.rejects),"
            " (SELECT list(target.trade_id) FROM internal.corrections)"
        ) == [(["loaded"] * 4 + ["replaced"] * 2, ["bad"], ["T1"])], nth
        assert desk.sql(
            "SELECT (SELECT list(close ORDER BY close) FROM daily_prices),"
            " (SELECT list(status ORDER BY status) FROM all_trades)"
        ) == [([3, 6], ["cancelled", "countertrade"])], nth


@pytest.mark.long
@pytest.mark.parametrize("nth", [1, 30, 586])
def test_a_lake_killed_while_it_is_being_made_is_finished_by_the_next_load(tmp_path, nth):
    desk = Desk(tmp_path / "inbox", tmp_path / "lake")
    desk.put("MFII_PV_M3_20240115.TXT", *prices(20240115, {"A": 1}))
    assert killed_at(nth, desk, "load", desk.inbox)
    desk.load()
    assert (days(desk), desk.meff("verify").code) == ({("pv", 15): [1]}, 0)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.long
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
