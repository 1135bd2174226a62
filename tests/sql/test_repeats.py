"""The views give one row where the files have several, or spell one code in two ways."""

import pytest

from tests.support.lakes import lake_of, rows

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
"""


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    return lake_of(tmp_path_factory, FILES)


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
