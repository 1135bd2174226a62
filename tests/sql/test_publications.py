"""A trade published twice in one file, and the order of trades that share an instant."""

import pytest

from tests.support.lakes import rows
from tests.support.memory_lake import MemoryLake

TRADES = "contract_code;sequence;trade_id;executed_at;price;quantity;trade_type"
PUBLISHED = "published_at;transparency_flags;trade_date;related_trade_id"

FILES = f"""
MFII_TGENTRADES_M3_20240115.TXT
{TRADES};{PUBLISHED}
TWICE;2;1;100000;99;500;H;190000;LRGS,FULV;;
TWICE;1;1;100000;99;;H;100500;LRGS,VOLO;;
LATE;3;2;100000;99;70;H;090000;LMTF;20240112;
LATE;4;2;100000;99;70;H;190000;FULF;20240112;
GONE;5;3;100000;99;8;H;100500;LMTF;;
GONE;6;3;100000;99;8;H;190000;FULF;;
GONE;7;4;191000;99;8;X;191000;;;3
THRICE;8;5;100000;99;;H;100500;VOLO;;
THRICE;9;5;100000;99;;H;110500;VOLO;;
SEQUENCE;11;A;090000;2;1;M;;;;
SEQUENCE;10;B;090000;1;1;M;;;;
SEQUENCE;13;C;170000;4;1;M;;;;
SEQUENCE;12;D;170000;3;1;M;;;;
AMENDED;14;6;090000;9;1;M;;;;
AMENDED;15;7;090000;4;1;M;;;;
AMENDED;16;8;090000;1;1;W;;;;6

MFII_TGENTRADES_M3_20240116.TXT
{TRADES};{PUBLISHED}
THRICE;1;5;100000;99;30;H;190000;FULV;20240115;

MFII_TICKS_M3_20240117.TXT
contract_code;trade_id;executed_at;price;quantity;fix_trade_type;fix_trade_subtype;report_type
TICKS;1;100000;99;;1;34;13
TICKS;1;100000;99;40;1;34;19
IDS;10;090000;2;1;0;;
IDS;9;090000;1;1;0;;
IDS;12;170000;4;1;0;;
IDS;11;170000;3;1;0;;
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


@pytest.mark.parametrize(
    ("contract", "reports"),
    [
        ("TWICE", [(500, "stands"), (None, "republished")]),
        ("TICKS", [(None, "republished"), (40, "stands")]),
        ("LATE", [(70, "republished"), (70, "stands")]),
        ("GONE", [(8, "republished"), (8, "cancelled"), (8, "countertrade")]),
        ("THRICE", [(None, "republished"), (None, "republished"), (30, "stands")]),
    ],
)
def test_every_publication_is_kept_and_only_the_last_can_stand(lake, contract, reports):
    query = f"""
        SELECT quantity, status FROM all_trades WHERE contract_code = '{contract}'
        ORDER BY session_date, source_line
    """
    assert rows(lake, query) == reports


@pytest.mark.parametrize("contract", ["SEQUENCE", "IDS", "AMENDED"])
def test_a_bar_opens_and_closes_in_the_order_of_registration(lake, contract):
    assert rows(lake, f"SELECT open, close FROM bars('{contract}', '1 day')") == [(1, 4)]
