"""What is complete, what is missing, and what fails tonight's run."""

import re
import threading
from datetime import UTC, date, datetime, timedelta
from unittest.mock import ANY

import pytest
from time_machine import travel

from etl import config
from etl.config import Subscription
from etl.errors import UsageError
from etl.lake.paths import Lake
from etl.query import coverage
from tests.support.desk import Desk, prices
from tests.support.memory_lake import MemoryLake

pytestmark = pytest.mark.without_curated

SUBSCRIPTION = '[subscription]\nsegments = ["M3"]\nproducts = [2140]\n'
WEDNESDAY_NIGHT = datetime(2024, 1, 17, 21, tzinfo=UTC)


def deliver(desk, *days, tables=("PV", "TCONTRSTAT")):
    for day in days:
        for table in tables:
            desk.put(f"MFII_{table}_M3_{day}.TXT", "SessionDate;ContractCode;close", f"{day};A;1")


def holding(*days):
    """A lake in memory with both price files of these days."""
    names = (f"MFII_{table}_M3_{day}.TXT" for day in days for table in ("PV", "TCONTRSTAT"))
    return MemoryLake("\n\n".join(f"{name}\ncontract_code;close\nA;1" for name in names))


@pytest.fixture(scope="module")
def empty():
    return holding()


def sessions_of(lake, subscription, now):
    if isinstance(lake, Desk):
        return coverage.sessions(Lake.at(lake.lake), subscription, now)
    lake.prepare("FROM internal.coverage_at()")
    return coverage.sessions_in(lake.connection, subscription, now)


def seen(lake, now, **terms):
    subscription = Subscription(**{"segments": ["M3"], "products": [2140]} | terms)
    sessions = sessions_of(lake, subscription, datetime.fromisoformat(now))
    overdue = coverage.overdue(sessions, timedelta(7))
    return {f"{each.session_date:%m-%d}": each.status for each in sessions}, [
        f"{each.session_date:%m-%d}" for each in overdue
    ]


def test_each_session_is_complete_degraded_missing_or_not_due(desk):
    deliver(desk, 20240111, 20240112)
    deliver(desk, 20240116, tables=["PV"])
    desk.put("MFII_PV_M3_20240112.TXT", *prices(20240112, {"A": 1, "B": "x"}))
    desk.put("THOLIDAYS_M3_20240111.TXT", "M3;20240115;20240111")
    desk.load(expect=3)
    assert seen(desk, "2024-01-17T12:00Z") == (
        {"01-11": "complete", "01-12": "degraded", "01-16": "missing", "01-17": "not due"},
        ["01-16"],
    )


@pytest.mark.parametrize(
    ("now", "last"),
    [
        ("2024-07-16T18:59Z", ("07-16", "not due")),
        ("2024-07-16T19:00Z", ("07-16", "missing")),
        ("2024-07-16T22:30Z", ("07-17", "not due")),
        ("2024-07-17T06:00+14:00", ("07-16", "not due")),
    ],
)
def test_the_day_and_the_hour_are_madrids(empty, now, last):
    assert list(seen(empty, now)[0].items())[-1] == last


@pytest.mark.parametrize(
    ("setting", "due"),
    [
        ("", ["M3", "M7"]),
        ("due = 22:00:00", ["M3", "M7", "MD"]),
        ('due = "23:00"', []),
        ("due = { M3 = 22:31:00, MD = 22:30:00 }", ["M7", "MD"]),
    ],
)
def test_each_segment_is_due_at_its_own_time_and_currencies_after_their_close(
    empty, tmp_path, setting, due
):
    path = tmp_path / "meff.toml"
    path.write_text(f'[subscription]\nsegments = ["M3", "M7", "MD"]\nproducts = [2140]\n{setting}')
    now = datetime.fromisoformat("2024-07-16T22:30+02:00")
    sessions = sessions_of(empty, config.read(path).subscription, now)
    last_due = {each.segment: each.session_date.day for each in sessions if each.is_due}
    assert last_due == {each: 16 if each in due else 15 for each in ("M3", "M7", "MD")}


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("{ M9 = 21:00:00 }", "subscription.due: the segments are M3, M7, MD"),
        ('{ MD = "late" }', "subscription.due.MD: Input should be in a valid time"),
        ('"late"', "subscription.due: Input should be in a valid time"),
    ],
)
def test_a_wrong_due_time_is_named(tmp_path, setting, fault):
    (tmp_path / "meff.toml").write_text(f"{SUBSCRIPTION}due = {setting}")
    with pytest.raises(UsageError, match=fault):
        config.read(tmp_path / "meff.toml")


