"""settlements, marks and holding outside energy, and the terms that they depend on."""

import pytest

from tests.support.lakes import column, grouped, rows
from tests.support.memory_lake import MemoryLake

TERMS = "contract_code;underlying;product_type;maturity_date;multiplier;isin;first_trading_date"
PRICES = "contract_code;close;previous_close"
FORWARDS = "contract_code;close;previous_close;forward_price;previous_forward_price"
ISIN = [f"ES0B0000000{digit}" for digit in range(9)]
STEADY = """\
FIBXH6;FIE;F;20260320;10;;
THIN;TEF;F;20260320;100;;"""

# SAB is adjusted on 30 December, and again on 2 January, which follows 31 December. Each time a new
# future takes the old code. BBVA keeps its code. The IBEX's front moves earlier and then later,
# into February. SATURDAY matures on 3 January. The lake lacks 6 January. OLD comes again in 2035.
FILES = f"""
MFII_M3_VA_20251229.TXT
{TERMS}
{STEADY}
FSAB;SAB;F;20260320;100;{ISIN[0]};20250324
FBBV;BBVA;F;20260320;100;{ISIN[1]};20250324
FIBXF6;FIE;F;20260116;10;;
OLD;REP;F;20251230;100;;
SATURDAY;ITX;F;20260103;100;;

MFII_PV_M3_20251229.TXT
{PRICES}
FSAB;3.29;3.31
FBBV;10;
FIBXF6;100;
FIBXH6;110;
OLD;5;
THIN;7;
UNKNOWN;1;

MFII_M3_VA_20251230.TXT
{TERMS}
{STEADY}
FSAB110;SAB;F;20260320;110;{ISIN[0]};20250324
FSAB;SAB;F;20260320;100;{ISIN[2]};20251230
FBBV;BBVA;F;20260320;300;{ISIN[1]};20250324
FIBXF6;FIE;F;20260115;10;;
OLD;REP;F;20251230;100;;
SATURDAY;ITX;F;20260103;100;;

MFII_PV_M3_20251230.TXT
{PRICES}
FSAB110;2.96;2.990909
FSAB;2.96;3.29
FBBV;3.4;10
FIBXF6;101;99
FIBXH6;112;
OLD;6;
UNKNOWN;3;

MFII_PV_M3_20251231.TXT
{PRICES}
FSAB110;3;
FSAB;3.01;
FIBXF6;103;
FIBXH6;113;

MFII_M3_VA_20260102.TXT
{TERMS}
{STEADY}
FSAB220;SAB;F;20260320;220;{ISIN[0]};20250324
FSAB200;SAB;F;20260320;200;{ISIN[2]};20251230
FSAB;SAB;F;20260320;100;{ISIN[3]};20260102
FIBXF6;FIE;F;20260202;10;;
SATURDAY;ITX;F;20260103;100;;

MFII_PV_M3_20260102.TXT
{PRICES}
FSAB220;1.6;
FSAB200;1.61;
FIBXF6;106;
FIBXH6;117;
SATURDAY;20;

MFII_PV_M3_20260105.TXT
{PRICES}
FSAB220;1.7;
FSAB;1.72;
SATURDAY;21;

MFII_PV_M3_20260107.TXT
{PRICES}
FSAB220;2;1.9
FSAB;2.02;

MFII_M3_VA_20350102.TXT
{TERMS}
OLD;REP;F;20351228;100;;
LATE;REP;F;20351228;100;;

MFII_PV_M3_20350102.TXT
{PRICES}
LATE;9;

MFII_PV_M3_20350103.TXT
{PRICES}
OLD;50;49

TCONTRGRP_MD_20251226.TXT
subgroup_code;subgroup_name;underlying
F8;xRolling USDCAD;sUSDC
F9;xRolling USDCHF;sUSDC
Z1;xRolling EURNOK;sEURN
Z2;xRolling EURNZD;sEURN

TCONTRTYP_MD_20251226.TXT
subgroup_code;type_code;multiplier;currency;product_type
F4;1;10000;USD;F

TCONTRACTS_MD_20251226.TXT
contract_code;subgroup_code;type_code
EURUSD;F4;1
CAD;F8;1
CHF;F9;1
EURNOK;Z1;1
NZD;Z2;1

TCONTRSTAT_MD_20251226.TXT
{FORWARDS}
EURUSD;1.16829;1.16982;1.168352;1.170006

TCONTRSTAT_MD_20251229.TXT
{FORWARDS}
EURUSD;1.17;1.16829;;1.17

TCONTRSTAT_MD_20251230.TXT
{FORWARDS}
EURUSD;1.18;1.17;1.1801;1.1702
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


@pytest.fixture(scope="module")
def settled(lake):
    """By code and day, the code of the day before, the reference price and the gain."""
    query = """
        SELECT contract_code || strftime(session_date, ' %d'), previous_contract_code,
            reference_price, gain_per_lot
        FROM settlements WHERE year(session_date) < 2035
    """
    return {key: row for key, [row] in grouped(lake, query).items()}


def held(lake, code, since):
    query = f"SELECT contract_code, gain_per_lot FROM holding('{code}', '{since}')"
    return rows(lake, query)


def marked(lake, day):
    query = f"SELECT contract_code, day(session_date) FROM marks('{day}')"
    found = rows(lake, query)
    assert len(dict(found)) == len(found)
    return dict(found)


def test_a_rolling_future_is_marked_from_the_forward_price_of_the_session_before(settled):
    assert settled["EURUSD 26"] == ("EURUSD", 1.170006, -17.16)  # The lake lacks that session.
    assert settled["EURUSD 29"] == ("EURUSD", 1.168352, 16.48)  # The file's own is rounded.
    assert settled["EURUSD 30"] == ("EURUSD", 1.1702, 98)  # That session's row has none.


def test_the_lakes_own_close_beats_the_files_previous_close_which_serves_after_a_gap(settled):
    assert settled["FIBXF6 30"] == ("FIBXF6", 100, 10)
    assert settled["FSAB220 07"] == ("FSAB220", 1.9, 22)
    assert settled["FSAB 07"] == ("FSAB", None, None)


def test_an_adjusted_contract_gains_against_its_value_on_the_old_terms(settled):
    assert settled["FSAB110 30"] == ("FSAB", 2.990909, -3.4)  # 110 * 2.96 - 100 * 3.29
    assert settled["FBBV 30"] == ("FBBV", 3.333333, 20)  # Its previous close was not restated.
    assert settled["FSAB220 02"] == ("FSAB110", 1.5, 22)  # The day before is in another month.


def test_a_future_that_takes_an_old_code_has_no_past_even_if_its_file_gives_it_one(settled):
    assert settled["FSAB 30"] == (None, None, None)


def test_a_contract_without_terms_has_a_reference_price_and_no_gain(lake, settled):
    assert settled["UNKNOWN 30"] == ("UNKNOWN", 1, None)
    assert held(lake, "UNKNOWN", "2025-12-29") == [("UNKNOWN", None)]


def test_a_contract_that_matures_on_a_weekend_keeps_its_terms_for_its_last_price(settled):
    assert settled["SATURDAY 05"] == ("SATURDAY", 20, 100)


def test_a_holding_follows_the_contract_that_had_the_code_on_its_day(lake):
    assert held(lake, "FSAB", "2025-12-29") == [
        ("FSAB110", -3.4), ("FSAB110", 4.4), ("FSAB220", 22), ("FSAB220", 22), ("FSAB220", 22),
    ]  # fmt: skip
    assert held(lake, "FSAB", "2025-12-30") == [("FSAB", 5), ("FSAB200", 21)]
    assert held(lake, "FSAB", "2026-01-03") == [("FSAB", None), ("FSAB", None)]


def test_a_holding_ends_at_its_expiry_though_the_code_is_used_again(lake):
    assert held(lake, "OLD", "2025-12-29") == [("OLD", 100)]
    assert held(lake, "OLD", "2030-01-01") == []
    assert held(lake, "OLD", "2035-01-02") == [("OLD", 100)]


def test_a_table_of_positions_joins_its_holdings(lake):
    query = """
        SELECT currency, sum(lots * gain_per_lot)
        FROM (VALUES ('EURUSD', 100, DATE '2025-12-25'), ('FIBXF6', -2, DATE '2025-12-30'))
            AS positions (bought, lots, booked_on), holding(bought, booked_on)
        GROUP BY ALL ORDER BY ALL
    """
    assert rows(lake, query) == [("USD", -1716 + 1648 + 9800), (None, -2 * 10 * (106 - 101))]


def test_marks_take_each_segments_own_last_session(lake):
    assert marked(lake, "latest") == {"OLD": 3, "LATE": 2, "EURUSD": 30}


def test_marks_keep_an_unpriced_contracts_last_row_but_never_another_contracts(lake):
    found = marked(lake, "2025-12-31")
    assert (found["THIN"], found["FBBV"], found["FSAB"], "OLD" in found) == (29, 30, 31, False)
    assert "FSAB" not in marked(lake, "2026-01-02")
    assert "OLD" not in marked(lake, "2035-01-02")


def test_marks_drop_a_contract_that_has_matured_unless_it_has_a_close_on_that_very_day(lake):
    days = [marked(lake, f"2026-01-0{day}").get("SATURDAY") for day in (3, 4, 5, 6)]
    assert days == [2, None, 5, None]


def test_a_moved_maturity_leaves_the_contract_the_same_contract(lake):
    query = """
        SELECT contract_id, valid_to, began_by, ended_by, adjustment_ratio FROM contract_history
        WHERE contract_code = 'FIBXF6' ORDER BY valid_from
    """
    one = "M3/FIBXF6/2025-12-29"
    assert rows(lake, query) == [
        (one, "2025-12-29", "listing", "date change", None),
        (one, "2026-01-01", "date change", "date change", None),
        (one, "2026-02-02", "date change", "expiry", None),
    ]


@pytest.mark.parametrize(("rank", "code"), [(1, "FIBXF6"), (2, "FIBXH6")])
def test_a_series_does_not_roll_when_a_maturity_moves(lake, rank, code):
    query = f"""
        SELECT DISTINCT contract_code, is_roll, adjustment FROM continuous_future('FIE', {rank})
    """
    assert rows(lake, query) == [(code, False, 0)]


def test_a_rolling_future_with_no_maturity_has_a_series_that_moves_by_its_gains(lake):
    query = "SELECT adjusted_close FROM continuous_future('EURUSD', 1)"
    assert column(lake, query) == [1.168552, 1.1702, 1.18]  # Gains of 16.48 and 98, on 10,000.


def test_an_underlying_cut_to_five_characters_merges_no_two_pairs(lake):
    query = "SELECT DISTINCT contract_code, underlying FROM contracts WHERE segment = 'MD'"
    assert dict(rows(lake, query)) == {
        "EURUSD": "sEURUSD",
        "CAD": "sUSDCAD",
        "CHF": "sUSDCHF",
        "EURNOK": "sEURNOK",
        "NZD": "sEURN-Z2",
    }
