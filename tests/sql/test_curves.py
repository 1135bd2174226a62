"""futures_curve and continuous_future."""

import duckdb
import pytest

from tests.support.lakes import column, rows
from tests.support.memory_lake import MemoryLake

TERMS = "contract_code;underlying;product_type;maturity_date;settlement_method;flexible"
PRICES = "contract_code;close;volume;previous_close"

# January's IBEX future expires on the 19th. February's trades more on the 17th, and less after.
FILES = f"""
MFII_M3_VA_20240116.TXT
{TERMS};put_call;strike;multiplier;exercise_style;family
FIBXF4;FIE;F;20240119;C;N;;;10;;
FIBXG4;FIE;F;20240216;C;N;;;10;;
FIBXH4;FIE;F;20240315;C;N;;;10;;
FIBXFLEX;FIE;F;20240125;C;Y;;;10;;
SIBXF4G4;FIE;R;20240119;C;N;;;10;;
FSANF4P;SAN;F;20240119;P;N;;;100;;
FSANG4C;SAN;F;20240216;C;N;;;100;;
FSANH4C;SAN;F;20240315;C;N;;;100;;
FSANH4P;SAN;F;20240315;P;N;;;100;;
FTEFH4;TEF;F;20240315;P;N;;;100;;
XTEF;TEF;F;20991231;P;N;;;100;;FEROL
FREPF4;REP;F;20240119;P;N;;;100;;
FREPH4;REP;F;20240315;P;N;;;100;;
FIBEF4;IBE;F;20240119;P;N;;;100;;
FIBEH4;IBE;F;20240315;P;N;;;100;;
FITXF4;ITX;F;20240119;P;N;;;100;;
FITXH4;ITX;F;20240315;P;N;;;100;;

MFII_PV_M3_20240116.TXT
{PRICES}
FIBXF4;100;900;99
FIBXG4;103;100;102
FIBXH4;108;5;107
FIBXFLEX;1;9999;
FSANF4P;4;1;
FTEFH4;4;1;
XTEF;4;99;
FITXF4;30;1;

CCONTRSTAT.C2
session_date;contract_code;open_interest
20240116;FIBXF4;60000

MFII_PV_M3_20240117.TXT
{PRICES}
FIBXF4;101;400;100
FIBXG4;105;600;103
FIBXH4;111;5;108

MFII_PV_M3_20240118.TXT
{PRICES}
FIBXF4;102;700;101
FIBXG4;107;300;105
FIBXH4;114;5;111

MFII_PV_M3_20240119.TXT
{PRICES}
FIBXF4;104;200;102
FIBXG4;110;800;107
FIBXH4;118;5;114
FREPF4;10;1;
FIBEF4;20;1;

MFII_PV_M3_20240122.TXT
{PRICES}
FIBXG4;109;900;110
FIBXH4;116;5;118
FSANG4C;4.1;1;
FSANH4C;4.2;1;
FSANH4P;4.3;1;
FREPH4;13;1;11
FIBEH4;23;1;
FITXH4;41;1;40

MFII_M7_TICK_SY_20240102.txt
contract_code;underlying;product_type;maturity_date;delivery_start_date;delivery_end_date;multiplier
YEAR;MIBFTB;F;20241231;20250101;20251231;8760
SUMMER;MIBFTB;F;20240328;20240401;20240930;4392
Q2;MIBFTB;F;20240328;20240401;20240630;2184
APRIL;MIBFTB;F;20240328;20240401;20240430;720
FEBRUARY;MIBFTB;F;20240131;20240201;20240229;696
WEEK;MIBFTB;F;20240105;20240108;20240114;168
WEEKEND;MIBFTB;W;20240105;20240106;20240107;48
REST_OF_MONTH;MIBFTB;F;20240102;20240103;20240131;696
REST_OF_WEEK;MIBFTB;F;20240102;20240103;20240107;120
DAY;MIBFTB;W;20240102;20240103;20240103;24

MFII_PV_M7_20240102.TXT
contract_code;close
DAY;-1.5
WEEKEND;0
REST_OF_MONTH;70
FEBRUARY;60
APRIL;40
Q2;45
"""


@pytest.fixture(scope="module")
def lake():
    return MemoryLake(FILES)


def test_futures_curve_runs_from_the_nearest_without_spreads_and_marks_flexible_futures(lake):
    query = """
        SELECT contract_code, days_to_maturity, close, previous_close, open_interest, is_flexible
        FROM futures_curve('FIE', DATE '2024-01-16')
    """
    assert rows(lake, query) == [
        ("FIBXF4", 3, 100, 99, 60000, False),
        ("FIBXFLEX", 9, 1, None, None, True),
        ("FIBXG4", 31, 103, 102, None, False),
        ("FIBXH4", 59, 108, 107, None, False),
    ]


