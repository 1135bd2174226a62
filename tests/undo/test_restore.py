"""`meff restore` takes removals back, from the copies in raw/removed/."""

import shutil
from datetime import UTC, datetime

import pytest
import time_machine

from tests.support.desk import prices
from tests.support.faults import tables
from tests.support.wire import january_log

pytestmark = [pytest.mark.without_curated, pytest.mark.usefixtures("reused_builds")]

PV = "MFII_PV_M3_20240115.TXT"
CLOSES = "SELECT day(file_date), close FROM vendor.pv ORDER BY ALL"
FILES = "SELECT file_name, file_date, version, status, sha256, raw_path FROM ops.files ORDER BY ALL"


def meff(desk, *arguments):
    result = desk.meff(*arguments)
    assert result.code == 0, result.text
    return result.out


def corrected(desk):
    for close in (1, 2):
        desk.load(desk.put(PV, *prices(20240115, {"A": close})))


def data_files(desk):
    return {path: content for path, content in tables(desk).items() if path.parts[0] == "data"}


def lose_the_ledger(desk):
    (desk.lake / "ledger.sqlite").unlink()
    meff(desk, "rebuild")


def test_a_name_undoes_its_latest_removal_and_a_dry_run_says_what_would_be_live(desk):
    def foretold(command):
        before = desk.snapshot()
        _, _, afterwards = meff(desk, command, PV, "--dry-run").lower().partition("afterwards")
        assert (bool(afterwards), desk.snapshot()) == (True, before)
        return [close for close, digest in enumerate(digests, 1) if digest in afterwards]

    corrected(desk)
    digests = [each for (each,) in desk.sql("SELECT sha256[:12] FROM ops.files ORDER BY version")]
    for command, live in (("remove", [1]), ("remove", []), ("restore", [1]), ("restore", [2])):
        assert foretold(command) == live
        meff(desk, command, PV)
        assert desk.sql(CLOSES) == [(15, close) for close in live]
    assert list(desk.lake.glob("raw/removed/**/*.zst")) == []


@pytest.mark.parametrize(
    "arguments", [(), ("--dry-run",), ("MFII_PV_M3_19990101.TXT",), ("--table", "nothing")]
)
def test_without_a_usable_selection_nothing_comes_back(desk, arguments):
    assert desk.meff("restore", *arguments).code == 2


@pytest.mark.long
@pytest.mark.parametrize("is_ledger_lost", [False, True])
def test_a_segment_that_was_removed_by_mistake_comes_back_as_it_was(desk, is_ledger_lost):
    desk.put("MFII_PV_M7_20240115.TXT", *prices(20240115, {"B": 9}))
    desk.put("MFII_PV_M3_20240229.TXT", *prices(20240201, {"A": 3}), "20240202;A;4")
    desk.put("CCONTRGRP.C2", '"20240115";"C2";"21";"IBEX";"FIE"')
    desk.put("fix.log", january_log(15, 16))
    desk.load()
    corrected(desk)
    before = data_files(desk), desk.sql(FILES)
    shutil.rmtree(desk.inbox)

    for command in ("remove", "restore"):
        meff(desk, command, "--segment", "M3")
        if is_ledger_lost:
            lose_the_ledger(desk)
        if command == "remove":
            assert desk.sql(CLOSES) == [(15, 9)]
    assert (data_files(desk), desk.sql(FILES)) == before
    meff(desk, "verify")


@pytest.mark.long
def test_dates_bring_back_only_those_days_of_a_history_and_of_a_recording(desk):
    recorded = "SELECT day(session_date) FROM meffgate.trades ORDER BY 1"
    desk.put("MFII_PV_M3_20240131.TXT", *prices(20240115, {"A": 1}), "20240116;A;2", "20240117;A;3")
    desk.put("fix.log", january_log(15, 16, 17))
    desk.load()
    meff(desk, "remove", "--from", "2024-01-15")
    meff(desk, "restore", "--from", "2024-01-16", "--to", "2024-01-16")
    for step in (desk.load, lambda: lose_the_ledger(desk)):
        assert (desk.sql(CLOSES), desk.sql(recorded)) == ([(16, 2)], [(16,)])
        step()
    assert (desk.sql(CLOSES), desk.sql(recorded)) == ([(16, 2)], [(16,)])


@pytest.mark.long
def test_a_restored_version_does_not_displace_one_that_came_after_it(desk):
    desk.load(desk.put(PV, *prices(20240115, {"A": 1})))
    meff(desk, "remove", PV)
    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))
    meff(desk, "restore", PV)
    assert desk.sql(CLOSES) == [(15, 2)]
    assert desk.sql("SELECT status FROM ops.files ORDER BY version") == [("replaced",), ("loaded",)]


@pytest.mark.long
def test_a_copy_that_was_deleted_cannot_be_restored_and_the_message_says_what_can(desk):
    corrected(desk)
    meff(desk, "remove", PV)
    shutil.rmtree(desk.lake / "raw/removed")
    result = desk.meff("restore", PV)
    assert (result.code != 0, PV in result.text, "--force" in result.text) == (True, True, True)
    assert (desk.sql(CLOSES), desk.meff("verify").code) == ([(15, 1)], 0)
    desk.load("--force", desk.inbox / PV)
    assert desk.sql(CLOSES) == [(15, 2)]


@pytest.mark.long
def test_a_run_that_misses_a_removed_file_says_so_and_does_not_blame_meff(desk, sshd):
    with (desk.lake / "meff.toml").open("a") as settings:
        settings.write('[subscription]\nsegments = ["M3"]\nproducts = [2140]\n')
    for table in ("PV", "TCONTRSTAT"):
        desk.put(f"MFII_{table}_M3_20240115.TXT", "SessionDate;ContractCode;close", "20240115;A;1")
    with time_machine.travel(datetime(2024, 1, 15, 22, tzinfo=UTC)):
        meff(desk, "run")
        meff(desk, "remove", PV)
        result = desk.meff("run")
        assert (result.code, "meff restore" in result.out) == (4, True), result.text
        assert "ask MEFF" not in result.text
        meff(desk, "restore", PV)
        meff(desk, "run")
