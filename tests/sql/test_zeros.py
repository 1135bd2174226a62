"""Zeros that stand for none, and the comparison of price files that must see through them."""

import pytest

from tests.support.lakes import grouped, rows
from tests.support.memory_lake import MemoryLake

PRICES = "contract_code;low;close;previous_close;volume;implied_volatility;delta"
FILES = f"""
MFII_TCONTRTYP_M3_20240117.TXT
subgroup_code;type_code;multiplier;product_type
21;0100;10;F
21;0200;1;O
21;0300;10;R

MFII_TCONTRACTS_M3_20240117.TXT
contract_code;subgroup_code;type_code;first_trading_date
FUTURE;21;0100;
HIDDEN;21;0100;
WORTHLESS;21;0200;
NEW;21;0200;20240117
SPREAD;21;0300;

MFII_TCONTRSTAT_M3_20240117.TXT
{PRICES};bid;ask
FUTURE;0;0;0;200;0;0;0;0
HIDDEN;9;10;11;1;;;8;12
WORTHLESS;0;0;0;5;30;0;0;1
NEW;;900;0;0;0;0;0;0
SPREAD;0;0;0;5;;;0;1
FIBXH4;0;0;0;5;;;0;1
CIBX 9000H24;0;0;0;5;;;0;1
STRANGER;0;0;0;5;;;0;0

MFII_PVBBO_M3_20240117.TXT
{PRICES};bid;ask
HIDDEN;0;0;0;1;0;0;0;0
OUTLIER;;9190;;1;;;;

MFII_PV_M3_20240117.TXT
{PRICES}
OUTLIER;;9910;;1;;
LESSER;5;;;1;;

CCONTRSTAT.C2
session_date;contract_code;low;close
20240117;OUTLIER;;9910
20240117;LESSER;6;
20240117;HIDDEN;0;10

MFII_TCONTRSTAT_M7_20240117.TXT
{PRICES};bid;ask
POWER;0;0;0;5;;;50;0
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def test_zero_is_null_wherever_it_cannot_be_a_price(lake):
    query = """
        SELECT contract_code, low, close, previous_close, implied_volatility, delta, bid, ask
        FROM daily_prices WHERE contract_code NOT IN ('OUTLIER', 'LESSER')
    """
    assert {code: tuple(rest) for code, *rest in rows(lake, query)} == {
        "FUTURE": (None, None, None, None, None, None, None),
        "HIDDEN": (9, 10, 11, None, None, 8, 12),
        "WORTHLESS": (None, 0, 0, 30, 0, None, 1),
        "NEW": (None, 900, None, None, None, None, None),
        "SPREAD": (0, 0, 0, None, None, 0, 1),
        "POWER": (0, 0, 0, None, None, 50, None),
        # No file defines these three.
        "FIBXH4": (None, None, None, None, None, None, 1),
        "CIBX 9000H24": (None, 0, 0, None, None, None, 1),
        "STRANGER": (0, 0, 0, None, None, None, None),
    }


def test_any_two_price_files_that_disagree_give_one_row_for_the_contract(lake):
    query = "SELECT contract_code, detail FROM ops.checks WHERE check_name = 'price_files'"
    assert grouped(lake, query) == {
        "OUTLIER": [
            "MFII_PVBBO_M3_20240117.TXT and CCONTRSTAT differ in close (9190 against 9910); "
            "MFII_PVBBO_M3_20240117.TXT and PV differ in close (9190 against 9910)"
        ],
        "LESSER": ["MFII_PV_M3_20240117.TXT and CCONTRSTAT differ in low (5 against 6)"],
    }
