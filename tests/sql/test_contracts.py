"""contracts, contracts_as_of and contract_history."""

import pytest

from tests.support.lakes import column, grouped, rows
from tests.support.memory_lake import MemoryLake

LIST = "contract_code;subgroup_code;type_code;strike;maturity_date"
TYPES = "subgroup_code;type_code;multiplier;currency;product_type;put_call;exercise_style"
FULL = (
    "contract_code;underlying;product_type;put_call;exercise_style;strike;maturity_date;multiplier"
)

# The 17th and the 23rd have trades or prices but no list. The 19th is January's expiry.
WEEK = f"""
MFII_PV_M3_20240112.TXT
contract_code;close
FIBXF4;10000

TCONTRGRP_M3_20240115.TXT
subgroup_code;subgroup_name;underlying
21;INDICE;FIE
28;BANCO;SAN
ZZ;NEWCO;NEW

MFII_TCONTRTYP_M3_20240115.TXT
{TYPES};settlement_method;family;flexible;strategy_type
21;0100;10;EUR;F;;;C;FIBX;N;
28;0100;100;EUR;F;;;P;FSTCK;N;
28;0220;100;EUR;O;P;A;P;OSTCK;S;
28;0900;100;EUR;E;;;P;ESTCO;N;BER
ZZ;0210;50;EUR;O;C;E;C;ONEW;Y;

MFII_TCONTRACTS_M3_20240115.TXT
{LIST}
FIBXF4;21;0100;0;20240119
FSANH4;28;0100;0;20240315
PSANAM  400H24;28;0220;4;20240315
SPREAD;28;0900;0;20240315
CNEW;ZZ;0210;7.5;20240315
GONE;28;0100;0;20240315
BLINK;28;0100;0;20240315
EARLY;28;0100;0;20240315

MFII_TCONTRACTS_M3_20240116.TXT
{LIST}
FIBXF4;21;0100;0;20240119
FSANH4;28;0100;0;20240315
PSANAM  400H24;28;0220;4;20240315
GONE;28;0100;0;20240315
EARLY;28;0100;0;20240315

TCONTRDEL_M3_20240116.TXT
contract_code
GONE

MCONTRACTS_M3_20240116.TXT
{LIST};first_trading_date
PSANAM  400H24;28;0220;3.9;20240315;20230101
TOMORROW;28;0100;0;20240621;20240117

MFII_TGENTRADES_M3_20240117.TXT
trade_id;contract_code;executed_at;price;quantity;trade_type
1;FIBXF4;100000;10000;3;M

MFII_TCONTRACTS_M3_20240118.TXT
{LIST}
FIBXF4;21;0100;0;20240119
FSANH4;28;0100;0;20240315
PSANAM  400H24;28;0220;3.9;20240315
BLINK;28;0100;0;20240315
EARLY;28;0100;0;20240315

MFII_TCONTRACTS_M3_20240119.TXT
{LIST}
FSANH4;28;0100;0;20240315
PSANAM  400H24;28;0220;3.9;20240315
BLINK;28;0100;0;20240315
EARLY;28;0100;0;20240315
FRIDAY;28;0100;0;20240315

MFII_TCONTRACTS_M3_BAJAS_20240119.TXT
{LIST}
FRIDAY;28;0100;0;20240315

MFII_TGENTRADES_M3_20240119.TXT
trade_id;contract_code;executed_at;price;quantity;trade_type
1;FIBXF4;100000;12000.5;100;M
2;NOBODY;100000;5;1;M

MFII_TCONTRACTS_M3_MODIF_20240122.TXT
{LIST}
EARLY;28;0100;0;20240122

MFII_TCONTRACTS_M3_ALTAS_20240122.TXT
{LIST}
FIBXJ4;21;0100;0;20240419

MFII_PV_M3_20240123.TXT
contract_code;close
FSANH4;4
"""


@pytest.fixture(scope="module")
def week():
    return MemoryLake(WEEK)


@pytest.fixture(scope="module")
def days(week):
    """For each contract, the days of January on which it is defined, and from which day's file."""
    query = """
        SELECT contract_code, day(session_date), day(definition_date) FROM contracts ORDER BY ALL
    """
    return {code: dict(pairs) for code, pairs in grouped(week, query).items()}


@pytest.fixture(scope="module")
def history(week):
    query = """
        SELECT contract_code, valid_from, valid_to, began_by, ended_by, strike, contract_id
        FROM contract_history ORDER BY ALL
    """
    return grouped(week, query)


