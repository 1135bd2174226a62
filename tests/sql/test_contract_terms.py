"""Terms from incomplete files, expiry cycles, and what MCONTRACTS defines."""

import pytest

from tests.support.lakes import grouped, rows
from tests.support.memory_lake import MemoryLake

LIST = "contract_code;subgroup_code;type_code;strike;maturity_date"
TYPES = "subgroup_code;type_code;multiplier;cfi_code;family;periodicity"
PRICED = ("CSABAM  248Z24117", "CSABAM  250Z24117", "FSANH4C", "FIE", "BYCFI")

INCOMPLETE = f"""
TCONTRGRP_M3_20240115.TXT
subgroup_code;subgroup_name;underlying
Z1;ONE;ONE

CCONTRGRP_M3_20240116.TXT
subgroup_code;subgroup_name;underlying
Z2;TWO;TWO

MFII_TCONTRTYP_M3_20240115.TXT
{TYPES}
Z1;01;100;OPESCN;;
Z1;02;100;;FEROL;
Z1;03;100;;FSTCK;Q
Z1;04;100;;FSTCK;S
Z2;01;100;FFSPSX;;

CCONTRTYP_M3_20240116.TXT
{TYPES}
Z2;01;102;;;

MFII_TCONTRACTS_M3_20240116.TXT
{LIST};maturity_id
BYCFI;Z1;01;4;20240315;
NEWER;Z2;01;;20240315;
ROLLING;Z1;02;;20301231;
FAR;Z1;04;;20991231;209912
QUARTER;Z1;03;;20240315;202403
HOLIDAY;Z1;04;;20250417;202504
WEEK;Z1;04;;20240126;202401w4
ODD;Z1;04;;20240124;20240124
CSABAM  248Z24117;46;0211;2.48;20241220;
CSABAM  250Z24117;46;0211;2.5;20241220;
PIBX 9200W4F24;20;0220;9200;20240126;
FSANH4C;28;0100;;20240315;
FIE;21;0240;;20301231;
MYSTERY;37;0999;;20240313;

MFII_PV_M3_20240116.TXT
contract_code;close
{chr(10).join(f"{code};1" for code in PRICED)}

MFII_TCONTRTYP_M7_20240116.TXT
{TYPES}
01;01;24;;;E
02;02;24;FCHCSX;SENGQ;

MFII_TCONTRACTS_M7_20240116.TXT
{LIST};delivery_start_date;delivery_end_date
WEEKEND;01;01;;20240119;;
SWAP;02;02;;20240328;;
YEAR;01;09;;20241231;20250101;20251231

TCONTRACTS_MD_20240116.TXT
{LIST}
EURUSD;F4;01;;20301231
USDMXN;G1;02;;20301231

TCONTRSTAT_MD_20240116.TXT
contract_code;close
EURUSD;1
USDMXN;17
"""


@pytest.fixture(scope="module")
def incomplete():
    return MemoryLake(INCOMPLETE)


def test_what_is_certain_fills_the_terms_but_never_the_multiplier(incomplete):
    query = """
        SELECT contract_code, underlying, product_type, put_call, exercise_style,
            settlement_method, is_flexible, multiplier
        FROM contracts
    """
    expected = {
        "BYCFI": ("ONE", "option", "put", "european", "cash", True, 100),
        "NEWER": ("TWO", "future", None, None, "physical", False, 102),
        "CSABAM  248Z24117": ("SAB", "option", "call", "american", "physical", False, None),
        "PIBX 9200W4F24": ("FIEM", "option", "put", "european", "cash", False, None),
        "FSANH4C": ("SAN", "future", None, None, "cash", False, None),
        "FIE": ("FIE", "underlying", None, None, None, False, None),
        "MYSTERY": ("NTGY", None, None, None, None, False, None),
        "SWAP": ("MIBSWB", "swap", None, None, "cash", False, 24),
    }
    terms = grouped(incomplete, query)
    assert {code: terms[code][0] for code in expected} == expected


def test_expiry_cycles(incomplete):
    query = "SELECT expiry_cycle, contract_code FROM contracts ORDER BY contract_code"
    assert grouped(incomplete, query) == {
        "weekly": ["PIBX 9200W4F24", "WEEK"],
        "monthly": ["CSABAM  248Z24117", "CSABAM  250Z24117", "FSANH4C", "HOLIDAY", "NEWER"],
        "quarterly": ["QUARTER", "SWAP"],
        "yearly": ["YEAR"],
        "weekend": ["WEEKEND"],
        "perpetual": ["EURUSD", "FAR", "ROLLING", "USDMXN"],
        "non-standard": ["BYCFI", "ODD"],
        None: ["FIE", "MYSTERY"],
    }


