"""The website's history files, through to the analyst's views."""

from decimal import Decimal

import pytest

from tests.support.desk import module_desk, zipped
from tests.support.lakes import column, rows

DAYS = ("20170130", "20170131", "20170201")
INDEX = (
    '"FIE";"21";"MRIXXX";0,000000;"20301231";0;0;0;0;0;9385,100000;0;1,00;0;0;0',
    '"FIBXG7";"21";"FFICSX";0;"20170217";9379;9382;9390;9370;9388;9380,5;15,2;1,00;9000;4000;81234',
    '"CIBX 9400G17";"20";"OCEFCS";9400,00;"20170217";118;124;123;119;120;121;15,31;0,48;10;2;300',
    '"PIBX 9400G17";"20";"OPEFCS";9400,000000;"20170217";0;0;0;0;0;141;;;0;0;250',
)
# A share that is no longer in MEFF's tables, in a subgroup that is now Ferrovial's.
SHARES = (
    '"OLD";"75";"ESXXXA";0;"20301231";0;0;0;0;0;5,064;0;1;0;0;0',
    '"COLDAM  500G17";"75";"OCASPS";5;"20170217";0,19;0,22;0,2;0,2;0,2;0,21;28,5;0,55;50;1;900',
)
FROM_1993 = (
    "19991230,FIE ,F,000121,    0.00,IXF0    ,11640.00,11645.00,11700.00,11500.00,11641.00,"
    "   21000,11642.00,   52000,  0.00,",
    "19991230,FIE ,P,000121,11500.00,IX11500M,    0.00,    0.00,  260.00,   90.00,  255.00,"
    "     400,  252.00,    3100, 38.50,",
)


def history(days, lines):
    return "".join(f'"{day}";"C2";{line}\r\n' for day in days for line in lines)


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    desk = module_desk(tmp_path_factory)
    desk.put("HP1701FIE.zip", zipped({"HP1701FIE.C2": history(DAYS[:2], INDEX)}))
    desk.put("HP1702FIE.zip", zipped({"HP1702FIE.C2": history(DAYS[2:], INDEX)}))
    desk.put("HP1701ACO.zip", zipped({"HP1701ACO.C2": history(DAYS[:2], SHARES)}))
    # The name is of the later kind, and the content of the earlier.
    desk.put("HP06FIE1.C2", *FROM_1993)
    desk.put("MFII_PV_M3_20170201.TXT", "Fecha;Valor;PRECIO CIERRE", "20170201;FIBXG7;9381")
    desk.put(
        "MFII_M3_VA_DET_20170201.TXT",
        "session_date;contract_code;maturity_date;multiplier",
        "20170201;FIBXG7;20170216;10",
    )
    summary = desk.load()
    assert (summary["rows_loaded"], summary["rows_rejected"]) == (20, 0)
    return desk


def test_the_index_and_the_shares_both_give_prices_for_each_day(lake):
    query = "SELECT session_date, count(close) FROM daily_prices GROUP BY 1 ORDER BY 1"
    assert rows(lake, query) == [
        ("1999-12-30", 2), ("2017-01-30", 6), ("2017-01-31", 6), ("2017-02-01", 4),
    ]  # fmt: skip
    assert column(lake, "SELECT rule FROM ops.warnings WHERE table_name LIKE 'hp%'") == []


def test_each_field_reaches_its_column_and_zero_stands_for_none(lake):
    assert rows(
        lake,
        """SELECT bid, ask, high, low, last, close, implied_volatility, delta, volume, trade_count,
            open_interest
        FROM daily_prices
        WHERE session_date < '2017-01-31' AND contract_code SIMILAR TO '[CP]IBX.*|IX.*'
        ORDER BY contract_code""",
    ) == [
        (118, 124, 123, 119, 120, 121, 15.31, 0.48, 10, 2, 300),
        (None, None, 260, 90, 255, 252, 38.5, None, 400, None, 3100),
        (11640, 11645, 11700, 11500, 11641, 11642, None, None, 21000, None, 52000),
        (None, None, None, None, None, 141, None, None, 0, 0, 250),
    ]


def test_contracts_have_the_terms_that_the_files_tell_and_no_multiplier(lake):
    assert rows(
        lake,
        """SELECT contract_code, underlying, product_type, put_call, strike, maturity_date,
            multiplier
        FROM contracts WHERE session_date < '2017-01-31' ORDER BY 1""",
    ) == [
        ("CIBX 9400G17", "FIEM", "option", "call", 9400, "2017-02-17", None),
        ("COLDAM  500G17", "OLD", "option", "call", 5, "2017-02-17", None),
        ("FIBXG7", "FIE", "future", None, None, "2017-02-17", None),
        ("FIE", "FIE", "underlying", None, None, "2030-12-31", None),
        ("IX11500M", "FIE", "option", "put", 11500, "2000-01-21", None),
        ("IXF0", "FIE", "future", None, None, "2000-01-21", None),
        ("OLD", "OLD", "underlying", None, None, "2030-12-31", None),
        ("PIBX 9400G17", "FIEM", "option", "put", 9400, "2017-02-17", None),
    ]


def test_the_option_views_answer(lake):
    assert rows(
        lake,
        """SELECT strike, call_bid, call_ask, put_bid, put_close, underlying_price, forward
        FROM option_chain('FIEM', '2017-01-30')""",
    ) == [(9400, 118, 124, None, 141, 9385.1, 9380.5)]
    query = "SELECT DISTINCT underlying_price FROM option_prices WHERE underlying = 'OLD'"
    assert lake.sql(query) == [(Decimal("5.064"),)]


def test_a_daily_file_wins_and_the_history_fills_what_it_lacks(lake):
    assert rows(
        lake,
        """SELECT close, bid, maturity_date, multiplier, cfi_code FROM contract_prices
        WHERE contract_code = 'FIBXG7' AND session_date = '2017-02-01'""",
    ) == [(9381, 9379, "2017-02-16", 10, "FFICSX")]


def test_a_contract_is_not_listed_again_with_each_months_file(lake):
    assert lake.sql("SELECT count(*) FROM contract_history WHERE put_call = 'put'") == [(2,)]


def test_only_the_disagreement_with_the_daily_file_fails_a_check(lake):
    assert rows(lake, "SELECT check_name, detail FROM ops.checks") == [
        ("price_files", "MFII_PV_M3_20170201.TXT and HP differ in close (9381 against 9380.5)")
    ]
