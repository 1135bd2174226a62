"""trades and all_trades. Each case has a contract of its own, named for it."""

import pytest

from tests.support.lakes import column, deliver, grouped, rows
from tests.support.memory_lake import MemoryLake

TRADES = "contract_code;trade_id;executed_at;price;quantity;trade_type;related_trade_id;trade_date"
FIX = "contract_code;trade_id;price;quantity;fix_trade_type;fix_trade_subtype;related_trade_id"
STATUSES = """
    SELECT contract_code, day(session_date) || '/' || trade_id || ' ' || status
    FROM all_trades ORDER BY session_date, trade_date, trade_id, trade_type
"""

NAMED = f"""
MFII_TGENTRADES_M3_20240115.TXT
{TRADES}
TWINS;01;100000;10;1;M;;
TWINS;02;100000;10;1;M;;
TWINS;03;100000;10;1;M;;
TWINS;04;100500;10;1;X;02;
BYSTANDER;02;100000;10;1;M;;
AMENDED;10;100000;10;5;H;;
AMENDED;11;100000;11;4;W;10;
CHAIN;12;100000;10;5;H;;
CHAIN;13;100000;11;5;W;12;
CHAIN;14;110000;11;5;X;13;
TWICE;15;100000;10;5;H;;
TWICE;16;100000;11;5;W;15;
TWICE;17;100000;12;5;W;15;
PAIR;18;100000;10;5;H;;
PAIR;19;100000;11;5;W;18;
PAIR;20;100000;10;5;X;18;
OWN_ID;21;100000;10;5;H;;
OWN_ID;21;100000;11;5;W;21;
Y_NAMES_X;22;100000;10;1;M;;
Y_NAMES_X;23;100100;10;1;X;22;
Y_NAMES_X;24;100200;10;1;Y;23;
AGAIN;25;100000;10;1;M;;
AGAIN;26;100100;10;1;X;25;
AGAIN;27;100200;10;1;Y;25;
AGAIN;28;100300;10;1;X;25;
LATER_X;30;100000;10;1;M;;
LATER_W;31;100000;10;1;H;;
LATER_Y;32;100000;10;1;M;;
LATER_Y;33;100100;10;1;X;32;
W_THEN_X;34;100000;10;5;H;;
W_THEN_X;35;100000;11;5;W;34;
OLD_TERMS;36;100000;10;5;H;;
OLD_TERMS;37;100000;11;5;W;36;
SAME_ID;40;100000;10;1;M;;
BY_TERMS;41;100000;10;1;M;;
BY_DATE;42;100000;10;1;M;;
NOT_HELD;43;100000;10;1;M;;
W_NOT_HELD;44;100000;10;1;H;;
DEFERRED;50;120000;10;;H;;20240115
ROLL;60;100000;-15;2;R;;
ROLL_NEAR;61;100000;100;2;S;60;
ROLL_FAR;62;100000;115;2;S;60;
BUST;63;100000;0;2;R;;
BUST_LEG;64;100000;100;2;S;63;
BUST;65;100500;0;2;X;63;

MFII_TGENTRADES_M3_20240116.TXT
{TRADES}
LATER_X;01;090000;10;1;X;30;
LATER_W;02;100000;12;1;W;31;20240115
LATER_Y;03;090000;10;1;Y;32;
W_THEN_X;04;090000;11;5;X;34;
OLD_TERMS;05;090000;10;5;X;36;
SAME_ID;40;100000;10;1;M;;
SAME_ID;70;110000;10;1;X;40;
BY_TERMS;41;100000;20;7;M;;
BY_TERMS;71;110000;10;1;X;41;
BY_DATE;42;080000;10;1;M;;
BY_DATE;72;100000;10;1;X;42;20240115
NOT_HELD;73;110000;99;9;X;43;20240112
W_NOT_HELD;74;110000;99;9;W;44;20240112
TOO_SOON;75;090000;99;9;X;45;
TOO_SOON;45;150000;10;1;M;;
DEFERRED;50;120000;10;5000;H;;20240115
DEFERRED;50;130000;11;1;H;;20240116
"""


@pytest.fixture(scope="module")
def named():
    return MemoryLake(NAMED)


@pytest.fixture(scope="module")
def statuses(named):
    return grouped(named, STATUSES)


def test_a_countertrade_undoes_the_twin_that_it_names_and_no_other_contracts_trade(statuses):
    assert statuses["TWINS"] == [
        "15/01 stands",
        "15/02 cancelled",
        "15/03 stands",
        "15/04 countertrade",
    ]
    assert statuses["BYSTANDER"] == ["15/02 stands"]


