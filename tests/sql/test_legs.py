"""Strategy legs through corrections. In each case, the contracts' codes begin with its name."""

import pytest

from tests.support.lakes import column, grouped
from tests.support.memory_lake import MemoryLake

TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"
FIX = "contract_code;trade_id;price;quantity;fix_trade_type;fix_trade_subtype;related_trade_id"

FILES = f"""
MFII_TGENTRADES_M3_20240131.TXT
{TRADES}
AMENDED;10;100000;-20;100;R;;
AMENDED.A;11;100000;9800;100;S;10;
AMENDED;12;100000;-20;90;W;10;
AMENDED.A;13;100000;9800;90;W;11;
CHAIN;20;100100;-20;100;R;;
CHAIN.A;21;100100;9800;100;S;20;
FALLS;30;100200;-20;100;R;;
FALLS.A;31;100200;9800;100;S;30;
FALLS.B;32;100200;9820;100;S;30;
AGAIN;40;100300;-20;100;R;;
AGAIN.A;41;100300;9800;100;S;40;
AGAIN.B;42;100300;9820;100;S;40;
AGAIN;43;100300;-20;90;W;40;
AGAIN.A;44;100300;9800;90;S;43;
AGAIN.B;45;100300;9820;90;S;40;
STALE;50;100400;-20;100;R;;
STALE.A;51;100400;9800;100;S;50;
STALE;52;100400;-20;90;W;50;
BY_STRATEGY;60;100500;-20;100;R;;
BY_STRATEGY.A;61;100500;9800;100;S;60;
BY_STRATEGY;62;100500;-20;90;W;60;
BY_STRATEGY.A;63;100500;9800;90;W;60;
RESTORED;70;100600;-20;100;R;;
RESTORED.A;71;100600;9800;100;S;70;
RESTORED;72;110000;-20;100;X;70;
CIRCLE;80;100700;1;1;W;81;
CIRCLE;81;100700;2;1;W;80;

MFII_TGENTRADES_M3_20240201.TXT
{TRADES}
CHAIN;01;100100;-20;90;W;20;20240131
CHAIN.A;02;100100;9800;90;W;21;20240131
FALLS;03;100200;-21;100;W;30;20240131
FALLS.A;04;100200;9799;100;W;31;20240131
RESTORED;05;090000;-20;100;Y;72;

MFII_TGENTRADES_M3_20240301.TXT
{TRADES}
CHAIN;06;100100;-20;80;W;01;20240131
CHAIN.A;07;100100;9800;80;W;02;20240131
FALLS;08;090000;-21;100;X;03;20240131

TGENTRADES_M3_20240102.TXT
20240102;M3;01;EIGHT;09:00:00;-20;5;R
20240102;M3;02;EIGHT.A;09:00:00;9800;5;S
20240102;M3;03;EIGHT.B;09:00:00;9800;7;S
20240102;M3;04;EIGHT_OTHER;09:00:00;-3;7;R
20240102;M3;05;EIGHT;09:30:00;-20;5;X
20240102;M3;10;RIVAL;10:00:00;-20;5;R
20240102;M3;11;RIVAL_OTHER;10:00:00;-3;5;R
20240102;M3;12;RIVAL.A;10:00:00;9800;5;S
20240102;M3;13;RIVAL;10:30:00;-20;5;X
20240102;M3;20;TWICE.A;11:00:00;9800;5;S
20240102;M3;21;TWICE.A;11:00:00;9800;4;W
20240102;M3;22;TWICE.A;11:00:00;9800;3;W

TGENTRADES_M3_20240103.TXT
20240103;M3;1;01;NINE;09:00:00;-20;5;R
20240103;M3;2;02;NINE.A;09:00:00;9800;5;S
20240103;M3;3;03;NINE;09:00:00;-20;4;W
20240103;M3;4;04;NINE.A;09:00:00;9800;4;S

MFII_TICKS_M3_20240104.TXT
{FIX};executed_at
TICKS;1;-20;5;0;7;;100000
TICKS.A;2;9800;5;0;8;1;100000
TICKS.A;3;9801;5;24;9000;2;100000
TICKS;4;-20;5;24;;1;110000

MFII_M3_TICK_A_20240105.txt
{FIX};sent_at;executed_at
FEED;1;-20;5;0;7;;100000;100000
FEED.A;2;9800;5;0;8;1;100000;100000

MFII_M3_TICK_H_20240105.txt
{FIX};sent_at;related_trade_type
FEED;3;-20;4;24;9000;1;110000;7
FEED.A;4;9800;4;24;9000;2;110000;8
STATED.A;5;9800;4;24;9000;99;110000;8
"""

# The id and status of each report that is a leg.
LEGS = {
    "AMENDED": ["11 amended", "13 stands"],
    "CHAIN": ["21 amended", "02 amended", "07 stands"],
    "FALLS": ["31 amended", "32 cancelled", "04 cancelled"],
    "AGAIN": ["41 amended", "42 amended", "44 stands", "45 stands"],
    "STALE": ["51 stands"],
    "BY_STRATEGY": ["61 amended", "63 stands"],
    "RESTORED": ["71 stands"],
    "EIGHT": ["02 cancelled", "03 stands"],
    "RIVAL": ["12 stands"],
    "TWICE": ["20 amended", "21 amended", "22 stands"],
    "NINE": ["02 amended", "04 stands"],
    "TICKS": ["2 amended", "3 cancelled"],
    "FEED": ["2 amended", "4 stands"],
    "STATED": ["5 stands"],
}


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def test_a_leg_stays_a_leg_and_falls_with_its_strategy(lake):
    query = """
        SELECT split_part(contract_code, '.', 1), trade_id || ' ' || status
        FROM all_trades WHERE is_leg ORDER BY session_date, trade_id
    """
    assert grouped(lake, query) == LEGS


def test_an_amended_strategy_sets_a_price_and_its_amended_leg_does_not(lake):
    assert column(lake, "SELECT volume FROM bars('AMENDED', '1 day')") == [90]
    assert column(lake, "SELECT volume FROM bars('AMENDED.A', '1 day')") == []


def test_a_check_names_what_cannot_be_told(lake):
    assert grouped(lake, "SELECT check_name, contract_code FROM internal.checks ORDER BY ALL") == {
        "strategy_legs": ["RIVAL.A", "STALE.A"],
        "unmatched_correction": ["STATED.A"],
    }
