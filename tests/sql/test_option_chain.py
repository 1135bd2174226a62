"""option_chain."""

import pytest

from tests.support.lakes import rows
from tests.support.memory_lake import MemoryLake

TERMS = "contract_code;underlying;product_type;maturity_date;settlement_method;flexible"
FILES = f"""
MFII_M3_VA_20240116.TXT
{TERMS};put_call;strike;multiplier;exercise_style;family
FSANH4P;SAN;F;20240315;P;N;;;100;;
CSAN  400H24;SAN;O;20240315;P;N;1;4;100;1;
PSAN  400H24;SAN;O;20240315;P;N;0;4;100;1;
CSAN 1000H24;SAN;O;20240315;P;N;1;10;100;1;
PSAN  400G24;SAN;O;20240216;P;N;0;4;100;1;
CTEF  400H24;TEF;O;20240315;P;N;1;4;100;1;
CREP;REP;O;20240315;P;N;1;4;100;1;
PREP;REP;O;20240315;P;N;0;4;100;1;
CREP2;REP;O;20240315;P;N;1;4;100;1;
CREP_ADJUSTED;REP;O;20240315;P;N;1;4;102;1;
CREP_EUROPEAN;REP;O;20240315;P;N;1;4;100;0;
C_FLEXIBLE;REP;O;20240315;P;Y;1;4;100;1;
CFLEXIBLE;IBE;O;20240315;P;Y;1;4;100;1;
PIBE;IBE;O;20240315;P;N;0;4;100;1;

MFII_TCONTRSTAT_M3_20240116.TXT
contract_code;close;bid;ask;implied_volatility;delta;volume
CSAN  400H24;0.21;0.2;0.22;25.5;0.55;30
PSAN  400H24;0.11;0.1;0.12;26.5;-0.45;40

CCONTRSTAT.C2
session_date;contract_code;open_interest
20240116;CSAN  400H24;3000
20240116;PSAN  400H24;4000

MFII_PV_M3_20240117.TXT
contract_code;close;volume;previous_close
CSAN  400H24;9;9;9
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def test_option_chain_puts_one_days_call_and_put_side_by_side(lake):
    call = ("CSAN  400H24", 0.21, 0.2, 0.22, 25.5, 0.55, 30, 3000)
    put = ("PSAN  400H24", 0.11, 0.1, 0.12, 26.5, -0.45, 40, 4000)
    blank = (None,) * 7
    query = """
        SELECT maturity_date, strike, COLUMNS('call_'), COLUMNS('put_')
        FROM option_chain('santander', '2024-01-16')
    """
    assert rows(lake, query) == [
        ("2024-02-16", 4, None, *blank, "PSAN  400G24", *blank),
        ("2024-03-15", 4, *call, *put),
        ("2024-03-15", 10, "CSAN 1000H24", *blank, None, *blank),
    ]


def test_options_on_other_terms_get_rows_of_their_own_and_none_is_lost(lake):
    query = "SELECT call_code, put_code FROM option_chain('REP', '2024-01-16')"
    assert rows(lake, query) == [
        ("CREP", "PREP"),
        ("CREP2", None),
        ("CREP_ADJUSTED", None),
        ("CREP_EUROPEAN", None),
        ("C_FLEXIBLE", None),
    ]


def test_a_flexible_option_is_not_paired_with_a_standard_one(lake):
    query = "SELECT call_code, put_code, is_flexible FROM option_chain('IBE', '2024-01-16')"
    assert rows(lake, query) == [(None, "PIBE", False), ("CFLEXIBLE", None, True)]