def test_terms_are_in_words_and_a_type_code_is_read_within_its_subgroup(week):
    terms = grouped(
        week,
        """
        SELECT contract_code, underlying, underlying_name, product_type, put_call, strike,
            multiplier, exercise_style, settlement_method, is_flexible, family, strategy
        FROM contracts WHERE session_date = '2024-01-15'
        """,
    )
    assert {code: row[:9] for code, [row] in terms.items() if code[0] in "FPC"} == {
        "FIBXF4": ("FIE", "IBEX", "future", None, None, 10, None, "cash", False),
        "FSANH4": ("SAN", "SANTANDER", "future", None, None, 100, None, "physical", False),
        "PSANAM  400H24": (
            "SAN", "SANTANDER", "option", "put", 4, 100, "american", "physical", True,
        ),
        "CNEW": ("NEW", "NEWCO", "option", "call", 7.5, 50, "european", "cash", True),
    }  # fmt: skip
    assert terms["FIBXF4"][0][9:] == ("IBEX 35 futures", None)
    assert terms["CNEW"][0][9:] == ("ONEW", None)
    assert terms["SPREAD"][0][9:] == ("stock option strategies", "put spread")


def test_a_session_without_a_list_takes_the_latest_earlier_one_and_never_a_later(days):
    assert days["FSANH4"] == {15: 15, 16: 16, 17: 16, 18: 18, 19: 19, 22: 19, 23: 19}


def test_a_contract_absent_on_its_expiry_day_is_defined_on_it_and_not_after(days):
    assert days["FIBXF4"] == {15: 15, 16: 16, 17: 16, 18: 18, 19: 18}


def test_a_carried_definition_says_so(week):
    query = "SELECT day(session_date) FROM contracts WHERE contract_code = 'FIBXF4' AND is_carried"
    assert sorted(column(week, query)) == [17, 19]


def test_a_contract_dropped_from_the_list_or_delisted_is_not_carried(days):
    assert list(days["CNEW"]) == [15]
    assert list(days["GONE"]) == [15, 16]
    assert list(days["FRIDAY"]) == [19]


def test_a_listing_counts_from_its_day_and_the_next_sessions_list_from_that_session(days):
    assert days["FIBXJ4"] == {22: 22, 23: 22}
    assert days["TOMORROW"] == {17: 16}


def test_a_maturity_brought_forward_does_not_revive_the_old_terms(days):
    assert max(days["EARLY"]) == 22


def test_an_adjustment_is_not_seen_before_its_day(week):
    """MCONTRACTS of the 16th announces it for the 17th."""
    query = "SELECT strike FROM contracts WHERE put_call = 'put' ORDER BY session_date"
    assert column(week, query) == [4, 4, 3.9, 3.9, 3.9, 3.9, 3.9]


def test_trades_have_a_notional_on_expiry_day_and_without_a_list_and_keep_unknown_contracts(week):
    query = """
        SELECT notional, price * quantity * multiplier
        FROM trades LEFT JOIN contracts USING (segment, session_date, contract_code)
        ORDER BY session_date, trade_id
    """
    assert rows(week, query) == [(300_000, 300_000), (12_000_500, 12_000_500), (None, None)]


@pytest.mark.parametrize(
    ("day", "alive", "is_carried"),
    [
        ("2024-01-14", "", None),
        ("2024-01-18", "BLINK,EARLY,FIBXF4,FSANH4,PSANAM  400H24", False),
        ("2024-01-20", "BLINK,EARLY,FSANH4,PSANAM  400H24", True),
        ("2024-03-16", "FIBXJ4", True),
    ],
    ids=["before the first list", "a session", "after an expiry and a delisting", "after the lake"],
)
def test_contracts_as_of_gives_those_alive_on_any_date(week, day, alive, is_carried):
    query = f"SELECT contract_code, is_carried FROM contracts_as_of('{day}') ORDER BY ALL"
    assert rows(week, query) == [(code, is_carried) for code in alive.split(",") if code]


def test_history_has_one_open_row_for_a_contract_that_never_changed(history):
    assert history["FSANH4"] == [
        ("2024-01-15", None, "listing", None, None, "M3/FSANH4/2024-01-15")
    ]


def test_history_shows_an_adjustment_as_two_rows_of_one_contract(history):
    one = "M3/PSANAM  400H24/2024-01-15"
    assert history["PSANAM  400H24"] == [
        ("2024-01-15", "2024-01-16", "listing", "adjustment", 4, one),
        ("2024-01-17", None, "adjustment", None, 3.9, one),
    ]


