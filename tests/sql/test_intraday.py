"""bars, quotes, order_book, book_at and trades_with_quotes."""

import duckdb
import pytest

from tests.support.lakes import column, rows
from tests.support.memory_lake import MemoryLake

TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"
BEST = "contract_code;sent_at;sequence;Volumen_C_1;Precio_C_1;Precio_V_1;Volumen_V_1"
OHLC = "open, high, low, close, volume, vwap, trade_count"

# Madrid's clocks went forward on 31 March 2024, and back on 27 October.
FILES = f"""
MFII_TGENTRADES_M3_20240115.TXT
{TRADES}
F;01;090459;103;1;M;;
F;02;090000;101;1;M;;
F;03;090000;104;2;M;;
F;04;090459;100;4;M;;
F;05;090500;110;3;M;;
F;06;090600;500;9;M;;
F;07;090700;500;9;X;06;
F;08;091500;90;2;S;99;
OTHER;09;090100;7;1;M;;
SPREAD;10;090000;-2;1;R;;
SPREAD;11;090100;0;2;R;;
OPTION;12;100000;0.5;10;M;;
OPTION;13;100100;40;10;E;;
OPTION;14;100200;0.5;10;G;;

MFII_TGENTRADES_M3_20240116.TXT
{TRADES}
F;01;080000;120;1;M;;
F;20;120000;105;100;M;;20240115
F;21;;121;1;M;;

MFII_M3_TICK_SM_20240115.txt
{BEST};NumOrdenes_C_1;NumOrdenes_V_1
F;090000;1;5;100;102;6;1;2
F;090300;3;7;102;104;8;3;4
F;090300;2;9;101;103;9;1;1
F;090500;4;0;0;111;2;0;1
OTHER;090400;5;1;0;1;1;1;1

MFII_M3_TICK_MP_20240115.txt
{BEST};bid_2;bid_size_2;ask_2;ask_size_2;bid_5;bid_size_5;ask_5
F;090000;1;5;100;102;6;99;10;103;20;95;50;107
F;090300;3;7;102;104;8;101;11;0;0;;;

MFII_M3_TICK_M2_20240115.txt
contract_code;sent_at;sequence;bid_6;bid_size_6;ask_7;ask_size_7;ask_10;ask_size_10
F;090100;2;94;60;108;70;111;100
F;090300;4;;;;;;

MFII_M3_TICK_MP_20240116.txt
{BEST}
F;090000;1;1;119;121;2

MFII_M3_TICK_SM_20240117.txt
{BEST}
F;090000;1;3;129;131;4

MFII_M3_TICK_SM_20240715.txt
{BEST}
F;090000;1;1;200;201;1
F;100000;2;1;210;211;1

MFII_TGENTRADES_M7_20240328.TXT
{TRADES}
SPRING;1;090000;1;1;M;;

MFII_TGENTRADES_M7_20240331.TXT
{TRADES}
SPRING;2;003000;2;1;M;;
SPRING;3;015900;3;1;M;;
SPRING;4;030100;4;1;M;;
SPRING;5;233000;5;1;M;;

MFII_TGENTRADES_M7_20240402.TXT
{TRADES}
SPRING;6;090000;6;1;M;;

MFII_TGENTRADES_M7_20241025.TXT
{TRADES}
AUTUMN;1;090000;1;1;M;;

MFII_TGENTRADES_M7_20241027.TXT
{TRADES}
AUTUMN;2;013000;2;1;M;;
AUTUMN;3;033000;3;1;M;;
AUTUMN;4;233000;4;1;M;;

MFII_TGENTRADES_M7_20241028.TXT
{TRADES}
AUTUMN;5;090000;5;1;M;;
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def test_bars_hold_net_trades_in_order_of_time_from_their_start_to_before_their_end(lake):
    query = f"SELECT madrid_time, {OHLC} FROM bars('F', '5 minutes')"
    assert rows(lake, query) == [
        # One at 101, two at 104, one at 103 and four at 100 make 812, over 8 contracts.
        ("2024-01-15 09:00:00", 101, 104, 100, 100, 8, 101.5, 4),
        ("2024-01-15 09:05:00", 110, 110, 110, 110, 3, 110, 1),
        ("2024-01-15 12:00:00", 105, 105, 105, 105, 100, 105, 1),
        ("2024-01-16 08:00:00", 120, 120, 120, 120, 1, 120, 1),
    ]


def test_one_days_bars_hold_what_was_executed_on_it_whenever_that_was_published(lake):
    query = "SELECT madrid_time, volume FROM bars('F', INTERVAL 1 DAY, date := '2024-01-{}')"
    assert rows(lake, query.format(15)) == [("2024-01-15 00:00:00", 111)]
    assert rows(lake, query.format(16)) == [("2024-01-16 00:00:00", 1)]


def test_bars_take_zero_and_negative_prices(lake):
    query = f"SELECT {OHLC} FROM bars('SPREAD', '1 hour')"
    assert rows(lake, query) == [(-2, 0, -2, 0, 3, -0.666667, 2)]


def test_an_exercise_or_a_give_up_makes_no_bar(lake):
    assert rows(lake, "SELECT high, volume FROM bars('OPTION', '1 day')") == [(0.5, 10)]


def test_an_interval_of_nothing_is_refused(lake):
    with pytest.raises(duckdb.Error, match="longer than zero"):
        lake.sql("FROM bars('F', '0 minutes')")


def test_hourly_bars_follow_madrids_clock_in_spring(lake):
    assert rows(lake, "SELECT start_at, madrid_time FROM bars('SPRING', '1 hour')") == [
        ("2024-03-28 08:00:00", "2024-03-28 09:00:00"),
        ("2024-03-30 23:00:00", "2024-03-31 00:00:00"),
        ("2024-03-31 00:00:00", "2024-03-31 01:00:00"),
        ("2024-03-31 01:00:00", "2024-03-31 03:00:00"),
        ("2024-03-31 21:00:00", "2024-03-31 23:00:00"),
        ("2024-04-02 07:00:00", "2024-04-02 09:00:00"),
    ]


def test_hourly_bars_follow_madrids_clock_in_autumn(lake):
    assert rows(lake, "SELECT start_at, madrid_time FROM bars('AUTUMN', '1 hour')") == [
        ("2024-10-25 07:00:00", "2024-10-25 09:00:00"),
        ("2024-10-26 23:00:00", "2024-10-27 01:00:00"),
        ("2024-10-27 02:00:00", "2024-10-27 03:00:00"),
        ("2024-10-27 22:00:00", "2024-10-27 23:00:00"),
        ("2024-10-28 08:00:00", "2024-10-28 09:00:00"),
    ]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("'SPRING', '1 day'", [("03-27 23", 1), ("03-30 23", 4), ("04-01 22", 1)]),
        ("'AUTUMN', '1 day'", [("10-24 22", 1), ("10-26 22", 3), ("10-27 23", 1)]),
        ("'AUTUMN', '1 week'", [("10-20 22", 4), ("10-27 23", 1)]),
        ("'SPRING', '1 month'", [("02-29 23", 5), ("03-31 22", 1)]),
    ],
)
def test_long_bars_start_at_madrids_midnight_in_any_connections_zone(lake, arguments, expected):
    query = f"""
        SET TimeZone = 'America/New_York';
        SELECT strftime(timezone('UTC', start_at), '%m-%d %H'), volume FROM bars({arguments})
    """
    assert rows(lake, query) == expected


def test_quotes_come_from_one_file_a_day_and_an_empty_side_is_null(lake):
    query = """
        SELECT quoted_at, bid_orders, bid_size, bid, ask, ask_size, ask_orders FROM quotes
        WHERE contract_code = 'F' AND session_date < '2024-01-17' ORDER BY session_date, sequence
    """
    assert rows(lake, query) == [
        ("2024-01-15 08:00:00", 1, 5, 100, 102, 6, 2),
        ("2024-01-15 08:03:00", 1, 9, 101, 103, 9, 1),
        ("2024-01-15 08:03:00", 3, 7, 102, 104, 8, 4),
        ("2024-01-15 08:05:00", None, None, None, 111, 2, 1),
        ("2024-01-16 08:00:00", None, 1, 119, 121, 2, None),
    ]


def test_a_bid_of_zero_with_a_size_is_a_bid(lake):
    assert column(lake, "SELECT bid FROM quotes WHERE contract_code = 'OTHER'") == [0]


def test_order_book_has_a_row_for_each_level_with_an_order_and_for_each_change_that_leaves_none(
    lake,
):
    query = """
        SELECT day(session_date), sequence, level, bid_size, bid, ask, ask_size FROM order_book
        WHERE contract_code = 'F' AND session_date < '2024-02-01' ORDER BY ALL
    """
    assert rows(lake, query) == [
        (15, 1, 1, 5, 100, 102, 6),
        (15, 1, 2, 10, 99, 103, 20),
        (15, 1, 5, 50, 95, 107, None),
        (15, 2, 6, 60, 94, None, None),
        (15, 2, 7, None, None, 108, 70),
        (15, 2, 10, None, None, 111, 100),
        (15, 3, 1, 7, 102, 104, 8),
        (15, 3, 2, 11, 101, None, None),
        (15, 4, 6, None, None, None, None),
        (16, 1, 1, 1, 119, 121, 2),
        (17, 1, 1, 3, 129, 131, 4),
    ]


def book(lake, instant):
    return rows(lake, f"SELECT level, bid, ask FROM book_at('F', {instant})")


def test_book_at_joins_the_latest_of_both_halves_and_looks_no_further(lake):
    assert book(lake, "'2024-01-15 09:02:59.999999'") == [
        (1, 100, 102),
        (2, 99, 103),
        (5, 95, 107),
        (6, 94, None),
        (7, None, 108),
        (10, None, 111),
    ]


def test_book_at_includes_its_instant_and_drops_levels_that_have_emptied(lake):
    assert book(lake, "'2024-01-15 09:03:00'") == [(1, 102, 104), (2, 101, None)]


def test_book_at_carries_nothing_over_from_the_day_before(lake):
    assert book(lake, "'2024-01-16 08:59:59'") == []


@pytest.mark.parametrize(
    "instant",
    [
        "'2024-07-15 09:30'",
        "TIMESTAMP '2024-07-15 09:30:00'",
        "'2024-07-15T07:30:00Z'",
        "'2024-07-15 03:30:00-04'",
        "'2024-07-15 08:30:00 Europe/London'",
        "TIMESTAMPTZ '2024-07-15 07:30:00+00'",
    ],
)
def test_an_instant_is_madrid_time_unless_it_has_a_zone(lake, instant):
    assert book(lake, instant) == [(1, 200, 201)]


def test_each_trade_gets_the_last_quote_strictly_before_it(lake):
    query = "SELECT trade_id, bid, ask, is_leg FROM trades_with_quotes('F', '2024-01-15')"
    assert rows(lake, query)[:6] == [
        ("02", None, None, False),
        ("03", None, None, False),
        ("01", 102, 104, False),
        ("04", 102, 104, False),
        ("05", 102, 104, False),
        ("08", None, 111, True),
    ]


def test_a_deferred_trade_gets_its_own_days_quote_and_no_trade_gets_another_days(lake):
    query = "SELECT trade_id, ask FROM trades_with_quotes('F', '2024-01-{}')"
    assert rows(lake, query.format(15))[6:] == [("20", 111)]
    assert rows(lake, query.format(16)) == [("01", None), ("21", None)]


def test_trades_of_a_contract_with_no_quotes_are_still_listed(lake):
    query = "SELECT price, bid FROM trades_with_quotes('SPREAD', '2024-01-15')"
    assert rows(lake, query) == [(-2, None), (0, None)]
