"""A date that no session can have is never a day of the lake."""

import sqlite3
from contextlib import closing
from datetime import date

import pytest

from etl.lake import file_version
from etl.read.recordings import batch
from schemas import names
from tests.support.desk import prices
from tests.support.wire import log, logon, trade

pytestmark = [pytest.mark.without_curated, pytest.mark.usefixtures("reused_builds")]

DAYS = ("99991231", "00010101", "18991231", "19700101", "21000101")
GOOD = "MFII_PV_M3_20240115.TXT"
HELD = """
    SELECT DISTINCT file_date FROM (
        SELECT file_date FROM vendor.pv UNION ALL SELECT file_date FROM vendor.tgentrades
        UNION ALL SELECT file_date FROM vendor.ccontrgrp
        UNION ALL SELECT file_date FROM vendor.tick_sm
        UNION ALL SELECT file_date FROM internal.days UNION ALL SELECT file_date FROM ops.files
        UNION ALL SELECT session_date FROM internal.corrections
    ) WHERE file_date IS NOT NULL
"""


def deliver(desk):
    """Returns the date of each bad file, by its name."""
    dated = {"CCONTRGRP.C2": "99991231", "MFII_M3_TICK_SM_99991231.txt": "99991231"}
    desk.put("CCONTRGRP.C2", '"99991231";"C2";"21";"IBEX";"FIE"')
    desk.put("MFII_M3_TICK_SM_99991231.txt", "Valor;Precio_C_1", "A;4")
    for day in DAYS:
        dated[name := f"TGENTRADES_M3_{day}.TXT"] = day
        desk.put(name, f"{day};M3;T1;A;09:00:00;8;1;X")
    desk.put(GOOD, *prices(20240115, {"A": 1}))
    return dated


def forget_the_upgrade(desk):
    """Only an earlier release can have loaded such a day, so the upgrade is what removes it."""
    with closing(sqlite3.connect(desk.lake / "ledger.sqlite")) as ledger, ledger:
        ledger.execute("DELETE FROM upgrades WHERE step = 2")


def assert_only_the_good_day_is_held(desk, dated):
    assert desk.sql(HELD) == [(date(2024, 1, 15),)]
    refused = desk.sql("SELECT file_name, reason FROM ops.files WHERE needs_attention")
    assert sorted(name for name, _ in refused) == sorted(dated)
    for name, reason in refused:
        assert f"it is dated {date.fromisoformat(dated[name])}" in reason
    assert desk.meff("verify").code == 0


@pytest.mark.parametrize("is_loaded_already", [False, True])
@pytest.mark.long
def test_such_a_file_is_refused_and_stops_no_later_load(desk, monkeypatch, is_loaded_already):
    dated = deliver(desk)
    with monkeypatch.context() as earlier_release:
        for module in (names, file_version) if is_loaded_already else ():
            earlier_release.setattr(module, "FIRST_DAY", date.min)
            earlier_release.setattr(module, "LAST_DAY", date.max)
        desk.load(expect=3)
    assert (len(desk.sql(HELD)) > 1) == is_loaded_already
    forget_the_upgrade(desk)

    assert desk.meff("load", desk.put(GOOD, *prices(20240115, {"A": 2}))).code == 0
    assert_only_the_good_day_is_held(desk, dated)

    (desk.lake / "ledger.sqlite").unlink()
    assert desk.meff("rebuild").code == 0
    assert_only_the_good_day_is_held(desk, dated)


@pytest.mark.parametrize("is_loaded_already", [False, True])
@pytest.mark.long
def test_a_recorded_message_of_such_a_date_is_rejected(desk, monkeypatch, is_loaded_already):
    day = "29991231" if is_loaded_already else "99991231"
    desk.put("fix.log", log(*logon(), trade(2), trade(3, day=day)))
    if is_loaded_already:
        with monkeypatch.context() as earlier_release:
            earlier_release.setattr(batch, "last_day", lambda: date.max)
            desk.load()
        forget_the_upgrade(desk)
    desk.meff("load", desk.inbox)
    assert desk.sql("SELECT trade_id FROM internal.data_files('meffgate_trades')") == [("T2",)]
    assert desk.sql("SELECT rule FROM ops.rejects") == [("no_header",)]
    assert desk.meff("verify").code == 0
