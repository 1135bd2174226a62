"""ops.checks: for each, a case that fails it and a near one that does not."""

import re

import pytest

from etl.catalog.definitions import definitions
from schemas.rules import CHECKS
from tests.support.lakes import column, grouped, rows
from tests.support.memory_lake import MemoryLake

TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"


def members(day, count):
    return f"\nMEMBERS_MD_202401{day}.TXT\nmember_code\n" + "".join(f"{n}\n" for n in range(count))


# 28 March 2024 is the Thursday before Easter, and 2 April the next trading day.
FILES = f"""
MFII_TGENTRADES_M3_20240328.TXT
{TRADES}
SHORT;01;100000;10;4;M;;
NET;02;100000;10;4;M;;
NET;03;100000;99;5;M;;
NET;04;100100;99;5;X;03;
NET;05;100000;50;100;G;;
NET;06;100000;50;100;H;;20240327
UNDONE_LATER;07;100000;10;4;M;;
RESTORED_LATER;08;100000;10;4;M;;
RESTORED_LATER;09;100100;10;4;X;08;
HIGH;10;100000;10;1;M;;
HIGH;11;100000;12.5;1;M;;
LOW;12;100000;10;1;M;;
CROSS;13;100000;10;1;M;;
CROSS;14;100000;20;1;H;;
HUGE;15;100000;10;122436070;M;;
LARGE;16;100000;10;1000000;M;;
HUGE_UNDONE;17;100000;10;122436070;M;;
HUGE_UNDONE;18;100100;10;122436070;X;17;
ORPHAN;19;100000;10;1;X;77;

TTRADETYP_M3_20240328.TXT
trade_type;counts_in_volume
M;S
G;N

MFII_PV_M3_20240328.TXT
contract_code;volume;low;high;close
SHORT;5;10;10;10
UNTRADED;2;;;10
NET;4;10;10;10
UNDONE_LATER;4;10;10;10
RESTORED_LATER;0;;;10
HIGH;2;10;12;10
LOW;1;0;10;10
CROSS;2;10;10;10
JUMP;0;;;100.5
STEADY;0;;;100
DIFFERS;0;;;7

MFII_TCONTRSTAT_M3_20240328.TXT
contract_code;volume;close;bid;ask;forward_price
DIFFERS;1;8;;;
STEADY;0;100;;;
CROSSED;0;1;-1;-1.5;
LOCKED;0;1;1;1;
FORWARD;0;1.08;;;1.0801

MFII_TGENTRADES_M3_20240402.TXT
{TRADES}
UNDONE_LATER;20;090000;10;4;X;07;
RESTORED_LATER;21;090000;10;4;Y;09;

MFII_PV_M3_20240402.TXT
contract_code;previous_close;close
JUMP;101;102
STEADY;100;102
FORWARD;1.0801;1.09

MFII_PV_M3_20240404.TXT
contract_code;previous_close;close;volume
STEADY;555;556;9

MFII_TCONTRSTAT_M3_20240405.TXT
contract_code;volume;low;high;First;last;average_price;close
BELOW;1;9880;9930;99;9905;9900;9900
BEYOND;1;-2;0;-2;0.5;-3;1
NO_LOW;1;;10;9;11;;10
AT_THE_ENDS;1;9;10;9;10;9.5;11
NO_RANGE;1;0;0;0;0;60;60
NO_TRADES;0;9;10;0;0;0;10

MFII_PV_M7_20240112.TXT
contract_code;close
BEFORE_ANY_LIST;1

MFII_TCONTRACTS_M7_20240115.TXT
contract_code;subgroup_code;type_code;maturity_date
KNOWN;01;0100;20240116

MFII_TCONTRTYP_M7_20240115.TXT
subgroup_code;type_code;multiplier;product_type
01;0100;24;F

TCONTRGRP_M7_20240115.TXT
subgroup_code;underlying
01;BASE

MFII_PV_M7_20240116.TXT
contract_code;close
KNOWN;1
STRANGER;1

MFII_TGENTRADES_M7_20240116.TXT
{TRADES}
KNOWN;1;100000;1;1;M;;
STRANGER;2;100000;1;1;M;;
""" + "".join(members(day, count) for day, count in {15: 50, 16: 50, 17: 50, 18: 10, 19: 9}.items())

FAILURES = {
    "volume": [
        ("SHORT", "2024-03-28", "the volume is 5, but the trades add up to 4"),
        ("UNTRADED", "2024-03-28", "the volume is 2, but the trades add up to 0"),
    ],
    "high_low": [
        ("HIGH", "2024-03-28", "the range is 10 to 12, but the trades run from 10 to 12.5"),
        ("LOW", "2024-03-28", "the range is 0 to 10, but the trades run from 10 to 10"),
    ],
    "previous_close": [
        ("JUMP", "2024-04-02", "the previous close is 101, but 2024-03-28 closed at 100.5")
    ],
    "price_files": [
        (
            "DIFFERS",
            "2024-03-28",
            "MFII_PV_M3_20240328.TXT and TCONTRSTAT differ in close, volume "
            "(7 against 8, 0 against 1)",
        )
    ],
    "price_range": [
        ("BELOW", "2024-04-05", "the open is 99, but the range is 9880 to 9930"),
        (
            "BEYOND",
            "2024-04-05",
            "the average price is -3 and the last price is 0.5, but the range is -2 to 0",
        ),
        ("NO_LOW", "2024-04-05", "the last price is 11, but the range is nothing to 10"),
    ],
    "unknown_contract": [
        ("STRANGER", "2024-01-16", "it has prices and trades, but no contract file defines it")
    ],
    "crossed_quote": [("CROSSED", "2024-03-28", "the bid of -1 is above the ask of -1.5")],
    "absurd_quantity": [("HUGE", "2024-03-28", "trade 15 is for 122436070 contracts")],
    "small_file": [(None, "2024-01-19", "MEMBERS_MD_20240119.TXT has 9 rows, where 50 are usual")],
    "unmatched_correction": [
        ("ORPHAN", "2024-03-28", "the trade that 19 undoes was not found, and may still be counted")
    ],
}


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


@pytest.fixture(scope="module")
def failures(lake):
    query = "SELECT check_name, contract_code, session_date, detail FROM ops.checks ORDER BY ALL"
    return grouped(lake, query)


@pytest.mark.parametrize("check", FAILURES)
def test_a_check_fails_where_it_should_and_nowhere_else(failures, check):
    assert failures[check] == FAILURES[check]


def test_no_other_check_fails(failures):
    # These files have only the columns that they need. test_layout_changed.py tests that check.
    assert failures.keys() - {"layout_changed"} == FAILURES.keys()


def test_the_configuration_knows_every_check_by_name():
    docs = " ".join(each.doc for each in definitions().values() if each.schema == "checks")
    assert sorted(re.findall(r"(?:^|\. )([a-z_]+): ", docs)) == list(CHECKS)


def test_one_days_checks_still_look_back_at_the_day_before(lake):
    query = (
        "SELECT check_name, contract_code FROM internal.checks WHERE session_date = '2024-04-02'"
    )
    assert rows(lake, query) == [("previous_close", "JUMP")]


def test_a_failed_check_drops_nothing(lake):
    assert column(lake, "SELECT quantity FROM trades WHERE contract_code = 'HUGE'") == [122_436_070]


def test_the_demo_passes_every_check(demo):
    assert demo.sql("FROM ops.checks") == []
