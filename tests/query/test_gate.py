"""[checks]: the failed checks that fail a load and `meff status`."""

from datetime import date

import pytest

from etl import config
from etl.errors import Exit, UsageError
from etl.output import status
from etl.query.coverage import Session
from etl.summary import FailedCheck, Missing, Summary

HEADER = "Fecha;Valor;previous_close;close;bid;ask"


@pytest.mark.long
def test_a_named_check_fails_the_load_and_the_status_until_it_is_corrected(desk):
    def deliver(day, values):
        return desk.put(f"MFII_PVBBO_M3_{day}.TXT", HEADER, f"{day};A;{values}")

    (desk.lake / "meff.toml").write_text('[checks]\nfail = ["previous_close"]')
    only_warns = desk.meff("load", deliver(20240116, "10;11;12;11"), "--quiet")
    assert (only_warns.code, only_warns.err) == (0, "")
    assert "Checks only warn." in only_warns.out

    # The day before comes late, and it is the later day that fails.
    failed = desk.meff("load", deliver(20240115, ";9;;"))
    assert (failed.code, "1 rows loaded" in failed.err) == (7, True)
    assert failed.out.startswith("Loaded 1 row from 1 file (2024-01-15); failed previous_close.")
    assert desk.sql("SELECT count(*) FROM daily_prices") == [(2,)]
    shown = desk.meff("status", "--json")
    assert (shown.code, [each["failed_checks"] for each in shown.json["sessions"]]) == (
        7,
        [{}, {"crossed_quote": 1, "previous_close": 1}],
    )
    assert desk.meff("status", "--to", "2024-01-15").code == 0

    assert desk.meff("load", deliver(20240115, ";10;;")).code == 0
    assert desk.meff("status").code == 0


def test_a_failed_check_ranks_below_a_missing_file():
    failed = FailedCheck("volume", 1, "", is_gated=True)
    assert Summary((failed, Missing("M3", date(2024, 1, 15), "pv"))).exit_code == 4


def test_status_marks_the_days_that_fail_and_lists_them_before_those_that_only_warn(capsys):
    names = ["price_jump", *["volume", "high_low"] * 6]
    sessions = [
        Session("M3", date(2024, 1, day), True, True, {"pv": "complete"}, {name: 2})
        for day, name in enumerate(names, 1)
    ]
    status.show([], sessions, None, None, Exit.FAILED_CHECK, as_json=False, gate=["price_jump"])
    assert capsys.readouterr().out.splitlines()[2:7] == [
        "M3 2024-01  F" + " #" * 12,
        "",
        "# complete   ! degraded   X missing   - not due   F failed check",
        "2024-01-01 M3 failed checks: price_jump",
        "2024-01-05 M3 failed checks: high_low",
    ]


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        (
            'fail = ["price_rage"]',
            "checks.fail: price_rage is not a check. Did you mean price_range",
        ),
        ('fail = "volume"', "checks.fail: write it as a list"),
        ('warn = ["volume"]', "checks.warn is not a setting"),
    ],
)
def test_an_unknown_check_is_a_mistake_in_the_configuration(tmp_path, setting, fault):
    (tmp_path / "meff.toml").write_text(f"[checks]\n{setting}")
    with pytest.raises(UsageError, match=fault):
        config.read(tmp_path / "meff.toml")