def test_an_amendment_takes_the_place_of_its_trade_even_under_the_same_id(statuses):
    assert statuses["AMENDED"] == ["15/10 amended", "15/11 stands"]
    assert statuses["OWN_ID"] == ["15/21 amended", "15/21 stands"]


def test_an_amendment_can_be_cancelled_by_its_own_id_or_later_by_the_trades(statuses):
    assert statuses["CHAIN"] == ["15/12 amended", "15/13 cancelled", "15/14 countertrade"]
    assert statuses["W_THEN_X"] == ["15/34 amended", "15/35 cancelled", "16/04 countertrade"]
    assert statuses["OLD_TERMS"] == ["15/36 amended", "15/37 cancelled", "16/05 countertrade"]


def test_of_two_amendments_of_one_trade_only_the_last_stands(statuses):
    assert statuses["TWICE"] == ["15/15 amended", "15/16 amended", "15/17 stands"]


def test_a_countertrade_that_comes_with_an_amendment_leaves_the_amendment(statuses):
    assert statuses["PAIR"] == ["15/18 amended", "15/19 stands", "15/20 countertrade"]


def test_a_cancelled_countertrade_restores_the_trade_whichever_it_names(statuses):
    assert statuses["Y_NAMES_X"] == ["15/22 stands", "15/23 countertrade", "15/24 countertrade"]
    assert statuses["LATER_Y"] == ["15/32 stands", "15/33 countertrade", "16/03 countertrade"]


def test_a_restored_trade_can_be_cancelled_again(statuses):
    assert statuses["AGAIN"][0] == "15/25 cancelled"


def test_a_correction_reaches_a_trade_of_an_earlier_day(statuses):
    assert statuses["LATER_X"] == ["15/30 cancelled", "16/01 countertrade"]
    assert statuses["LATER_W"] == ["15/31 amended", "16/02 stands"]


def test_an_id_of_two_days_means_todays_unless_the_terms_or_the_date_say_otherwise(statuses):
    assert statuses["SAME_ID"] == ["15/40 stands", "16/40 cancelled", "16/70 countertrade"]
    assert statuses["BY_TERMS"] == ["15/41 cancelled", "16/41 stands", "16/71 countertrade"]
    assert statuses["BY_DATE"] == ["15/42 cancelled", "16/72 countertrade", "16/42 stands"]


def test_a_correction_of_a_day_not_held_spares_another_days_trade_with_that_id(statuses):
    assert statuses["NOT_HELD"][0] == "15/43 stands"
    assert statuses["W_NOT_HELD"][0] == "15/44 stands"
    assert statuses["TOO_SOON"][0] == "16/45 stands"


def test_a_deferred_trade_published_twice_counts_once_beside_todays_with_its_id(named, statuses):
    assert statuses["DEFERRED"] == ["15/50 republished", "16/50 stands", "16/50 stands"]
    query = """
        SELECT session_date, trade_date, executed_at, quantity
        FROM trades WHERE contract_code = 'DEFERRED' ORDER BY ALL
    """
    assert rows(named, query) == [
        ("2024-01-16", "2024-01-15", "2024-01-15 11:00:00", 5000),
        ("2024-01-16", "2024-01-16", "2024-01-16 12:00:00", 1),
    ]


def test_legs_name_their_strategy_trade_without_undoing_it(named):
    query = """
        SELECT trade_id, price, is_leg, trade_type_name, related_trade_id
        FROM trades WHERE contract_code LIKE 'ROLL%' ORDER BY ALL
    """
    assert rows(named, query) == [
        ("60", -15, False, "rollover", None),
        ("61", 100, True, "strategy leg", "60"),
        ("62", 115, True, "strategy leg", "60"),
    ]


def test_legs_fall_with_their_strategy_trade(statuses):
    assert statuses["BUST_LEG"] == ["15/64 cancelled"]


def test_an_undone_trade_names_what_undid_it_and_when(named):
    query = """
        SELECT contract_code, undone_by, undone_date FROM all_trades
        WHERE contract_code IN ('AGAIN', 'LATER_X', 'LATER_Y') AND trade_type = 'M' ORDER BY ALL
    """
    assert rows(named, query) == [
        ("AGAIN", "28", "2024-01-15"),
        ("LATER_X", "01", "2024-01-16"),
        ("LATER_Y", None, None),
    ]


def test_all_trades_has_each_report_once_and_a_filter_by_day_sees_later_corrections(named):
    assert column(named, "SELECT count(*) FROM all_trades") == [NAMED.count("\n") - 6]
    query = """
        SELECT contract_code FROM trades
        WHERE session_date = '2024-01-15' AND contract_code LIKE 'LATER%'
    """
    assert column(named, query) == ["LATER_Y"]


