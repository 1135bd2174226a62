"""A command that was stopped and is run again ends as it was asked, and so does the next one."""

from datetime import UTC, datetime, timedelta

import pytest
import time_machine

from tests.support.desk import prices, zipped
from tests.support.faults import attempts, failing, in_place, record

pytestmark = pytest.mark.without_curated

PV = "MFII_PV_M3_20240115.TXT"
CLOSES = "SELECT day(file_date), close FROM vendor.pv ORDER BY ALL"
JANUARY_15 = ("--from", "2024-01-15", "--to", "2024-01-15")


def issue(desk, close):
    return desk.put(f"{close}/{PV}", *prices(20240115, {"A": close}))


def stops(desk, *command):
    """Put the lake as each kind of kill would leave it."""
    recording = record(desk, *command)
    assert recording.result.code == 0, recording.result.text
    assert len(recording.kinds()) > 3
    return in_place(recording.kinds())


@pytest.mark.long
@pytest.mark.parametrize("is_forced", [True, False], ids=["forced", "with an older mtime"])
def test_the_good_file_wins_over_a_wrong_one_whose_load_was_stopped(desk, is_forced):
    desk.load(first := issue(desk, 1))
    wrong = issue(desk, 666)
    desk.clock -= 1000
    good, close = ((first, "--force"), 1) if is_forced else ((issue(desk, 2),), 2)
    for state in stops(desk, "load", wrong, "--no-checks"):
        desk.load(*good)
        assert desk.sql(CLOSES) == [(15, close)], state


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "hours"),
    [((), 0), (JANUARY_15, 0), ((), -2)],
    ids=["by name", "with --from", "after the clock was set back"],
)
def test_a_removal_that_is_repeated_after_a_kill_leaves_the_version_before(desk, options, hours):
    for close in (1, 2):
        desk.load(issue(desk, close))
    with time_machine.travel(datetime.now(UTC) + timedelta(hours=hours)):
        for state in stops(desk, "remove", PV, *options):
            assert desk.meff("remove", PV, *options).code == 0, state
            assert desk.sql(CLOSES) == [(15, 1)], state
        assert (desk.meff("remove", PV, *options).code, desk.sql(CLOSES)) == (0, [])


@pytest.mark.long
def test_a_restore_that_is_repeated_after_a_kill_takes_back_one_removal(desk):
    for close in (1, 2):
        desk.load(issue(desk, close))
    for _ in range(2):
        assert desk.meff("remove", PV).code == 0
    for state in stops(desk, "restore", PV):
        assert (desk.meff("restore", PV).code, desk.sql(CLOSES)) == (0, [(15, 1)]), state
    assert (desk.meff("restore", PV).code, desk.sql(CLOSES)) == (0, [(15, 2)])


@pytest.mark.long
def test_errors_and_ctrl_c_again_and_again_still_undo_only_one_version(desk):
    def interrupt(step):
        if step.path.startswith("data/"):
            raise KeyboardInterrupt

    for close in (1, 2, 3):
        desk.load(issue(desk, close))
    for command, close in (("remove", 2), ("restore", 3)):
        for step, result in attempts(desk, command, PV, rounds=1):
            assert result.code == (1 if step else 0), (step, result.text)
        assert desk.sql(CLOSES) == [(15, close)]
    with failing(desk, interrupt):
        assert [desk.meff("remove", PV).code for _ in range(2)] == [130, 130]
    assert (desk.meff("remove", PV).code, desk.sql(CLOSES)) == (0, [(15, 2)])


@pytest.mark.long
def test_a_removal_that_is_repeated_after_an_exit_1_leaves_the_version_before(desk):
    desk.load(desk.put("MFII_PV_M7_20240215.TXT", *prices(20240215, {"B": 5})), issue(desk, 1))
    desk.load(issue(desk, 2))
    for lost in ("raw/**/*_M7_*.zst", "data/pv/segment=M7/*/*"):
        next(desk.lake.glob(lost)).unlink()
    assert [desk.meff("remove", PV).code for _ in range(3)] == [1, 1, 1]
    statuses = f"SELECT status FROM ops.files WHERE file_name = '{PV}' ORDER BY version"
    assert desk.sql(statuses) == [("loaded",), ("removed",)]


@pytest.mark.long
def test_a_backfill_of_one_day_from_a_history_in_a_zip_loads_only_that_day(desk):
    history = "Fecha;Valor;PRECIO CIERRE\r\n20240112;A;1\r\n20240115;A;2\r\n20240201;A;3\r\n"
    desk.put("history.zip", zipped({PV: history}))
    backfill = ("backfill", desk.inbox, *JANUARY_15, "--no-checks")
    for state in stops(desk, *backfill):
        assert (desk.meff(*backfill).code, desk.sql(CLOSES)) == (0, [(15, 2)]), state
    desk.load()
    assert desk.sql(CLOSES) == [(1, 3), (12, 1), (15, 2)]


@pytest.mark.long
def test_a_correction_that_a_kill_hid_is_announced_once_by_the_next_command(desk):
    desk.load(issue(desk, 1))
    for state in stops(desk, "load", correction := issue(desk, 2), "--no-checks"):
        announced = desk.load(correction)["corrections"]
        assert [(each["file_name"], each["changed"]) for each in announced] == [(PV, 1)], state
    assert desk.load(correction)["corrections"] == []
