"""missing_price and price_jump. Each contract is a case, with its closes on two days."""

from datetime import date

import pytest

from etl.output import news as output
from etl.query import news
from etl.summary import FileResult, Summary
from tests.support.lakes import grouped
from tests.support.memory_lake import MemoryLake

TERMS = (
    "contract_code;subgroup_code;type_code;isin;version;maturity_date;last_trading_date"
    ";delivery_start_date;delivery_end_date"
)
REFERENCE = """
MFII_TCONTRTYP_M3_20231229.TXT
subgroup_code;type_code;product_type;multiplier
21;F;F;10
21;O;O;1
21;R;R;10
28;100;F;100
28;1;F;1

TCONTRGRP_M3_20231229.TXT
subgroup_code;underlying
21;FIE
28;SAN

MFII_TCONTRTYP_M7_20231229.TXT
subgroup_code;type_code;product_type;multiplier
01;F;F;720
"""
GONE, NO_ROW = "not listed", "no row"


def financial(kind="F", ends=20240315):
    return f"21;{kind};;0;{ends};{ends};;"


def share(isin, ends=20240315, multiplier=100, version=0):
    return f"28;{multiplier};{isin};{version};{ends};{ends};;"


def power(first, last, traded):
    return f"01;F;;0;{last};{traded};{first};{last}"


APRIL = power(20250401, 20250430, 20250331)
WEEK = power(20240108, 20240114, 20240105)
# The closes on 29 December and 2 January, then the terms, and the second day's if they differ.
# The two days are in two months. A second close may be followed by the file's previous close.
CASES = {
    "M3": {
        "BLANK": (10, "", financial()),
        "ABSENT": (10, NO_ROW, financial("O")),
        "ZERO": (10, 0, financial()),
        "EXPIRING": (10, NO_ROW, financial(ends=20240102)),
        "EXPIRING_UNLISTED": (10, NO_ROW, financial(ends=20240102), GONE),
        "EXPIRED": (10, NO_ROW, financial(ends=20231229)),
        "DELISTED": (10, "", financial(), GONE),
        "NEW": (NO_ROW, NO_ROW, GONE, financial()),
        "NEVER_PRICED": ("", "", financial()),
        "MOVED": (10, 10, financial(), financial(ends=20240314)),
        "UP": (9900, 990000, financial()),
        "DOWN": (9900, 99, financial()),
        "TENFOLD": (10, 100, financial()),
        "WHOLE_ROW": (10, "1000;1000", financial()),
        "NEGATIVE": (10, -10, financial()),
        "CRASH": (10, 2.5, financial()),
        "OPTION": (0.01, 5, financial("O")),
        "SPREAD": (0.01, -5, financial("R")),
        # A hundred shares become one, and a new future with no price yet takes the old code.
        "SPLIT": (1, NO_ROW, share("ES1"), share("ES2")),
        "SPLIT1": (NO_ROW, 100, GONE, share("ES1", multiplier=1, version=1)),
        "RENAMED": (1, NO_ROW, share("ES3", ends=20240621), GONE),
        "RENAMED1": (NO_ROW, NO_ROW, GONE, share("ES3", ends=20240621, multiplier=1, version=1)),
        "FIBXG4": (9900, 99),
        "FMICW2G4": (9900, 990000),
        "FSANH4C110": (3.5, 0.035),
        "FTEFH4C": (3.5, "35;35"),
        "FIBXG4H4": (1, 100),
        "SIBXG4H4": (1, 100),
        "CIBX 9000H24": (1, 100),
    },
    "MD": {"EURUSD": (1.1, 110)},
    "M7": {
        "MONTH": (59.78, 5946, APRIL),
        "CHEAP_MONTH": (5, 0.05, APRIL),
        "NEAR_ZERO": (0.5, 9, APRIL),
        "TO_ZERO": (3, 0, APRIL),
        "BELOW_ZERO": (3, -2, APRIL),
        "WIPED": (60, 0, APRIL),
        "WEEK": (21.81, 0.1, WEEK),
        "DEAR_WEEK": (60, 6000, WEEK),
        "YEAR": (80, NO_ROW, power(20240101, 20241231, 20231229)),
        "JANUARY": (80, NO_ROW, power(20240101, 20240131, 20231229)),
        "DELIVERING": (80, NO_ROW, power(20231228, 20240103, 20231227)),
        "LISTED": (NO_ROW, "60;0", GONE, APRIL),
        "FTBCQ224": (60, 0.6),
        "FTBCW03K24": (60, 0.6),
    },
}


def files():
    yield REFERENCE.strip()
    for segment, cases in CASES.items():
        for n, day in enumerate((20231229, 20240102)):
            closes = {code: f"{case[n]};".split(";") for code, case in cases.items()}
            prices = (
                f"{code};{close[0]};{close[1]}"
                for code, close in closes.items()
                if close[0] != NO_ROW
            )
            yield "\n".join(
                (f"MFII_PV_{segment}_{day}.TXT", "contract_code;close;previous_close", *prices)
            )
            terms = {code: case[2:][-n] for code, case in cases.items() if case[2:]}
            listed = (f"{code};{each}" for code, each in terms.items() if each != GONE)
            yield "\n".join((f"MFII_TCONTRACTS_{segment}_{day}.TXT", TERMS, *listed))
    # A day with a list and no prices lacks none.
    yield f"MFII_TCONTRACTS_M3_20240103.TXT\n{TERMS}\nUP;{financial()}"


@pytest.fixture(scope="module")
def lake():
    return MemoryLake("\n\n".join(files()))


@pytest.fixture(scope="module")
def failures(lake):
    query = "SELECT check_name, contract_code, detail FROM ops.checks"
    return {name: dict(found) for name, found in grouped(lake, query).items()}


def test_a_close_is_missing_only_from_a_contract_that_is_listed_alive_and_had_one(failures):
    found = failures["missing_price"]
    assert found.keys() == {"BLANK", "ABSENT", "ZERO", "EXPIRING", "RENAMED1", "DELIVERING"}
    assert found["BLANK"] == "it has no close, but closed at 10 on 2023-12-29"


def test_a_futures_close_jumps_only_if_nothing_explains_its_scale(failures):
    found = failures["price_jump"]
    assert found.keys() == {
        *("UP", "DOWN", "TENFOLD", "WHOLE_ROW", "NEGATIVE"),
        *("FIBXG4", "FMICW2G4", "FSANH4C110", "EURUSD"),
        *("MONTH", "CHEAP_MONTH", "WIPED", "DEAR_WEEK", "FTBCQ224"),
    }
    assert found["MONTH"] == "the close is 5946, but its reference price is 59.78"


def test_the_summary_names_the_adjustments_moved_dates_and_cascades(lake):
    lake.prepare("FROM internal.contract_changes JOIN internal.moves")
    loaded = [FileResult("", "", "", None, "pv", each, date(2024, 1, 2)) for each in CASES]
    assert list(output.lines(Summary(tuple(news.contracts(lake.connection, loaded))))) == [
        "SAN was adjusted on 2024-01-02: RENAMED (now RENAMED1), SPLIT (now SPLIT1).",
        "On 2024-01-02 the expiry moved from 2024-03-15 to 2024-03-14: MOVED.",
        "On 2024-01-02 the last trading day moved from 2024-03-15 to 2024-03-14: MOVED.",
        "YEAR cascaded, and from 2024-01-02 is held as JANUARY.",
    ]