def test_without_a_holiday_file_the_usual_closing_days_are_assumed(empty):
    assert list(seen(empty, "2024-04-02T22:00+02:00", since=date(2024, 3, 28))[0]) == [
        "03-28",
        "04-02",
    ]
    assert list(seen(empty, "2025-01-02T22:00+01:00", since=date(2024, 12, 24))[0]) == [
        "12-24",
        "12-27",
        "12-30",
        "12-31",
        "01-02",
    ]


def test_a_monthly_subscription_is_due_on_each_months_last_session(empty):
    statuses, overdue = seen(
        empty, "2024-04-10T22:00Z", frequency="monthly", since=date(2024, 2, 1)
    )
    assert ([day for day, status in statuses.items() if status == "missing"], overdue) == (
        ["02-29", "03-28"],
        ["03-28"],
    )


def test_files_that_come_only_with_news_are_never_missing(empty):
    subscription = Subscription(segments=["M3", "M7"], products=[1140, 4140, 4440])
    m3, m7 = (each.tables("missing") for each in sessions_of(empty, subscription, WEDNESDAY_NIGHT))
    daily = [
        "mcontracts",
        "md",
        "members",
        "tcontracts",
        "tcontrgrp",
        "tcontrtyp",
        "tentities",
        "tentities_all",
        "tgentrades",
        "tholidays",
        "ticks",
        "ttradetyp",
        "va",
    ]
    assert (m3, m7) == ([*daily, "va_det"], daily)


def test_old_history_fails_no_run_but_a_recent_gap_does():
    statuses, overdue = seen(holding(20230102, 20240117), "2024-01-17T22:00Z")
    assert (statuses["01-16"], overdue) == ("missing", [])
    assert seen(holding(20230102, 20240115, 20240117), "2024-01-17T22:00Z")[1] == ["01-16"]


@pytest.mark.parametrize(
    ("now", "status"), [("2024-01-17T22:00Z", "missing"), ("2024-01-17T12:00Z", "not due")]
)
def test_an_empty_file_counts_only_for_a_table_that_can_have_no_rows(now, status):
    trades = "contract_code;trade_id;price;quantity;trade_type"
    tables = {"PV": "contract_code", "TCONTRACTS": "contract_code", "TGENTRADES": trades}
    lake = MemoryLake(
        "\n\n".join(f"MFII_{each}_M3_20240117.TXT\n{header}" for each, header in tables.items())
    )
    subscription = Subscription(segments=["M3"], products=[2140, 4140], since=date(2024, 1, 17))
    (session,) = sessions_of(lake, subscription, datetime.fromisoformat(now))
    assert [session.files[table.lower()] for table in tables] == [
        status,
        "degraded",  # It is not promised.
        "complete",
    ]


def test_each_segment_can_have_its_own_products(empty):
    subscription = Subscription(segments=["M3", "M7"], products={"M3": [2140, 2240], "M7": [2240]})
    assert [
        each.tables("missing") for each in sessions_of(empty, subscription, WEDNESDAY_NIGHT)
    ] == [
        ["pv", "pvbbo", "tcontrstat"],
        ["pvbbo"],
    ]


@pytest.mark.parametrize(
    ("products", "fault"),
    [
        ("{ M7 = [2140] }", "products: give a list for each of the segments .M3., and"),
        ("{ M3 = [2140], M9 = [2140] }", "and for no other"),
        ("{ M3 = [1] }", "products.M3: MEFF's products are"),
        ("{ M3 = 2140 }", "products.M3: write it as a list"),
        ("2140", "products: write it as a list"),
        ("[]", "products: .* at least 1 item"),
    ],
)
def test_wrong_products_are_named(tmp_path, products, fault):
    (tmp_path / "meff.toml").write_text(SUBSCRIPTION.replace("[2140]", products))
    with pytest.raises(UsageError, match=fault):
        config.read(tmp_path / "meff.toml")


def metrics(path):
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"meff_[a-z_]+ [0-9]+", line) for line in lines)
    return {name: int(value) for name, value in map(str.split, lines)}


