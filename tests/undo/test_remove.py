"""`meff remove` takes versions out, and the removal holds."""

import errno
import shutil
from unittest.mock import patch

import pytest

from tests.support import damage
from tests.support.desk import prices
from tests.support.faults import in_place, record
from tests.support.wire import january_log

pytestmark = pytest.mark.usefixtures("reused_builds")

PV = "MFII_PV_M3_20240115.TXT"
CLOSES = "SELECT day(file_date), close FROM vendor.pv ORDER BY ALL"
HISTORY = ("Fecha;Valor;PRECIO CIERRE", "20240115;A;1", "20240116;A;2", "20240201;A;3")


def remove(desk, *arguments, expect=0):
    result = desk.meff("remove", *arguments, "--json")
    assert result.code == expect, result.text
    return result.json


def corrected(desk):
    for close in (1, 2):
        desk.load(desk.put(PV, *prices(20240115, {"A": close})))


def lose_the_ledger(desk):
    (desk.lake / "ledger.sqlite").unlink()
    assert desk.meff("rebuild").code == 0


@pytest.mark.without_curated
def test_a_name_takes_out_the_live_version_until_force_brings_it_back(desk):
    corrected(desk)
    before = desk.snapshot()
    planned = desk.meff("remove", PV, "--dry-run")
    assert planned.out.startswith("Would remove 1 version with 1 live row.")
    assert desk.snapshot() == before

    assert [each["file_name"] for each in remove(desk, PV)["removed"]] == [PV]
    assert desk.sql(CLOSES) == [(15, 1)]
    files = desk.sql("SELECT status, raw_path FROM ops.files ORDER BY version")
    assert [(status, path.split("/")[1]) for status, path in files] == [
        ("loaded", "2024"),
        ("removed", "removed"),
    ]
    assert all((desk.lake / path).exists() for _, path in files)

    assert [each["status"] for each in desk.load()["files"]] == ["removed"]
    assert desk.sql(CLOSES) == [(15, 1)]
    desk.load("--force", desk.inbox / PV)
    assert desk.sql(CLOSES) == [(15, 2)]


@pytest.mark.without_curated
def test_a_removal_whose_build_fails_is_reported_and_the_same_command_finishes_it(desk):
    corrected(desk)
    with patch("etl.write.update.update", side_effect=OSError(errno.ENOSPC, "No space")):
        assert [each["file_name"] for each in remove(desk, PV, expect=1)["removed"]] == [PV]
    assert (remove(desk, PV)["removed"], desk.sql(CLOSES)) == ([], [(15, 1)])


@pytest.mark.without_curated
@pytest.mark.parametrize(
    "arguments", [(), ("--dry-run",), ("MFII_PV_M3_19990101.TXT",), ("--table", "nothing")]
)
def test_without_a_usable_selection_nothing_goes(desk, arguments):
    assert desk.meff("remove", *arguments).code == 2


@pytest.mark.without_curated
@pytest.mark.long
@pytest.mark.parametrize("is_freed", [False, True])
def test_a_removal_outlives_the_ledger_and_new_bytes_still_load(desk, is_freed):
    corrected(desk)
    received = desk.sql("SELECT received_at::VARCHAR, origin FROM ops.files ORDER BY version")
    assert len(remove(desk, "--from", "2024-01-15", "--to", "2024-01-15")["removed"]) == 2
    if is_freed:
        shutil.rmtree(desk.lake / "raw/removed")
    assert desk.meff("verify").code == 0
    lose_the_ledger(desk)
    assert desk.load()["notices"] == []
    assert (desk.sql(CLOSES), (desk.lake / "raw/removed").exists()) == ([], not is_freed)
    assert (
        desk.sql("SELECT received_at::VARCHAR, origin FROM ops.files ORDER BY version") == received
    )
    desk.load(desk.put(PV, *prices(20240115, {"A": 3})))
    assert (desk.sql(CLOSES), desk.meff("verify").code) == ([(15, 3)], 0)


@pytest.mark.without_curated
@pytest.mark.long
def test_one_day_of_a_file_of_many_days(desk):
    history = desk.put("history.csv", *HISTORY)
    load = (history, "--as", "pv", "--segment", "M3")
    desk.load(*load)
    remove(desk, "history.csv", "--from", "2024-01-16", "--to", "2024-01-16")
    for step in (lambda: desk.load(*load), lambda: lose_the_ledger(desk)):
        step()
        assert desk.sql(CLOSES) == [(1, 3), (15, 1)]
    assert not (desk.lake / "raw/removed").exists()

    remove(desk, "history.csv")
    assert desk.sql("SELECT DISTINCT status, raw_path[:12] FROM ops.files") == [
        ("removed", "raw/removed/")
    ]
    desk.load(*load, "--force")
    assert (desk.sql(CLOSES), desk.meff("verify").code) == ([(1, 3), (15, 1), (16, 2)], 0)


@pytest.mark.without_curated
@pytest.mark.long
def test_a_name_that_stands_for_many_days_needs_a_range(desk):
    for day in (15, 16):
        desk.put(f"{day}/CCONTRGRP.C2", f'"202401{day}";"C2";"21";"IBEX";"FIE"')
    desk.load()
    assert "--from" in desk.meff("remove", "CCONTRGRP.C2").err
    remove(desk, "CCONTRGRP.C2", "--from", "2024-01-16")
    assert desk.sql("SELECT day(file_date) FROM vendor.ccontrgrp") == [(15,)]