def test_a_check_names_each_unknown_type_in_use_or_says_once_that_there_are_no_types(incomplete):
    query = """
        SELECT contract_code, split_part(detail, '.', 1) FROM ops.checks
        WHERE check_name = 'unknown_terms' ORDER BY ALL
    """
    assert rows(incomplete, query) == [
        (
            "CSABAM  248Z24117",
            "no file gives the multiplier of this contract and 1 more, of type 0211 of subgroup 46",
        ),
        ("EURUSD", "no file gives the multiplier or product_type of this contract and 1 more"),
        ("FSANH4C", "no file gives the multiplier of this contract, of type 0100 of subgroup 28"),
    ]


DATED = f"{LIST};first_trading_date;isin;buy_leg_code"
OLD = "OLD;01;100;2.9;20241220;20230102;ES0A00000018;"
NEW = "NEW;01;117;2.48;20241220;20230102;ES0A00000018;"
KEPT = "KEPT;01;{};;20241220;20230102;;"
TRADES = "trade_id;contract_code;executed_at;price;quantity;trade_type\n1;KEPT;100000;2;1;M"

# The adjustment takes effect on 1 February. M3 has only MCONTRACTS, and its new type comes on the
# day. M7 has a list of its own on 31 January, and MD on both days.
ANNOUNCED = f"""
MFII_TCONTRTYP_M3_20240130.TXT
{TYPES}
01;100;100;;;

MFII_TCONTRTYP_M3_20240201.TXT
{TYPES}
01;100;100;;;
01;117;117;;;

MCONTRACTS_M3_20240130.TXT
{DATED}
{OLD}
{KEPT.format(100)}
EXPIRING;01;100;;20240131;20230102;;
LATER;01;100;;20241220;20240131;;

MCONTRACTS_M3_20240131.TXT
{DATED}
{NEW}
{KEPT.format(117)}
INTRADAY;01;100;;20241220;20240131;;

MFII_TGENTRADES_M3_20240131.TXT
{TRADES}

MFII_TGENTRADES_M3_20240201.TXT
{TRADES}

MFII_TCONTRTYP_M7_20240130.TXT
{TYPES}
01;100;100;;;

MFII_TCONTRACTS_M7_20240131.TXT
{DATED}
{OLD}
{KEPT.format(100)}

MCONTRACTS_M7_20240131.TXT
{DATED}
{NEW}
{KEPT.format(117)}
SPREAD;01;100;;20241220;20230102;;KEPT

MFII_TGENTRADES_M7_20240201.TXT
{TRADES}

TCONTRACTS_MD_20240131.TXT
{DATED}
{OLD}

MCONTRACTS_MD_20240131.TXT
{DATED}
{OLD}

TCONTRACTS_MD_20240201.TXT
{DATED}
{NEW}
"""


@pytest.fixture(scope="module")
def announced():
    return MemoryLake(ANNOUNCED)


def test_mcontracts_defines_the_next_session_and_not_its_own(announced):
    query = """
        SELECT segment || ' ' || day(session_date), contract_code, multiplier
        FROM contracts ORDER BY ALL
    """
    assert grouped(announced, query) == {
        "M3 30": [("EXPIRING", 100), ("KEPT", 100), ("OLD", 100)],
        "M3 31": [(code, 100) for code in ("EXPIRING", "INTRADAY", "KEPT", "LATER", "OLD")],
        "M3 1": [("INTRADAY", 100), ("KEPT", 117), ("NEW", 117)],
        "M7 31": [("KEPT", 100), ("OLD", 100), ("SPREAD", 100)],
        "M7 1": [("KEPT", None), ("NEW", None), ("SPREAD", 100)],
        "MD 31": [("OLD", None)],
        "MD 1": [("NEW", None)],
    }


def test_with_only_mcontracts_a_trade_has_the_multiplier_of_its_day(announced):
    query = "SELECT notional FROM trades WHERE segment = 'M3' ORDER BY session_date"
    assert rows(announced, query) == [(200,), (234,)]


def test_an_announced_adjustment_begins_on_its_day(announced):
    query = "SELECT contract_id, valid_from FROM contract_history WHERE contract_code = 'NEW'"
    assert sorted(rows(announced, query)) == [
        ("M3/OLD/2024-01-30", "2024-02-01"),
        ("M7/OLD/2024-01-31", "2024-02-01"),
        ("MD/OLD/2024-01-31", "2024-02-01"),
    ]
