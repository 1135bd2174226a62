"""A trade's value, and whether it sets a price, by the terms of the day that it was made."""

import pytest

from tests.support.lakes import column, deliver, grouped, rows
from tests.support.memory_lake import MemoryLake

TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"
CONTRACTS = "contract_code;subgroup_code;type_code;strike;maturity_date"
# F is adjusted from 100 shares to 102 in February. January's second day is not in the lake.
FILES = f"""
MFII_TCONTRTYP_M3_20240118.TXT
subgroup_code;type_code;multiplier;product_type
30;0100;100;F
30;0101;102;F
30;0200;100;O

MFII_TCONTRACTS_M3_20240118.TXT
{CONTRACTS}
F;30;0100;;20241220
EXPIRED;30;0100;;20240119
OPTION;30;0200;12;20241220

MFII_TGENTRADES_M3_20240118.TXT
{TRADES}
F;01;090000;10;1;M;;
F;02;091000;12;1;M;;
F;03;091000;11;1;W;02;
F;04;100000;20;50;H;;
F;05;100000;21;50;W;04;
F;06;110000;5;9;L;;
OPTION;07;100000;0.5;10;H;;

MFII_PV_M3_20240118.TXT
contract_code;low;high;volume
F;10;11;61

MFII_TGENTRADES_M3_20240122.TXT
{TRADES}
EXPIRED;10;160000;10;2;H;;20240119

TTRADETYP_M3_20240123.TXT
trade_type;sets_last;counts_in_volume
H;S;S
L;N;N
R;N;S

MFII_TCONTRACTS_M3_20240201.TXT
{CONTRACTS}
F;30;0101;;20241220

MFII_TGENTRADES_M3_20240201.TXT
{TRADES}
F;20;080000;10;1;X;01;

MFII_TGENTRADES_M3_20240301.TXT
{TRADES}
F;30;160000;10;3;H;;20240118
F;31;090000;10;1;M;;
F;32;100000;13;2;H;;
F;33;110000;5;9;L;;
F;34;120000;4;1;R;;

MFII_PV_M3_20240301.TXT
contract_code;low;high;volume
F;10;10;4
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def test_a_late_report_has_the_terms_of_its_trades_day(lake):
    query = "SELECT trade_id, notional FROM all_trades WHERE trade_id IN ('10', '20', '30', '31')"
    assert dict(rows(lake, query)) == {"10": 2000, "20": 1000, "30": 3000, "31": 1020}


def test_an_earlier_day_that_a_trade_names_does_not_become_a_session(lake):
    query = "SELECT strftime(session_date, '%m-%d') FROM contracts WHERE contract_code = 'F'"
    assert sorted(column(lake, query)) == ["01-18", "01-22", "01-23", "02-01", "03-01"]


def test_an_options_face_value_goes_by_its_strike(lake):
    query = "SELECT notional, face_value FROM trades WHERE trade_id IN ('07', '31') ORDER BY ALL"
    assert rows(lake, query) == [(500, 12_000), (1020, 1020)]


def test_the_latest_ttradetyp_says_which_trades_set_a_price_or_else_the_order_book_does(lake):
    assert grouped(lake, "SELECT sets_price, trade_id FROM trades ORDER BY ALL") == {
        True: ["03", "31", "32"],
        False: ["05", "06", "07", "10", "30", "33", "34"],
    }
    query = "SELECT low, high, volume FROM bars('F', '1 day')"
    assert rows(lake, query) == [(11, 11, 1), (10, 13, 3)]


def test_the_checks_count_the_same_trades(lake):
    query = "SELECT check_name, detail FROM ops.checks WHERE check_name <> 'unknown_terms'"
    assert rows(lake, query) == [
        ("high_low", "the range is 10 to 10, but the trades run from 10 to 13")
    ]


@pytest.mark.long
def test_a_real_lake_has_the_same_rows_and_a_reissue_reaches_a_later_month(desk, lake):
    deliver(desk, FILES)
    for table in ("all_trades", "contracts", "contract_prices", "ops.checks"):
        assert desk.sql(f"FROM {table} ORDER BY ALL") == lake.sql(f"FROM {table} ORDER BY ALL")
    deliver(desk, f"MFII_TCONTRACTS_M3_20240118.TXT\n{CONTRACTS}\nF;30;0101;;20241220")
    assert column(desk, "SELECT notional FROM trades WHERE trade_id = '30'") == [3060]
