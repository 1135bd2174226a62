"""What the feeds' views say, on one lake of recordings that were written out by hand."""

import pytest

from tests.support import wire
from tests.support.desk import module_desk
from tests.support.lakes import column, grouped, rows
from tests.support.wire import (
    TUESDAY,
    binary,
    bist,
    cleared,
    listing,
    log,
    logon,
    matched,
    meff,
    pcap,
    trade,
    udp,
)

STATE = (
    (
        "W",
        "55=A|268=3|269=0|270=10|271=1|1023=1|269=0|270=9|271=2|1023=2|269=1|270=11|271=3|1023=1",
    ),
    ("W", "55=A|268=1|269=1|270=12|271=4|1023=1"),
    ("W", "55=B|268=1|269=0|270=50|271=5|1023=1"),
    ("W", "55=A|268=1|269=0|270=8|271=6|1023=1"),
    ("W", "55=A|268=1|269=0|271=0"),
    ("W", "1500=R1|55=A|268=1|269=0|270=7|271=9|336=115|1023=1"),
    ("W", "55=A|268=1|269=1|271=0"),
    ("W", "55=A|268=2|269=7|270=12|269=C|271=100"),
    ("W", "55=A|268=1|269=6|270=11.5"),
    ("W", "55=B|268=1|269=6|270=50"),
    ("f", "55=A|326=2|327=101|332=20|333=5"),
    ("f", "55=A|332=21"),
    ("f", "55=A|326=17"),
    ("f", "55=[N/A]|1151=FIE|326=21"),
    ("f", "55=A|333=6"),
    ("y", "146=1|55=A|231=10|202=9000"),
    ("BK", "980=M|146=1|55=A|202=9001"),
)
TUESDAY_AT_TEN = wire.nanoseconds("2024-01-16 09:00")


def on_both(message, *hosts):
    return [udp(message, host) for host in hosts or (1, 2)]


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    desk = module_desk(tmp_path_factory)
    state = [
        meff(kind, body, n, at=f"09:00:{n:02}", segment="M7")
        for n, (kind, body) in enumerate(STATE, 2)
    ]
    next_day = meff("W", "55=A|268=1|269=1|270=13|271=1|1023=1", day=TUESDAY, segment="M7")
    desk.put("state.log", log(*state, next_day))
    # The line drops after 3. The new connection replays from 3, and then loses 106 and 107.
    first = (*logon(), trade(2), trade(3))
    again = [
        trade(n, f"T{seq - 100}", seq=seq, at="10:00:01")
        for n, seq in ((2, 103), (3, 104), (4, 105), (7, 108))
    ]
    desk.put("replay.log", log(*first, *logon(at="10:00:00"), *again))
    desk.put(
        "istanbul.log",
        log(
            *(
                bist("f", "55=F_XU030|48=7|326=17", *numbers)
                for numbers in ((1, 0), (5, 1), (5, 1), (9, 7), (20, 0))
            )
        ),
    )
    monday = (
        *on_both(listing(1, "FIBXF4")), *on_both(matched(2), 1), *on_both(matched(3), 2),
        *on_both(matched(6)), *on_both(matched(7, security=99)), *on_both(binary(0x30, 9)),
    )  # fmt: skip
    desk.put("monday.pcap", pcap(*monday))
    desk.put(
        "tuesday.bin",
        listing(1, "FIBXG4") + matched(2, at=TUESDAY_AT_TEN) + cleared(3, TUESDAY_AT_TEN),
    )
    desk.summary = desk.meff("load", desk.inbox, "--segment", "M3", "--json").json
    return desk


