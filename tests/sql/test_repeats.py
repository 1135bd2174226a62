"""The views give one row where the files have several, or spell one code in two ways."""

import pytest

from tests.support.lakes import rows
from tests.support.memory_lake import MemoryLake

FILES = """
MFII_TCONTRACTS_M3_20240115.TXT
contract_code;strike;maturity_date
CHANGED;10;20240315
GONE;10;20240315

MFII_TCONTRACTS_M3_MODIF_20240116.TXT
contract_code;strike;maturity_date
CHANGED;11;20240116
CHANGED;12;20240315

MFII_M3_MODIF_20240116.TXT
contract_code;multiplier;maturity_date
CHANGED;101;20240315
CHANGED;102;20240315

MFII_TCONTRACTS_M3_ALTAS_20240116.TXT
contract_code;strike;maturity_date;version
RELISTED;20;20240315;1
RELISTED;21;20240315;0

MFII_TCONTRACTS_M3_BAJAS_20240116.TXT
contract_code;version
GONE;0
GONE;1

MFII_PV_M3_20240117.TXT
contract_code;close
CHANGED;1

MD_M3_20240115.TXT
contract_code;underlying;trading_status;status_at
CHANGED;;21;090000
;FIE;18;090000
CHANGED;;17;090000

MFII_TICKS_M7_20240115.TXT
trade_id;contract_code;price;quantity;fix_trade_type;related_trade_id
1;CACSAM 3;1.3;25;0;
2;CACSAM 3;1.3;25;0;
3;CACSAM 3;1.4;5;0;
4;CACSAM 3;1.4;5;24;3
5;CACSAM 3;1.5;6;0;
6;FSANH4;4;1;0;
7;CSANAM 4;0.2;1;0;
8;CSANAM 4;0.2;1;0;
9;CSANAM 4;0.3;1;0;

TGENTRADES_20240115.M7
trade_id;contract_code;price;quantity;trade_type
1;CACSAM 3000G24;1.3;25;M
2;CACSAM 3100H24;1.3;25;M
3;CACSAM 3000G24;1.4;5;M
6;FSANH4;4;1;S
6;FSANH4C;4;1;S
7;PSANAM  400H24;0.2;1;M
8;CSANAM  400H24;0.2;1;M
9;CSANAM  400H24;0.3;1;M

MFII_TICKS_M7_20240116.TXT
trade_id;contract_code;price;quantity;fix_trade_type;related_trade_id;trade_date
1;CACSAM 3;2;1;0;;20240116
2;CSANAM 4;0.3;1;24;9;20240115
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def test_a_contract_that_a_file_gives_twice_has_one_row_with_the_last_terms(lake):
    query = """
        SELECT day(session_date), contract_code, strike, multiplier FROM contracts
        WHERE session_date > '2024-01-15' ORDER BY ALL
    """
    assert rows(lake, query) == [
        (16, "CHANGED", 12, 102),
        (16, "GONE", 10, None),
        (16, "RELISTED", 21, None),
        (17, "CHANGED", 12, 102),
        (17, "RELISTED", 21, None),
    ]
    assert rows(lake, "SELECT contract_code, strike FROM contract_prices") == [("CHANGED", 12)]


def test_the_status_of_a_whole_group_is_stored_beside_a_contracts_changes(lake):
    query = "SELECT contract_code, underlying, trading_status FROM vendor.md ORDER BY source_line"
    assert rows(lake, query) == [
        ("CHANGED", None, "21"),
        (None, "FIE", "18"),
        ("CHANGED", None, "17"),
    ]


def test_a_code_cut_short_is_completed_from_the_same_trade_in_another_file(lake):
    query = """
        SELECT day(session_date), trade_id, contract_code, status FROM all_trades ORDER BY ALL
    """
    assert rows(lake, query) == [
        (15, "1", "CACSAM 3000G24", "stands"),
        (15, "2", "CACSAM 3100H24", "stands"),
        (15, "3", "CACSAM 3000G24", "cancelled"),
        (15, "4", "CACSAM 3000G24", "countertrade"),
        (15, "5", "CACSAM 3", "stands"),  # The other file lacks it.
        (15, "6", "FSANH4", "stands"),  # It is whole, although it begins another code.
        (15, "7", "CSANAM 4", "stands"),  # The other file's trade is in another contract.
        (15, "8", "CSANAM  400H24", "stands"),
        (15, "9", "CSANAM  400H24", "cancelled"),
        (16, "1", "CACSAM 3", "stands"),  # An id means another trade on another day.
        (16, "2", "CSANAM  400H24", "countertrade"),
    ]