def test_history_tells_an_expiry_from_a_delisting(history):
    assert history["FIBXF4"][0][:4] == ("2024-01-15", "2024-01-19", "listing", "expiry")
    assert history["GONE"][0][:4] == ("2024-01-15", "2024-01-16", "listing", "delisting")
    assert history["EARLY"][-1][:4] == ("2024-01-22", "2024-01-22", "date change", "expiry")


def test_a_contract_that_misses_a_list_and_comes_back_keeps_its_id(history):
    assert history["BLINK"] == [
        ("2024-01-15", "2024-01-15", "listing", "delisting", None, "M3/BLINK/2024-01-15"),
        ("2024-01-18", None, "listing", None, None, "M3/BLINK/2024-01-15"),
    ]


OTHER_SOURCES = f"""
MFII_M3_VA_20070119.TXT
{FULL}
FIBXF7;FIE;F;;;0;20070120;10

MFII_PV_M3_20161230.TXT
contract_code;close
FIBXF7;20000

MFII_M3_VA_20170114.TXT
{FULL}
FIBXF7;FIE;F;;;0;20170115;5
FIBXF7;FIE;F;;;0;20070120;10

MFII_M7_TICK_SY_20240115.txt
{FULL};flexible
PUT;SAN;O;0;1;4;20240315;100;Y
CALL;SAN;O;1;0;4;20240315;100;N
FUTURE;SAN;F;0;0;0;20240315;100;N
STALE;SAN;F;;;0;20240112;100;N

TCONTRTYP_MD_20240115.TXT
{TYPES}
01;0100;100;USD;F;;

TCONTRACTS_MD_20240115.TXT
{LIST}
ADJUSTED;01;0100;0;20240315

TCONTRACTS_MD_20240116.TXT
{LIST}
ADJUSTED;01;0100;0;20240315

MFII_MD_VA_20240116.TXT
{FULL}
ADJUSTED;sEURUSD;F;;;0;20240315;102
"""


@pytest.fixture(scope="module")
def others():
    return MemoryLake(OTHER_SOURCES)


def test_digits_give_the_same_words_as_letters_and_a_futures_zeros_give_none(others):
    query = """
        SELECT contract_code, put_call, exercise_style, is_flexible
        FROM contracts_as_of('2024-01-15') WHERE segment = 'M7' AND contract_code <> 'STALE'
        ORDER BY ALL
    """
    assert rows(others, query) == [
        ("CALL", "call", "european", False),
        ("FUTURE", None, None, False),
        ("PUT", "put", "american", True),
    ]


def test_an_expired_contract_that_is_still_listed_is_not_alive_or_on_the_curve(others):
    assert "STALE" not in column(others, "SELECT contract_code FROM contracts_as_of('2024-01-15')")
    curve = "SELECT contract_code FROM futures_curve('SAN', '2024-01-15')"
    assert column(others, curve) == ["FUTURE"]


def test_a_code_used_again_after_ten_years_is_another_contract(others):
    terms = "SELECT session_date, maturity_date, multiplier FROM contracts WHERE segment = 'M3'"
    assert sorted(rows(others, terms)) == [
        ("2007-01-19", "2007-01-20", 10),
        ("2017-01-14", "2017-01-15", 5),
    ]
    history = """
        SELECT contract_id, valid_to, began_by, ended_by
        FROM contract_history WHERE contract_code = 'FIBXF7' ORDER BY ALL
    """
    assert rows(others, history) == [
        ("M3/FIBXF7/2007-01-19", "2007-01-20", "listing", "expiry"),
        ("M3/FIBXF7/2017-01-14", None, "listing", None),
    ]


def test_the_days_own_multiplier_beats_one_from_an_earlier_list_of_types(others):
    query = "SELECT multiplier, currency FROM contracts WHERE segment = 'MD' ORDER BY session_date"
    assert rows(others, query) == [(100, "USD"), (102, "USD")]


def test_a_code_used_again_is_another_contract_even_with_no_session_between():
    lake = MemoryLake(
        f"""
        MFII_TCONTRACTS_M3_20070119.TXT
        {LIST}
        FIBXF7;21;0100;0;20070120

        MFII_TCONTRACTS_M3_20170114.TXT
        {LIST}
        FIBXF7;21;0100;0;20170115
        """,
    )
    query = "SELECT contract_id, valid_to, multiplier FROM contract_history ORDER BY ALL"
    assert rows(lake, query) == [
        ("M3/FIBXF7/2007-01-19", "2007-01-20", None),
        ("M3/FIBXF7/2017-01-14", None, None),
    ]