def test_a_side_that_is_absent_is_unchanged_and_size_0_empties_it(lake):
    book = "SELECT step, level, bid, bid_size, ask, ask_size FROM meffgate.book"
    assert grouped(
        lake, f"{book} WHERE contract_code = 'A' AND session_date = '2024-01-15' ORDER BY ALL"
    ) == {
        1: [(1, 10, 1, 11, 3), (2, 9, 2, None, None)],
        2: [(1, 10, 1, 12, 4), (2, 9, 2, None, None)],
        3: [(1, 8, 6, 12, 4)],
        4: [(1, None, None, 12, 4)],
        6: [(1, None, None, None, None)],
    }
    assert rows(lake, f"{book} WHERE session_date = '2024-01-16'") == [(1, 1, None, None, 13, 1)]


def test_answers_to_a_request_for_quote_stay_out_of_the_book(lake):
    assert rows(lake, "SELECT contract_code, bid, bid_size, ask FROM meffgate.rfq_book") == [
        ("A", 7, 9, None)
    ]


def test_a_field_that_is_absent_is_unchanged(lake):
    assert rows(lake, ("SELECT contract_code, high, open_interest, close FROM meffgate.statistics "
"ORDER BY "
"sequence")) == [
        ("A", 12, 100, None), ("A", 12, 100, 11.5), ("B", None, None, 50),
    ]  # fmt: skip
    assert rows(lake, ("SELECT trading_status, halt_reason, max_price, min_price FROM "
"meffgate.security_status "
"ORDER BY sequence")) == [
        ("2", "101", 20, 5), ("2", "101", 21, 5), ("17", None, 21, 5),
        ("21", None, None, None), (None, None, 21, 6),
    ]  # fmt: skip
    assert rows(lake, "SELECT multiplier, strike FROM meffgate.securities ORDER BY sequence") == [
        (10, 9000),
        (10, 9001),
    ]


def test_what_is_replayed_counts_once(lake):
    assert rows(
        lake,
        (
            "SELECT trade_id, contract_code, executed_at, price, quantity FROM meffgate.trades "
            "ORDER BY ALL"
        ),
    ) == [(f"T{n}", "FIBXF4", "2024-01-15 09:00:00.000001", 9900, 3) for n in (2, 3, 4, 5, 8)]
    assert column(lake, "SELECT sequence FROM bist.security_status ORDER BY 1") == [1, 5, 9, 20]
    assert rows(lake, ("SELECT file_name, rows_repeated FROM ops.files WHERE rows_repeated > 0 "
"ORDER BY 1")) == [
        ("istanbul.log", 1), ("monday.pcap", 3), ("replay.log", 1),
    ]  # fmt: skip


def test_a_gap_is_what_no_connection_or_channel_has(lake):
    gaps = (
        "SELECT feed, first_missing, last_missing, messages_missing FROM ops.feed_gaps ORDER BY ALL"
    )
    assert rows(lake, gaps) == [
        ("bist", 6, 7, 2),
        ("bist", 10, 19, 10),
        ("bmegate", 4, 5, 2),
        ("bmegate", 8, 9, 2),
        ("meffgate", 5, 6, 2),
    ]
    told = {
        (day["feed"], day["gaps"], day["messages_missing"])
        for day in lake.summary["feeds"]
        if day["gaps"]
    }
    assert told == {("bist", 2, 12), ("bmegate", 2, 4), ("meffgate", 1, 2)}


def test_each_days_security_code_is_that_days_contract(lake):
    assert rows(
        lake, "SELECT session_date, trade_id, contract_code FROM bmegate.trades ORDER BY ALL"
    ) == [
        *(("2024-01-15", number, "FIBXF4") for number in "236"),
        ("2024-01-15", "7", None),
        ("2024-01-16", "2", "FIBXG4"),
    ]
    assert column(lake, "SELECT contract_code FROM bmegate.order_book_clear") == ["FIBXG4"]
    assert column(lake, "SELECT source_file FROM ops.warnings WHERE rule = 'unknown_security'") == [
        "monday.pcap"
    ]


def test_recordings_alone_make_no_contract_price_trade_or_break(lake):
    for view in ("contracts", "daily_prices", "trades", "ops.feed_breaks"):
        assert column(lake, f"SELECT count(*) FROM {view}") == [0]
