"""Recordings as engines and taps write them, in one lake. Each day is one scenario."""

import contextlib
import shutil
import sqlite3
from datetime import date

import polars as pl
import pytest

from tests.support.desk import Desk, module_desk, skip_curated
from tests.support.lakes import column, rows
from tests.support.wire import (
    binary,
    cleared,
    foreign,
    listing,
    log,
    logon,
    logon_response,
    matched,
    nanoseconds,
    pcap_header,
    pcap_records,
    trade,
    udp,
)

pytestmark = pytest.mark.usefixtures("reused_builds")

LOCAL, SUMMER = "21501=Y", "20240715"
POWER = {"mic": b"XMPW"}


def ten(day):
    return nanoseconds(f"2024-01-{day} 09:00")


def response(day, segment=b"M3"):
    return logon_response((date(2024, 1, day) - date(1970, 1, 1)).days, segment)


def capture(day, channels, link=None, snap=None):
    """`channels` has each host's payloads."""
    options = {"link": link} if link else {}
    frames = [udp(each, host, **options) for host, own in channels.items() for each in own]
    return pcap_header() + b"".join(pcap_records(frames, seconds=ten(day) // 10**9, snap=snap))


def book(sequence, at, flag=b""):
    side = bytes.fromhex("0100 02000000 40420f0000000000") + flag
    return binary(0x82, sequence, cleared(0, at)[7:] + side * 2)


def closing(sequence, at):
    return binary(0x84, sequence, cleared(0, at)[7:] + b"\x01j" + (10**6).to_bytes(8, "little"))


def lines(*messages):
    return b"\n".join(messages)


def session(day, asked=LOCAL):
    return (*logon(asked, day=day), trade(2, day=day))


def deliveries():
    """The files of two nights, by name. Where the two share a day, either may come first."""
    asked, reply, sold = session("20240109")
    out, *summer = session(SUMMER)
    orders = logon(day="20240108", at="08:00:00", edition="T5.6")
    first = {
        "orders.log": log(*session("20240108"), *orders, trade(3, day="20240108")),
        "masked.log": log(asked.replace(b"hunter2", b"********"), reply, sold),
        "beats.log": log(*session("20240110", ""), trade(4, seq=103, day="20240110")),
        "caret.log": lines(*session("20240111", "")).replace(b"\x01", b"^A"),
        "in.log": lines(*summer),
        "by-files.log": trade(2, "77", day="20240112"),
        "unknown.log": trade(2, day="20240113"),
        "evening.log": trade(9, day="20240114", at="23:30:00"),
        "monday.log": lines(*session("20240115", "")),
        "segments.pcap": capture(
            15,
            {
                1: [response(15), listing(1, "FIBXG4"), matched(2, at=ten(15))],
                2: [response(15, b"M7"), listing(1, "FTBCMFEB24"), matched(2, 55, 64, ten(15))],
                3: [foreign(n) for n in range(3)],
            },
        ),
        "depth.pcap": capture(
            16,
            {
                1: [listing(1, "FIBXG4"), cleared(2, ten(16)), book(3, ten(16)), book(4, ten(16))],
                2: [listing(1, "FIBXG4"), book(2, ten(16)), book(3, ten(16)), closing(4, ten(16))],
            },
        ),
        "cooked.pcap": capture(
            17,
            {1: [listing(1, "FIBXG4"), book(2, ten(17), b"\1"), matched(3, at=ten(17))]},
            link=bytes(14) + b"\x81\x00\x00\x64\x08\x00",
        ),
        "afternoon.pcap": capture(18, {1: [cleared(2, ten(18))], 2: [cleared(2, ten(18) + 1)]}),
        "rival.pcap": capture(19, {1: [listing(1, "FIBXG4"), matched(2, at=ten(19))]}),
        "listless.pcap": capture(22, {1: [listing(1, "A")], 2: [cleared(90_000, ten(22))]}),
        "unplaced.pcap": capture(23, {1: [cleared(2, ten(23))], 2: [response(23, b"M7")]}),
        "snapped.pcap": capture(24, {1: [listing(1, "A"), matched(2, at=ten(24))]}, snap=96),
    }
    second = {
        "out.log": out.replace(b"hunter2", b"***"),
        "TGENTRADES_M3_20240112.TXT": b"20240112;M3;0077;FIBXF4;09:00:00;9900;3;M\r\n",
        "evening-out.log": lines(logon(LOCAL, day="20240114")[0], b"8=FIXT.1.1\x019=6"),
        "top.pcap": capture(16, {3: [closing(700, ten(16)), book(701, ten(16), b"\0")]}),
        "morning.pcap": capture(18, {1: [listing(1, "A")], 2: [listing(1, "B", **POWER)]}),
        "rival-too.pcap": capture(19, {2: [listing(1, "FIBXH4"), matched(2, 2, 1, ten(19))]}),
        "placing.pcap": capture(23, {1: [listing(1, "A")]}),
    }
    return first, second


def load(desk, *nights):
    paths = [[desk.put(*each) for each in night.items()] for night in deliveries()]
    return [desk.meff("load", *paths[n], "--segment", "M3", "--no-checks") for n in nights]


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    desk = module_desk(tmp_path_factory)
    with pytest.MonkeyPatch.context() as monkeypatch:
        skip_curated(monkeypatch)
        desk.first, desk.second = load(desk, 0, 1)
    return desk


def test_each_trade_is_on_its_sessions_clock(lake):
    hours = "SELECT source_file, day(session_date), hour(executed_at) FROM meffgate.trades"
    assert rows(lake, f"{hours} ORDER BY session_date") == [
        *[("orders.log", 8, 8)] * 2,
        ("masked.log", 9, 8),
        *[("beats.log", 10, 9)] * 2,
        ("caret.log", 11, 9),
        ("by-files.log", 12, 8),
        ("unknown.log", 13, 9),
        ("evening.log", 14, 8),
        ("monday.log", 15, 9),
        ("in.log", 15, 7),
    ]


def test_the_summary_says_when_nothing_shows_the_clock(lake):
    told = "unknown.log: the times of M3 on 2024-01-13 may be off by an hour or two"
    assert (told in lake.first.out, lake.first.out.count("may be off")) == (True, 4)
    assert "by-files.log" not in lake.second.out
    assert "evening.log: the times" not in lake.second.out
    rules = "rule IN ('no_logon', 'clock_inferred')"
    assert rows(lake, f"SELECT source_file, rule FROM ops.warnings WHERE {rules} ORDER BY 1") == [
        ("by-files.log", "clock_inferred"),
        ("unknown.log", "no_logon"),
    ]


def test_each_feed_has_its_own_segment_and_security_codes(lake):
    trades = "SELECT day(session_date), segment, contract_code, price FROM bmegate.trades"
    assert rows(lake, f"{trades} ORDER BY ALL") == [
        (15, "M3", "FIBXG4", 9900),
        (15, "M7", "FTBCMFEB24", 64),
        (17, "M3", "FIBXG4", 9900),
        (19, "M3", "FIBXG4", 9900),
        (19, "M3", "FIBXH4", 1),
    ]
    clears = "SELECT day(session_date), segment, contract_code FROM bmegate.order_book_clear"
    assert rows(lake, f"{clears} ORDER BY ALL") == [
        (16, "M3", "FIBXG4"),
        (18, "M3", "A"),
        (18, "M7", "B"),
        (22, "M3", None),
        (23, "M3", "A"),
    ]


def test_an_event_on_several_feeds_counts_as_often_as_one_feed_sent_it(lake):
    books = "SELECT day(session_date), sequence, bid_retail_1 FROM bmegate.top_of_book ORDER BY ALL"
    assert rows(lake, books) == [(16, 3, None), (16, 4, None), (17, 2, "Y")]
    assert column(lake, "SELECT close FROM bmegate.statistics") == [1]


def test_no_false_gap_order_or_reject_appears(lake):
    assert rows(lake, "FROM ops.feed_gaps") == []
    assert rows(lake, "FROM bmegate.order_cancellation_market_member") == []
    rejected = column(lake, "SELECT DISTINCT source_file FROM ops.rejects ORDER BY 1")
    assert rejected == ["evening-out.log", "snapped.pcap"]
    assert not any(b"hunter2" in each.read_bytes() for each in lake.lake.rglob("*.sqlite*"))


def test_a_refusal_names_its_cause_and_lasts_only_as_long(lake):
    refusals = [each for each in lake.first.out.splitlines() if " refused: " in each]
    assert [("snap length" in each, "which segment" in each) for each in sorted(refusals)] == [
        (True, False),
        (False, True),
    ]
    assert (lake.first.code, " refused" in lake.second.out) == (3, False)
    assert column(lake, "SELECT file_name FROM ops.files WHERE status = 'refused'") == [
        "snapped.pcap"
    ]


@pytest.mark.long
def test_a_partition_that_lacks_a_column_is_made_again_from_its_recordings(lake, tmp_path):
    copy = Desk(tmp_path, shutil.copytree(lake.lake, tmp_path / "lake"))
    (path,) = copy.lake.glob("data/meffgate_trades/segment=M3/file_date=2024-01-15/*")
    today = pl.read_parquet(path)
    today.drop("session_date").write_parquet(path)
    with contextlib.closing(sqlite3.connect(copy.lake / "ledger.sqlite")) as ledger, ledger:
        ledger.execute("DELETE FROM upgrades WHERE step = 4")
    assert copy.load()["files"] == []
    assert pl.read_parquet(path).equals(today)


def contents(desk):
    tables = sorted({each.parts[-4] for each in desk.lake.glob("data/*gate_*/*/*/*.parquet")})
    queries = (
        *(f"FROM internal.data_files('{each}')" for each in tables),
        "SELECT * EXCLUDE (file_id) FROM ops.recordings",
        "SELECT source_file, rule, value FROM ops.warnings",
        "SELECT file_name, status, rows_loaded, rows_rejected FROM ops.files",
    )
    return {query: rows(desk, f"{query} ORDER BY ALL") for query in queries}


@pytest.mark.long
def test_the_other_order_and_a_rebuild_give_the_same_lake(lake, desk):
    load(desk, 1, 0)
    assert contents(desk) == contents(lake)
    assert desk.meff("verify").code == 0
    (desk.lake / "ledger.sqlite").unlink()
    shutil.rmtree(desk.lake / "data")
    assert (desk.meff("rebuild").code, desk.meff("verify").code) == (3, 0)
    assert contents(desk) == contents(lake)