JANUARY = f"""
MFII_TGENTRADES_M3_20240131.TXT
{TRADES}
X;1;100000;10;1;M;;
W;2;100000;10;1;H;;
Y;3;100000;10;1;M;;
Y;4;100100;10;1;X;3;
"""
FEBRUARY = f"""
MFII_TGENTRADES_M3_20240201.TXT
{TRADES}
X;5;090000;10;1;X;1;
W;6;100000;12;1;W;2;20240131
Y;7;090000;10;1;Y;4;
"""
NET_TRADES = "SELECT trade_id FROM trades ORDER BY ALL"


def test_an_amendment_stands_while_its_trade_is_not_loaded():
    assert column(MemoryLake(FEBRUARY), NET_TRADES) == ["6"]


@pytest.mark.long
def test_corrections_cross_a_months_end_and_follow_a_reissue_of_either_month(desk):
    """test_corrections.py loads the months in the other order."""
    assert column(deliver(desk, JANUARY), NET_TRADES) == ["1", "2"]
    assert column(deliver(desk, FEBRUARY), NET_TRADES) == ["3", "6"]
    deliver(desk, JANUARY.replace("X;1;", "X;0;095900;10;1;M;;\nX;1;"))
    assert column(desk, NET_TRADES) == ["0", "3", "6"]
    deliver(desk, f"MFII_TGENTRADES_M3_20240201.TXT\n{TRADES}\nX;5;090000;10;1;M;;")
    assert column(desk, NET_TRADES) == ["0", "1", "2", "5"]


SOURCES = f"""
TGENTRADES_M3_20170102.TXT
20170102;M3;FI01;TWINS;09:00:00;10;1;M
20170102;M3;FI02;TWINS;09:00:00;10;1;M
20170102;M3;FI03;TWINS;09:00:00;11;1;M
20170102;M3;FI04;TWINS;09:05:00;10;1;X
20170102;M3;FI05;TWINS;09:10:00;10;1;M
20170102;M3;FI10;IN_TURN;09:00:00;10;1;M
20170102;M3;FI11;IN_TURN;09:05:00;10;1;X
20170102;M3;FI12;IN_TURN;10:00:00;10;1;M
20170102;M3;FI13;IN_TURN;10:01:00;10;1;M
20170102;M3;FI14;IN_TURN;10:05:00;10;1;X
20170102;M3;FI20;SWEEP;09:00:00;10;5;M
20170102;M3;FI21;SWEEP;09:00:00;11;7;M
20170102;M3;FI22;SWEEP;09:00:00;10;4;W
20170102;M3;FI30;RESTORED;09:00:00;10;1;M
20170102;M3;FI31;RESTORED;09:05:00;10;1;X
20170102;M3;FI32;RESTORED;09:06:00;10;1;Y
20170102;M3;FI40;CHAIN;09:00:00;10;5;H
20170102;M3;FI41;CHAIN;09:00:00;11;5;W
20170102;M3;FI42;CHAIN;09:30:00;11;5;X
20170102;M3;FI50;OVERNIGHT;09:00:00;10;1;M

TGENTRADES_M3_20170103.TXT
20170103;M3;FI51;OVERNIGHT;09:00:00;10;1;X
20170103;M3;FI52;OVERNIGHT;10:00:00;10;1;M

MFII_TICKS_M3_20240108.TXT
{FIX};executed_at;registered_at
TICKS;1;10;1;0;;;100000;100000123456
TICKS;2;10;1;1;34;;100100;
TICKS;3;10;1;24;;1;100200;
TICKS;4;11;1;24;9000;2;100100;
KINDS;5;10;1;0;7;;100000;
KINDS;6;10;1;0;8;5;100000;
KINDS;7;10;1;46;;;100000;
KINDS;8;10;1;1;2009;;100000;

MFII_M3_TICK_A_20240109.txt
{FIX};sent_at;executed_at;sequence
FEED;1;10;1;0;;;100001;100000;1
FEED;2;10;1;0;;;100001;100000;2
FEED;2;10;1;0;;;120000;100000;7
FEED;;10;1;0;;;130000;;8

MFII_M3_TICK_AE_20240109.txt
{FIX};sent_at;executed_at;sequence
FEED;3;10;50;1;34;;110001;110000;3
FEED;5;11;50;24;9000;3;113000;110000;5
FEED_LATE;6;10;9;1;34;;150000;150000;9

MFII_M3_TICK_H_20240109.txt
{FIX};sent_at;sequence
FEED;4;10;1;24;;1;112000;4
FEED;5;11;50;24;9000;3;113000;6

MFII_M3_TICK_H_20240110.txt
{FIX};sent_at;trade_date
FEED_LATE;7;12;9;24;9000;6;090000;20240109
"""
_ALIKE = "contract_code;trade_id;price;quantity\nSOURCE;1;10;1"
SOURCES += "".join(
    f"\n{name}\n{_ALIKE}\n"
    for name in (
        "MFII_TGENTRADES_M7_20240115.TXT",
        "MFII_TICKS_M7_20240115.TXT",
        "MFII_M7_TICK_A_20240115.txt",
        "MFII_TICKS_M7_20240116.TXT",
        "MFII_M7_TICK_A_20240116.txt",
        "TGENTRADES_20240116.M7",
        "MFII_M7_TICK_A_20240117.txt",
        "TGENTRADES_20240117.M7",
        "MFII_M7_TICK_AE_20240118.txt",
        "TGENTRADES_20240118.M7",
        "MFII_TICKS_M7_20240119.TXT",
        "MFII_TICKS_MD_20240115.TXT",
    )
)
SOURCES += f"\nMFII_TGENTRADES_M7_20240119.TXT\n{TRADES}\n"