def test_a_power_curve_runs_by_delivery_and_names_only_whole_periods(lake):
    query = """
        SELECT contract_code, delivery_period, close FROM futures_curve('MIBFTB', '2024-01-02')
    """
    assert rows(lake, query) == [
        ("DAY", "day", -1.5),
        ("REST_OF_WEEK", None, None),
        ("REST_OF_MONTH", None, 70),
        ("WEEKEND", "weekend", 0),
        ("WEEK", "week", None),
        ("FEBRUARY", "month", 60),
        ("APRIL", "month", 40),
        ("Q2", "quarter", 45),
        ("SUMMER", "season", None),
        ("YEAR", "year", None),
    ]


def series(lake, arguments):
    columns = "day(session_date), contract_code, close, adjusted_close, is_roll"
    return rows(lake, f"SELECT {columns} FROM continuous_future({arguments})")


def test_by_expiry_the_front_is_held_through_its_last_day_and_adjusted_by_that_days_gap(lake):
    # On the 19th, February closed 6 above January.
    assert series(lake, "'IBEX', 1") == [
        (16, "FIBXF4", 100, 106, False),
        (17, "FIBXF4", 101, 107, False),
        (18, "FIBXF4", 102, 108, False),
        (19, "FIBXF4", 104, 110, False),
        (22, "FIBXG4", 109, 109, True),
    ]


def test_the_second_rank_rolls_with_the_first(lake):
    # On the 19th, March closed 8 above February.
    assert series(lake, "'IBEX', 2")[-2:] == [
        (19, "FIBXG4", 110, 118, False),
        (22, "FIBXH4", 116, 116, True),
    ]


def test_by_volume_the_roll_comes_the_session_after_and_never_goes_back(lake):
    # On the 17th, February closed 4 above January.
    assert series(lake, "'IBEX', 1, roll := 'volume'") == [
        (16, "FIBXF4", 100, 104, False),
        (17, "FIBXF4", 101, 105, False),
        (18, "FIBXG4", 107, 107, True),
        (19, "FIBXG4", 110, 110, False),
        (22, "FIBXG4", 109, 109, False),
    ]


def test_an_unknown_way_to_roll_is_refused(lake):
    with pytest.raises(duckdb.Error, match="'expiry' or 'volume'"):
        series(lake, "'IBEX', 1, roll := 'interest'")


def test_the_new_contracts_previous_close_gives_the_gap_if_its_own_close_is_not_held(lake):
    assert series(lake, "'REP', 1") == [(19, "FREPF4", 10, 11, False), (22, "FREPH4", 13, 13, True)]


def test_an_unknown_gap_leaves_earlier_closes_unadjustable(lake):
    assert [row[3] for row in series(lake, "'IBE', 1")] == [None, 23]


def test_the_markets_move_over_missing_days_is_not_taken_for_a_gap(lake):
    assert series(lake, "'ITX', 1") == [
        (16, "FITXF4", 30, None, False),
        (22, "FITXH4", 41, 41, True),
    ]


def test_a_stocks_series_keeps_to_its_delivered_futures(lake):
    assert [row[1] for row in series(lake, "'SAN', 1")] == ["FSANF4P", "FSANH4P"]


def test_a_rolling_spot_future_is_no_maturity_of_the_series(lake):
    assert series(lake, "'TEF', 2") == []


def test_a_power_series_takes_whole_months_only(lake):
    query = "SELECT contract_code FROM continuous_future('MIBFTB', {})"
    assert [column(lake, query.format(rank)) for rank in (1, 2)] == [["FEBRUARY"], ["APRIL"]]


def test_gaps_add_up_over_several_rolls_and_may_be_negative():
    lake = MemoryLake(
        f"""
        MFII_M3_VA_20240119.TXT
        {TERMS}
        F;FIE;F;20240119;C;N
        G;FIE;F;20240216;C;N
        H;FIE;F;20240315;C;N

        MFII_PV_M3_20240119.TXT
        contract_code;close
        F;100
        G;105

        MFII_PV_M3_20240216.TXT
        contract_code;close
        G;120
        H;112.5

        MFII_PV_M3_20240219.TXT
        contract_code;close
        H;113
        """,
    )
    query = "SELECT contract_code, adjustment, adjusted_close FROM continuous_future('FIE', 1)"
    assert rows(lake, query) == [("F", -2.5, 97.5), ("G", -7.5, 112.5), ("H", 0, 113)]