@travel(WEDNESDAY_NIGHT)
@pytest.mark.long
def test_missing_files_exit_4_and_show_in_the_summary_the_metrics_and_the_calendar(
    desk, sshd, tmp_path
):
    sshd.configure(desk.lake, desk.inbox, more=SUBSCRIPTION)
    deliver(desk, 20240116)
    deliver(desk, 20240117, tables=["PV"])
    file = tmp_path / "meff.prom"

    result = desk.meff("run", "--metrics-file", file)
    assert (result.code, "Missing for M3 on 2024-01-17: tcontrstat." in result.out) == (4, True)
    assert (
        metrics(file).items()
        >= {
            "meff_files_missing": 1,
            "meff_rows_loaded": 3,
            "meff_rows_rejected": 0,
            "meff_last_success_timestamp_seconds": 0,
        }.items()
    )
    status = desk.meff("status")
    assert (status.code, status.out.splitlines()[4]) == (4, "M3 2024-01 " + "  " * 15 + " # X")
    assert desk.meff("status", "--json", "--from", "2024-01-17").json["sessions"] == [
        {
            "session_date": "2024-01-17",
            "segment": "M3",
            "status": "missing",
            "files": {"pv": "complete", "tcontrstat": "missing"},
            "failed_checks": {},
        }
    ]
    assert desk.sql(
        "SELECT table_name, status FROM ops.coverage WHERE session_date = '2024-01-17' ORDER BY 1"
    ) == [("pv", "complete"), ("tcontrstat", "missing")]

    deliver(desk, 20240117)
    assert desk.meff("run", "--metrics-file", file).code == 0
    success = metrics(file)["meff_last_success_timestamp_seconds"]
    (desk.lake / "meff.toml").write_text("nonsense")
    assert desk.meff("run", "--metrics-file", file, "--json").json["exit_code"] == 2
    assert (
        metrics(file)["meff_last_success_timestamp_seconds"]
        == success
        >= WEDNESDAY_NIGHT.timestamp()
    )


@pytest.mark.long
@travel(WEDNESDAY_NIGHT)
def test_wait_polls_until_the_day_is_complete_or_the_time_is_up(desk, sshd):
    sshd.configure(desk.lake, desk.inbox, more=SUBSCRIPTION)
    for table in ("PV", "TCONTRSTAT"):
        desk.put(f"MFII_{table}_M3_20240117.TXT", "SessionDate;ContractCode;close")
    assert desk.meff("run", "--wait", "1s").code == 4

    desk.put("MFII_PV_M3_20240117.TXT", b"SessionDate;ContractCo")
    threading.Timer(1.5, deliver, (desk, 20240117)).start()
    result = desk.meff("run", "--wait", "30s", "--json")
    assert (result.code, result.json["files_loaded"], "looking again" in result.err) == (0, 2, True)


def test_without_a_subscription_a_session_with_no_files_is_shown_but_is_not_missing(desk):
    deliver(desk, 20211223, 20211227, 20211229, 20211230, 20220103, tables=["PV"])
    desk.load()
    assert desk.sql("SELECT DISTINCT status FROM ops.coverage") == [("complete",)]
    status = desk.meff("status")
    lines = status.out.splitlines()
    assert (status.code, lines[4]) == (0, "M3 2021-12 " + "  " * 22 + " #       # ? # #")
    assert lines[7].endswith("? no files")
    assert lines[8] == "2021-12-28 M3 no files"
    assert desk.meff("status", "--json", "--from", "2021-12-28", "--to", "2021-12-28").json == {
        "exit_code": 0,
        "sessions": [
            {
                "session_date": "2021-12-28",
                "segment": "M3",
                "status": "no files",
                "files": {},
                "failed_checks": {},
            }
        ],
        "last_run": ANY,
        "as_of": None,
    }


def test_emptying_the_configuration_ends_the_subscription(desk):
    statuses = (
        "SELECT status FROM ops.coverage WHERE session_date = '2024-01-16' AND table_name = 'pv'"
    )
    deliver(desk, 20240115, 20240117)
    (desk.lake / "meff.toml").write_text(SUBSCRIPTION)
    desk.meff("load", desk.inbox)
    assert desk.sql(statuses) == [("missing",)]
    (desk.lake / "meff.toml").write_text("")
    desk.load()
    assert desk.sql(statuses) == []
