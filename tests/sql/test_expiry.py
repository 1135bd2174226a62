"""An option's last volume includes the positions that expired, as in MEFF's bulletins."""

from datetime import date

import pytest

from etl.query import report
from tests.support.lakes import rows
from tests.support.memory_lake import MemoryLake

FILES = """
MFII_M3_VA_20240119.TXT
contract_code;underlying;product_type;maturity_date;strike;put_call;multiplier
EXPIRED;REP;O;20240119;13;1;100
TRADED;REP;O;20240119;14;1;100
SHORT;REP;O;20240119;15;1;100
LATER;REP;O;20240216;13;1;100
FUTURE;REP;F;20240119;;;100

MFII_TGENTRADES_M3_20240119.TXT
contract_code;trade_id;price;quantity;trade_type
TRADED;1;1;5;M
TRADED;2;0;100;V
SHORT;3;1;4;M

MFII_PV_M3_20240119.TXT
contract_code;volume;close
EXPIRED;9000;0
TRADED;705;1
SHORT;3;1
LATER;20;1
FUTURE;30;13

CCONTRSTAT_20240119.C2
contract_code;volume;close
EXPIRED;0;0
TRADED;5;2
LATER;21;1
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def test_only_an_expiring_options_volume_may_exceed_its_trades_or_differ_between_files(lake):
    query = """
        SELECT check_name, contract_code FROM ops.checks
        WHERE check_name IN ('volume', 'price_files') ORDER BY ALL
    """
    assert rows(lake, query) == [
        ("price_files", "LATER"),
        ("price_files", "TRADED"),  # By its close.
        ("volume", "FUTURE"),
        ("volume", "LATER"),
        ("volume", "SHORT"),
    ]


def test_the_reports_most_traded_counts_no_expired_position(lake):
    lake.prepare("FROM all_trades JOIN daily_prices JOIN contracts")
    found = report.most_traded(lake.connection, date(2024, 1, 19), is_outdated=False)
    traded = {row["contract_code"]: row["traded"] for row in found}
    assert traded == {"FUTURE": 30, "LATER": 20, "TRADED": 5, "SHORT": 4}
