"""continuous_future on an untidy market: adjustments, thin trading and rolling contracts."""

import pytest

from tests.support.lakes import column, rows
from tests.support.memory_lake import MemoryLake

TERMS = "contract_code;underlying;product_type;maturity_date;settlement_method;multiplier;isin"
UNCHANGED = """
FREPH4;REP;F;20240315;P;100;
FREPM4;REP;F;20240621;P;100;
FITXF4;ITX;F;20240119;P;100;
FITXG4;ITX;F;20240216;P;100;
FITXH4;ITX;F;20240315;P;100;
FIBEH4;IBE;F;20240315;P;100;
FIBEM4;IBE;F;20240621;P;100;
FACSF4;ACS;F;20240119;P;100;
FACSG4;ACS;F;20240216;P;100;""".strip()

# SAB is adjusted on the 10th and the 12th, and each time the standard contract is listed again
# under the old code. TEF keeps its code. BBVA's front expires on the eve of an adjustment.
# The list of the 10th lacks GRF's front, and gives ENG a nearer one.
FILES = f"""
MFII_M3_VA_20240108.TXT
{TERMS}
{UNCHANGED}
FGRFF4;GRF;F;20240119;P;100;
FGRFG4;GRF;F;20240216;P;100;
FENGH4;ENG;F;20240315;P;100;
FSABH4;SAB;F;20240315;P;100;ES0B00000001
FTEFH4;TEF;F;20240315;P;100;ES0B00000002
FBBVF4;BBVA;F;20240109;P;100;ES0B00000003
FBBVH4;BBVA;F;20240315;P;100;ES0B00000004

MFII_M3_VA_20240110.TXT
{TERMS}
{UNCHANGED}
FGRFG4;GRF;F;20240216;P;100;
FENGG4;ENG;F;20240216;P;100;
FENGH4;ENG;F;20240315;P;100;
FSABH4125;SAB;F;20240315;P;125;ES0B00000001
FSABH4;SAB;F;20240315;P;100;ES0B00000005
FTEFH4;TEF;F;20240315;P;200;ES0B00000002
FBBVH4125;BBVA;F;20240315;P;125;ES0B00000004
FBBVH4;BBVA;F;20240315;P;100;ES0B00000006

MFII_M3_VA_20240112.TXT
{TERMS}
{UNCHANGED}
FGRFF4;GRF;F;20240119;P;100;
FGRFG4;GRF;F;20240216;P;100;
FENGG4;ENG;F;20240216;P;100;
FENGH4;ENG;F;20240315;P;100;
FSABH4250;SAB;F;20240315;P;250;ES0B00000001
FSABH4200;SAB;F;20240315;P;200;ES0B00000005
FSABH4;SAB;F;20240315;P;100;ES0B00000007
FTEFH4;TEF;F;20240315;P;200;ES0B00000002
FBBVH4125;BBVA;F;20240315;P;125;ES0B00000004
FBBVH4;BBVA;F;20240315;P;100;ES0B00000006

MFII_MD_VA_20240108.TXT
contract_code;underlying;product_type;maturity_date;family
XUSDMXN;USDMXN;F;20991231;FXRL3
"""
# Each contract's figures from the 8th to the 12th.
CLOSES = {
    "FSABH4": (5, 5, 4, 4.4, 2.2),
    "FSABH4125": ("", "", 4, 4.4, ""),
    "FSABH4250": ("", "", "", "", 2.3),
    "FGRFF4": (7, 7, 7, "", 7),
    "FENGG4": ("", "", 6, 6, 6),
    "FENGH4": (6, 6, 6, 6, 6),
    "FTEFH4": (4, 4.2, 2.2, 2.2, 2.2),
    "FBBVF4": (9, 9, "", "", ""),
    "FBBVH4": (10, 10, 8, 8, 8),
    "FBBVH4125": ("", "", 8, 8, 8),
}
VOLUMES = {
    "FREPH4": (500, 0, 4000, 100, 3000),  # A stray lot, and then a single block.
    "FREPM4": (0, 1, 0, 5000, 0),
    "FITXF4": (0, 0, 0, 0, 0),  # Only the quarterly maturity trades.
    "FITXG4": (0, 0, 0, 0, 0),
    "FITXH4": (300, 200, 400, 0, 100),
    "FIBEH4": (900, 100, 100, 100, 100),  # The market moves on early.
    "FIBEM4": (0, 800, 700, 900, 800),
    "FACSF4": (900, 0, 900, 900, 900),  # A stray lot, shortly before the expiry.
    "FACSG4": (0, 1, 0, 0, 0),
    "FGRFF4": (900, 900, 900, 900, 900),
    "FGRFG4": (300, 300, 300, 300, 300),
}
OPEN_INTEREST = {"FACSF4": (90, 80, 40, 70, 10), "FACSG4": (10, 20, 60, 30, 90)}


