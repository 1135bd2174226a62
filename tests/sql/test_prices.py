"""daily_prices, and the website's files through to the views."""

import pytest

from tests.support.desk import zipped
from tests.support.lakes import grouped, rows
from tests.support.memory_lake import MemoryLake

# Whole rows with no header, in the specification's order, where that order is the trap.
PRICES = """
MFII_PVBBO_M3_20240115.TXT
20240115;FIBXF4;;9990;;10010;10050;9950;10001;9995;;;700;70007000;7;10009;10011;9;M3;;;;;;;BMEX;XMRV

MFII_TCONTRSTAT_M3_20240116.TXT
20240116;M3;FIBXF4;10100;10000;10020;10080;10085;;;10010;;;500;42;10084;10086;10050;50250000;10099;10001;;

TCONTRSTAT_MD_20240116.TXT
20240116;MD;XEURUSD;1.2;1.1;1.15;1.16;1.087654;;;1.09;;;5;2;1.08;1.09;1.087701;1.090044

MFII_PVBBO_M3_20240117.TXT
contract_code;close;bid;bid_size
ALL;1;0.9;5

MFII_PV_M3_20240117.TXT
contract_code;close;high;implied_volatility;delta
ALL;2;20;;
CIBX 8000M17;150;;21.5;0.45
CIBX8000M17;151;;;

MFII_TCONTRSTAT_M3_20240117.TXT
contract_code;close;high;last;bid;volume
ALL;3;30;300;0.8;11

CCONTRSTAT.C2
session_date;contract_code;close;high;last;volume;open_interest
20240117;ALL;4;40;400;12;4000

MFII_PVBBO_M7_20240117.TXT
contract_code;open;high;low;close;volume;bid;bid_size;ask;ask_size
ALL;;;;55;;;;;
NEGATIVE;-1.5;0;-2;-0.25;3;-0.5;1;0;2
IDLE;0;0;0;0;0;0;0;0;0
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(PRICES)


def prices(lake, columns, day, contract, segment="M3"):
    return rows(
        lake,
        f"""
        SELECT {columns} FROM daily_prices
        WHERE session_date = '2024-01-{day}' AND contract_code = '{contract}'
            AND segment = '{segment}'
        """,
    )


def test_compra_is_the_bid_and_venta_the_ask(lake):
    assert prices(lake, "bid_size, bid, ask, ask_size", 15, "FIBXF4") == [(7, 10009, 10011, 9)]


def test_tcontrstats_open_is_the_previous_close_and_first_is_the_open(lake):
    columns = "previous_close, open, high, low, last, close, volume, trade_count, turnover"
    assert prices(lake, columns, 16, "FIBXF4") == [
        (10010, 10020, 10100, 10000, 10080, 10085, 500, 42, 50_250_000)
    ]


def test_the_quote_is_the_closing_one_not_the_sessions_best(lake):
    assert prices(lake, "bid, ask", 16, "FIBXF4") == [(10084, 10086)]


def test_currency_prices_keep_six_decimals(lake):
    columns = "close, forward_price, bid, ask"
    assert prices(lake, columns, 16, "XEURUSD", "MD") == [(1.087654, 1.087701, 1.08, 1.09)]


def test_each_column_comes_from_the_best_file_that_has_it_and_nothing_is_added_up(lake):
    columns = "close, bid, high, last, volume, open_interest"
    assert prices(lake, columns, 17, "ALL") == [(1, 0.9, 20, 300, 11, 4000)]


def test_segments_do_not_mix(lake):
    assert prices(lake, "close, open_interest", 17, "ALL", "M7") == [(55, None)]


def test_inner_spaces_are_part_of_a_code(lake):
    columns = "close, implied_volatility, delta"
    assert prices(lake, columns, 17, "CIBX 8000M17") == [(150, 21.5, 0.45)]


def test_zero_and_negative_prices_are_prices_unless_no_quantity_is_behind_them(lake):
    columns = "open, high, low, close, bid, ask"
    assert prices(lake, columns, 17, "NEGATIVE", "M7") == [(-1.5, 0, -2, -0.25, -0.5, 0)]
    assert prices(lake, columns, 17, "IDLE", "M7") == [(None, None, None, 0, None, None)]


WEBSITE = {
    "CCONTRGRP.C2": ['"20";"MINI IBEX";"FIEM"', '"21";"IBEX";"FIE"', '"A1";"CESTA";""'],
    "CCONTRTYP.C2": [
        '"20";"0210";"Call";1;;"EUR";"1";"";"OIBXM";"";"1";"O";"N";"E";"C";"C";"M";"";"OCEICS"',
        '"21";"0100";"Futuro";10;;"EUR";"";"";"FIBX";"";"1";"F";"N";"";"C";"";"M";"";"FFICSX"',
        '"21";"0000";"Contado";1;;"EUR";"";"";"";"";"1";"F";"N";"";"";"";"";"";""',
        '"A1";"0000";"Contado";1;;"EUR";"";"";"";"";"1";"X";"N";"";"";"";"";"";"ESXXXX"',
    ],
    "CCONTRACTS.C2": [
        '"CIBX 9500H24";"20";"0210";9500,5;"20240315";"20240315";"";"";"";;;"";"202403";"";"";""',
        '"FIBXH4";"21";"0100";;"20240315";"20240315";"";"";"";;;"";"202403";"";"";""',
        '"FIE";"21";"0000";;"20301231";"20301231";"";"";"";;;"";"203012";"";"";""',
        '"CESTA";"A1";"0000";;"20301231";"20301231";"";"";"";;;"";"203012";"";"";""',
    ],
    "CCONTRSTAT.C2": [
        '"CIBX 9500H24";;;;;64,5;21,4;0,57;68;21,55;0,58;0;0;2300;;',
        '"FIBXH4";10020;10000,5;10020;10000,5;10005;;;9990;;;5;2;61000;;',
        '"FIE";;;;;10001,3;;;9985;;;0;0;0;;',
    ],
    "TGENTRADES.M3": [
        '"007647891";"FIBXH4";"09:00:18";10020;3;"M"',
        '"007647892";"FIBXH4";"17:30:00";10000,5;2;"M"',
    ],
}


def test_the_websites_zip_gives_contracts_prices_with_open_interest_and_trades(desk):
    members = {
        name: "".join(f'"20240312";"{name[-2:]}";{line}\r\n' for line in lines)
        for name, lines in WEBSITE.items()
    }
    desk.put("RV240312.zip", zipped(members))
    desk.load()

    listed = """
        SELECT contract_code, segment, product_type, put_call, strike, close, open_interest
        FROM contracts LEFT JOIN daily_prices USING (segment, session_date, contract_code)
    """
    assert grouped(desk, listed) == {
        "CIBX 9500H24": [("M3", "option", "call", 9500.5, 64.5, 2300)],
        "FIBXH4": [("M3", "future", None, None, 10005, 61000)],
        "FIE": [("M3", "underlying", None, None, 10001.3, 0)],
        "CESTA": [("M3", "underlying", None, None, None, None)],
    }
    assert rows(desk, "SELECT trade_id, executed_at, notional FROM trades ORDER BY ALL") == [
        ("007647891", "2024-03-12 08:00:18", 300_600),
        ("007647892", "2024-03-12 16:30:00", 200_010),
    ]
    curve = "SELECT contract_code FROM futures_curve('IBEX', '2024-03-12')"
    assert rows(desk, curve) == [("FIBXH4",)]
    assert rows(desk, "FROM ops.checks") == []
