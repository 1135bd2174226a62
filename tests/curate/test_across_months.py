"""Months that depend on one another come out the same, however their files arrive."""

import re

import pytest

from tests.support.desk import module_desk
from tests.support.lakes import column, deliver, rows

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("reused_catalogs")]

LIST = "contract_code;subgroup_code;type_code;maturity_date;isin;version;first_trading_date"
TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"
# January's last list shows February's adjustment. April corrects January, and publishes a trade
# of a day that the lake lacks.
FILES = f"""\
MFII_TCONTRTYP_M3_20240130.TXT
subgroup_code;type_code;multiplier;product_type
46;100;100;F
46;117;117;F

MFII_TCONTRACTS_M3_20240130.TXT
{LIST}
OLD;46;100;20241220;ES0A00000018;0;20230102

MFII_TGENTRADES_M3_20240130.TXT
{TRADES}
OLD;1;100000;1;1;M;;
OLD;2;100000;1;;H;;

MFII_TCONTRACTS_M3_20240131.TXT
{LIST}
NEW;46;117;20241220;ES0A00000018;1;20230102

MFII_TGENTRADES_M3_20240131.TXT
{TRADES}
OLD;3;100000;1;3;M;;

MFII_TGENTRADES_M3_20240201.TXT
{TRADES}
NEW;4;100000;1;4;M;;

MCONTRACTS_M3_20240430.TXT
{LIST}
NEW;46;117;20241220;ES0A00000018;1;20230102
LATE;46;100;20241220;;0;20240401

MFII_TGENTRADES_M3_20240430.TXT
{TRADES}
OLD;5;100000;1;1;X;1;20240130
OLD;2;100000;1;2;H;;20240130
LATE;6;100000;1;6;H;;20240426"""


def curated(desk):
    files = desk.lake.glob("curated/*/*/*/*")
    return {path.relative_to(desk.lake): path.read_bytes() for path in files}


def test_the_bytes_are_the_same_at_once_day_by_day_and_backwards(desk, tmp_path_factory):
    deliver(desk, FILES)
    assert column(desk, "SELECT notional FROM trades ORDER BY trade_id") == [200, 300, 468, 600]
    query = "SELECT valid_from, began_by FROM contract_history WHERE contract_code = 'NEW'"
    assert rows(desk, query) == [("2024-02-01", "adjustment")]

    blocks, days = FILES.split("\n\n"), {}
    for block in blocks:
        days.setdefault(re.search("[0-9]{8}", block)[0], []).append(block)
    for loads in (map("\n\n".join, days.values()), reversed(blocks)):
        other = module_desk(tmp_path_factory)
        for files in loads:
            deliver(other, files)
        assert curated(other) == curated(desk)


def test_a_rebuild_of_one_day_reaches_every_month_that_carries_its_terms(desk):
    def call_the_multiplier(name):
        other = "B" if name == "A" else "A"
        text = f'[columns.tcontrtyp]\n{name} = "multiplier"\n{other} = "nominal"\n'
        (desk.lake / "meff.toml").write_text(text)

    call_the_multiplier("A")
    types = "MFII_TCONTRTYP_M3_20240130.TXT\nsubgroup_code;type_code;A;B\n46;100;10;20"
    contracts = f"MFII_TCONTRACTS_M3_20240131.TXT\n{LIST}\nF;46;100;20241220;;0;"
    trades = (f"MFII_TGENTRADES_M3_20240{n}15.TXT\n{TRADES}\nF;1;100000;1;1;M;;" for n in (2, 3, 5))
    deliver(desk, "\n\n".join([types, contracts, *trades]))
    assert column(desk, "SELECT notional FROM trades") == [10] * 3

    call_the_multiplier("B")
    assert desk.meff("rebuild", "--from", "2024-01-30", "--to", "2024-01-30").code == 0
    assert column(desk, "SELECT notional FROM trades") == [20] * 3
    assert column(desk, "SELECT multiplier FROM contracts") == [20] * 4