def day_files(index):
    day = 20240108 + index
    closes = {**dict.fromkeys(VOLUMES, (10,) * 5), **CLOSES}
    prices = [
        f"{code};{close[index]};{VOLUMES.get(code, (0,) * 5)[index]}"
        for code, close in closes.items()
        if close[index]
    ]
    interest = [f"{code};{lots[index]}" for code, lots in OPEN_INTEREST.items()]
    return [
        [f"MFII_PV_M3_{day}.TXT", "contract_code;close;volume", *prices],
        [f"CCONTRSTAT_C2_{day}.TXT", "contract_code;open_interest", *interest],
        [f"MFII_TCONTRSTAT_MD_{day}.TXT", "contract_code;close;forward_price", "XUSDMXN;17;17.003"],
    ]


@pytest.fixture(scope="module")
def lake():
    prices = ["\n".join(lines) for index in range(5) for lines in day_files(index)]
    return MemoryLake("\n\n".join([FILES.strip(), *prices]))


def series(lake, asset):
    columns = "contract_code, adjusted_close, round(ratio_adjusted_close, 6), is_roll"
    return rows(lake, f"SELECT {columns} FROM continuous_future('{asset}', 1)")


def held(lake, asset, roll):
    query = f"SELECT contract_code[5] FROM continuous_future('{asset}', 1, roll := '{roll}')"
    return "".join(column(lake, query))


def test_the_adjusted_contract_is_followed_through_each_new_code_with_no_false_jump(lake):
    # The gaps are 4 - 5 and 2.2 - 4.4, and the ratios are 0.8 and 0.5.
    assert series(lake, "SAB") == [
        ("FSABH4", 1.8, 2, False),
        ("FSABH4", 1.8, 2, False),
        ("FSABH4125", 1.8, 2, False),
        ("FSABH4125", 2.2, 2.2, False),
        ("FSABH4250", 2.3, 2.3, False),
    ]


def test_an_adjustment_that_keeps_the_code_leaves_the_markets_own_move(lake):
    # After a split in two, 4.2 is 2.1. So the 10th rose by 0.1.
    assert [row[1:3] for row in series(lake, "TEF")[:3]] == [(1.9, 2), (2.1, 2.1), (2.2, 2.2)]


def test_a_roll_on_the_day_of_an_adjustment_takes_the_contract_that_has_a_past(lake):
    assert series(lake, "BBVA")[1:3] == [("FBBVF4", 8, 8, False), ("FBBVH4125", 8, 8, True)]


@pytest.mark.parametrize(
    ("asset", "roll", "months"),
    [
        ("REP", "volume", "HHHHH"),
        ("ACS", "volume", "FFFFF"),
        ("ITX", "volume", "FFHHH"),
        ("IBE", "volume", "HHHMM"),
        ("ITX", "expiry", "FFFFF"),
        ("ACS", "open_interest", "FFFGG"),
        ("IBE", "open_interest", "HHHHH"),
        ("GRF", "expiry", "FFFF"),  # On the 11th it has neither terms nor a price.
        ("GRF", "volume", "FFFF"),
        ("ENG", "expiry", "HHHHH"),
    ],
)
def test_the_series_rolls_on_real_liquidity_and_never_back(lake, asset, roll, months):
    assert held(lake, asset, roll) == months


def test_a_rolling_contract_pays_its_forward_each_day(lake):
    assert [row[1::2] for row in series(lake, "USDMXN")] == [
        (close, False) for close in (17.012, 17.009, 17.006, 17.003, 17)
    ]


def test_the_curve_marks_a_rolling_contract(lake):
    query = "SELECT expiry_cycle FROM futures_curve('USDMXN', '2024-01-10')"
    assert column(lake, query) == ["perpetual"]


def test_weekly_and_dividend_futures_are_passed_over_and_no_ratio_spans_zero():
    lake = MemoryLake(
        """
        MFII_M3_VA_20240108.TXT
        contract_code;underlying;product_type;maturity_date;family
        FSANW2F4P;SAN;F;20240112;FSTCK
        FSANDF4;SAN;F;20240119;FSTCD
        FSANG4;SAN;F;20240216;FSTCK

        MFII_PV_M3_20240108.TXT
        contract_code;close
        FSANW2F4P;4
        FSANDF4;0.1
        FSANG4;4

        MFII_M7_TICK_SY_20240102.txt
        contract_code;underlying;product_type;maturity_date;delivery_start_date;delivery_end_date
        FEBRUARY;MIBFTB;F;20240102;20240201;20240229
        MARCH;MIBFTB;F;20240229;20240301;20240331

        MFII_PV_M7_20240102.TXT
        contract_code;close
        FEBRUARY;-2
        MARCH;3

        MFII_PV_M7_20240103.TXT
        contract_code;close
        MARCH;4
        """,
    )
    assert series(lake, "SAN") == [("FSANG4", 4, 4, False)]
    assert series(lake, "MIBFTB") == [("FEBRUARY", 3, None, False), ("MARCH", 4, 4, True)]