@pytest.mark.without_curated
@pytest.mark.long
def test_a_document_and_a_refused_file_can_go(desk):
    desk.put("my notice.pdf", b"%PDF")
    desk.put(PV, b"<html>")
    desk.load(expect=3)
    remove(desk, "my notice.pdf", PV)
    lose_the_ledger(desk)
    desk.put("my notice.pdf", b"%PDF")
    desk.load()
    assert desk.sql("SELECT status, needs_attention FROM ops.files") == [("removed", False)] * 2
    assert (list(desk.lake.glob("documents/*/*")), desk.meff("verify").code) == ([], 0)


@pytest.mark.without_curated
@pytest.mark.long
def test_a_recording_goes_by_day_or_whole(desk):
    days = "SELECT day(file_date) FROM internal.data_files('meffgate_trades') ORDER BY 1"
    desk.load(desk.put("fix.log", january_log(15)))
    desk.load(desk.put("fix.log", january_log(15, 16, 17)))
    remove(desk, "--from", "2024-01-16", "--to", "2024-01-16")
    for step in (desk.load, lambda: lose_the_ledger(desk)):
        step()
        assert desk.sql(days) == [(15,), (17,)]
    desk.load(desk.inbox, "--force")
    assert desk.sql(days) == [(15,), (16,), (17,)]

    for left in ([(15,), (17,)], [(15,)], []):
        remove(desk, "fix.log")
        assert desk.sql(days) == left
    desk.load()
    assert (desk.sql(days), desk.meff("verify").code) == ([], 0)


@pytest.mark.long
def test_the_stored_tables_and_the_calendar_follow(desk):
    desk.put(PV, *prices(20240115, {"A": 1}))
    desk.put("MFII_PV_M7_20240201.TXT", *prices(20240201, {"B": 2}))
    desk.load()
    remove(desk, "--segment", "M7")
    assert desk.sql("SELECT contract_code FROM daily_prices") == [("A",)]
    assert desk.sql("SELECT DISTINCT segment FROM ops.coverage") == [("M3",)]
    assert (list(desk.lake.glob("*/*/segment=M7")), desk.meff("verify").code) == ([], 0)


@pytest.mark.long
def test_a_kill_at_any_write_leaves_the_lake_as_before_or_as_after(desk, tmp_path):
    corrected(desk)
    (nothing := tmp_path / "nothing").mkdir()
    recording, outcomes = record(desk, "remove", PV), []
    for state in in_place([recording.states[0], *recording.kinds()]):
        assert desk.sql(CLOSES) in ([(15, 1)], [(15, 2)]), state
        assert desk.load(nothing)["notices"] == [], state
        outcomes += desk.sql("SELECT v.close, d.close FROM vendor.pv v, daily_prices d")
        assert desk.meff("verify").code == 0, state
    assert (set(outcomes), outcomes) == ({(2, 2), (1, 1)}, sorted(outcomes, reverse=True))


@pytest.mark.without_curated
@pytest.mark.long
def test_a_history_with_a_day_far_ahead_is_refused_for_that_day_and_rebuilds(desk):
    desk.put("MFII_PV_M3_20240201.TXT", *HISTORY, "20920116;A;4")
    for _ in range(2):
        refusals = [each for each in desk.load(expect=3)["files"] if each["status"] == "refused"]
        assert ["2092-01-16" in each["reason"] for each in refusals] == [True]
    remove(desk, "--from", "2024-01-16", "--to", "2024-01-16")
    assert desk.meff("rebuild").code == 0
    assert desk.sql("SELECT count(*) FROM ops.files") == [(4,)]
    lose_the_ledger(desk)
    assert desk.sql(CLOSES) == [(1, 3), (15, 1)]


@pytest.mark.without_curated
@pytest.mark.long
def test_after_a_wrong_as_and_a_right_one_the_user_says_which(desk):
    history = desk.put("history.csv", *HISTORY)
    desk.load(history, "--as", "pv", "--segment", "M7")
    again = desk.meff("load", history, "--as", "pv", "--segment", "M3", "--no-checks")
    assert "meff remove history.csv --table pv --segment M7" in again.err
    assert "--segment" in remove(desk, "history.csv", expect=2)["errors"][0]
    remove(desk, "history.csv", "--segment", "M7")
    assert desk.sql("SELECT segment, count(*) FROM vendor.pv GROUP BY ALL") == [("M3", 3)]


@pytest.mark.without_curated
@pytest.mark.long
def test_the_months_other_rows_stay_without_the_settings_that_read_them(desk, tmp_path):
    (settings := tmp_path / "own.toml").write_text('[columns.pv]\nPrecio = "close"\n')
    for day in (15, 16):
        desk.put(f"MFII_PV_M3_202401{day}.TXT", "Fecha;Valor;Precio", f"202401{day};A;{day}")
    desk.load(desk.inbox, "--config", settings)
    remove(desk, PV)
    assert (desk.sql(CLOSES), desk.meff("verify").code) == ([(16, 16)], 0)
    assert desk.meff("restore", PV, "--config", settings).code == 0
    assert desk.sql(CLOSES) == [(15, 15), (16, 16)]


@pytest.mark.without_curated
@pytest.mark.long
@pytest.mark.parametrize("harm", [damage.zero, damage.cut])
def test_a_damaged_journal_is_reported_and_mended_while_the_ledger_still_can(desk, harm):
    corrected(desk)
    remove(desk, PV)
    shutil.rmtree(desk.inbox)
    desk.inbox.mkdir()
    harm(max(desk.lake.glob("raw/journal/*")))
    verdict = desk.meff("verify")
    assert (verdict.code, "raw/journal/" in verdict.text) == (1, True)
    assert "journal" in desk.load()["notices"][0]
    assert desk.meff("verify").code == 0
    lose_the_ledger(desk)
    desk.load(desk.put(PV, *prices(20240115, {"A": 2})))
    assert desk.sql(CLOSES) == [(15, 1)]