@pytest.fixture(scope="module")
def sources():
    return MemoryLake(SOURCES)


@pytest.fixture(scope="module")
def net_ids(sources):
    return grouped(sources, "SELECT contract_code, trade_id FROM trades ORDER BY ALL")


def test_in_eight_fields_a_countertrade_undoes_one_earlier_trade_on_its_terms(net_ids):
    assert net_ids["TWINS"] == ["FI01", "FI03", "FI05"]


def test_in_eight_fields_each_countertrade_undoes_a_trade_that_came_before_it(net_ids):
    assert net_ids["IN_TURN"] == ["FI12"]


def test_in_eight_fields_an_amendment_undoes_the_likest_trade_of_its_instant(net_ids):
    assert net_ids["SWEEP"] == ["FI21", "FI22"]


def test_in_eight_fields_countertrades_and_amendments_can_be_cancelled(net_ids):
    assert net_ids["RESTORED"] == ["FI30"]
    assert "CHAIN" not in net_ids


def test_in_eight_fields_another_days_trade_is_not_guessed_but_reported(sources, net_ids):
    assert net_ids["OVERNIGHT"] == ["FI50", "FI52"]
    query = """
        SELECT contract_code, session_date FROM ops.checks
        WHERE check_name = 'unmatched_correction'
    """
    assert rows(sources, query) == [("OVERNIGHT", "2017-01-03")]


def test_ticks_fix_codes_become_letters_and_its_corrections_apply(sources):
    query = """
        SELECT trade_type, status, executed_at FROM all_trades
        WHERE session_date = '2024-01-08' ORDER BY trade_id
    """
    found = rows(sources, query)
    assert found[:4] == [
        ("M", "cancelled", "2024-01-08 09:00:00.123456"),
        ("H", "amended", "2024-01-08 09:01:00"),
        ("X", "countertrade", "2024-01-08 09:02:00"),
        ("W", "stands", "2024-01-08 09:01:00"),
    ]
    assert [row[:2] for row in found[4:]] == [(kind, "stands") for kind in "RSL3"]


def test_the_feeds_three_files_are_one_source_in_which_a_repeated_message_counts_once(sources):
    query = """
        SELECT trade_id, executed_at, price FROM trades WHERE contract_code = 'FEED' ORDER BY ALL
    """
    assert rows(sources, query) == [
        ("2", "2024-01-09 09:00:00", 10),
        ("5", "2024-01-09 10:00:00", 11),
    ]


def test_the_feeds_amendment_of_an_earlier_day_keeps_the_time_of_its_trade(sources):
    query = "SELECT price, trade_date, executed_at FROM trades WHERE contract_code = 'FEED_LATE'"
    assert rows(sources, query) == [(12, "2024-01-09", "2024-01-09 14:00:00")]


def test_each_segment_and_day_has_one_source_the_fullest_with_rows(sources):
    query = """
        SELECT source_file FROM trades WHERE contract_code = 'SOURCE' ORDER BY segment, session_date
    """
    assert column(sources, query) == [
        "MFII_TGENTRADES_M7_20240115.TXT",
        "MFII_TICKS_M7_20240116.TXT",
        "MFII_M7_TICK_A_20240117.txt",
        "TGENTRADES_20240118.M7",
        "MFII_TICKS_M7_20240119.TXT",
        "MFII_TICKS_MD_20240115.TXT",
    ]
