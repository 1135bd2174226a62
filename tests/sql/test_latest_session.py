"""Which session option_chain and futures_curve take when they are given no date."""

from tests.support.lakes import rows
from tests.support.memory_lake import MemoryLake

FILES = """
MFII_M3_VA_20240131.TXT
contract_code;underlying;product_type;maturity_date;put_call;strike
FSAN;SAN;F;20240315;;
CSAN;SAN;O;20240315;1;4
CTEF;TEF;O;20240315;1;4

MFII_PV_M3_20240131.TXT
contract_code;close
FSAN;1
CSAN;2
CTEF;3

MFII_PV_M3_20240201.TXT
contract_code;close
FSAN;4
CSAN;
CTEF;5

MFII_PV_M3_20240202.TXT
contract_code;close
CTEF;6
"""


def test_it_is_the_latest_with_that_underlyings_prices_of_that_kind():
    lake = MemoryLake(FILES)
    chains = "SELECT u, call_close FROM (VALUES ('SAN'), ('TEF')) AS t (u), option_chain(u)"
    assert sorted(rows(lake, chains)) == [("SAN", 2), ("TEF", 6)]
    assert rows(lake, "SELECT close FROM futures_curve('SAN')") == [(4,)]
    # A date that is unknown, as from an outer join, must not pass for the latest.
    assert rows(lake, "FROM option_chain('TEF', NULL)") == []
