"""Which contracts a day has when its list is early, stale or a month apart from the last."""

import pytest

from tests.support.lakes import column, grouped, rows
from tests.support.models import Models

LIST = "contract_code;subgroup_code;type_code;maturity_date;isin;version;first_trading_date"
TYPES = "file_date;subgroup_code;type_code;multiplier;product_type\n" + "\n".join(
    f"2023-12-01;{subgroup};{size};{size};F" for subgroup in "ABCDEFGH" for size in (100, 117)
)
NAMES = [
    *("trades", "contract_history", "contracts_as_of"),
    *("checks.doubtful_terms", "checks.unknown_contract"),
]
DAYS = "SELECT contract_code, day(session_date) FROM contracts ORDER BY ALL"
NOTIONALS = "SELECT contract_code, notional FROM trades ORDER BY session_date"


def future(code, size=100, *, expires="2024-06-21", isin="", version=0, since="2023-01-02"):
    """Its subgroup is the first letter of its code."""
    return f"{code};{code[0]};{size};{expires};{isin};{version};{since}"


def by_day(header, days):
    """A day is one of January 2024, unless it is written in full."""
    dated = (
        f"{day if isinstance(day, str) else f'2024-01-{day}'};{line}"
        for day, lines in days.items()
        for line in lines
    )
    return "\n".join((f"file_date;{header}", *dated))


def trades(days):
    """One lot at a price of 1 for each code, so that its notional is its multiplier."""
    lines = {day: [f"{code};{code};1;1;M" for code in codes] for day, codes in days.items()}
    return by_day("contract_code;trade_id;price;quantity;trade_type", lines)


# A: contracts that leave the list. B: an adjustment listed a session early, with a new future under
# the old code. C: the same with no ISIN or version. D: an adjustment listed on its day.
# E: one that keeps its code. F: the same, with a restated previous close. G: a code passes on.
BEFORE = [
    *map(future, ("A_DELISTED", "A_DROPPED", "A_IDLE", "A_PRICED", "A_MISSED", "E", "F")),
    future("A_EXPIRES", expires="2024-01-17"),
    *(future(code, isin=code) for code in ("B1", "B2", "B3", "D", "G")),
    future("C", version=""),
]
AFTER = [
    *(future(f"{code}x", 117, isin=code, version=1) for code in ("B1", "B2", "B3", "D")),
    future("B3", isin="new", since="2024-01-17"),
    future("Cx", 117, version=""),
    *(future(code, 117, version=1) for code in "EF"),
    future("G", isin="another"),
    future("A_STALE", expires="2024-01-12"),
]
DAILY = {
    "vendor.tcontrgrp": by_day("subgroup_code;underlying", {15: [f"{x};U{x}" for x in "BCDEF"]}),
    "vendor.tcontrtyp": TYPES,
    "vendor.tcontracts": by_day(LIST, {15: BEFORE, 16: AFTER, 17: [*AFTER, future("A_MISSED")]}),
    "vendor.tcontracts_bajas": by_day(
        LIST,
        {15: [future("A_ONLY_BAJAS")], 16: [future("A_DELISTED")], 17: [future("G", isin="G")]},
    ),
    "vendor.tgentrades": trades(
        {
            15: ["A_ONLY_BAJAS"],
            16: ["A_DELISTED", "A_DROPPED", "B1", "C", "Dx", "E", "F"],
            17: ["A_EXPIRES", "B1x"],
        }
    ),
    "vendor.pv": by_day(
        "contract_code;close;previous_close",
        {
            15: ["F;117;"],
            16: ["F;100;100", "A_PRICED;1;", "A_MISSED;1;", "A_ONLY_BAJAS;1;", "D;1;", "B1x;1;"],
            17: ["A_PRICED;1;"],
            18: ["G;1;"],
        },
    ),
}


@pytest.fixture(scope="module")
def daily():
    with Models(NAMES, DAILY) as models:
        yield models


def test_a_contract_with_a_trade_or_a_price_keeps_its_terms_that_day_and_no_longer(daily):
    days = grouped(daily, DAYS)
    assert {code: held for code, held in days.items() if code[0] == "A"} == {
        "A_DELISTED": [15, 16],
        "A_DROPPED": [15, 16],
        "A_EXPIRES": [15, 17],
        "A_IDLE": [15],
        "A_MISSED": [15, 16, 17, 18],
        "A_ONLY_BAJAS": [15],
        "A_PRICED": [15, 16],
    }
    notionals = grouped(daily, NOTIONALS)
    assert [each for code, each in notionals.items() if code[0] == "A"] == [[100]] * 4


def test_a_price_that_outlasts_its_contract_fails_a_check(daily):
    query = "SELECT contract_code, day(session_date) FROM checks.unknown_contract ORDER BY ALL"
    assert rows(daily, query) == [("A_ONLY_BAJAS", 16), ("A_PRICED", 17), ("B1x", 16), ("D", 16)]


def test_an_adjustment_begins_when_the_new_codes_come_into_use(daily):
    query = """
        SELECT contract_code, split(contract_id, '/')[2], day(valid_from), began_by
        FROM contract_history WHERE contract_code IN ('B1x', 'B2x', 'B3x', 'Cx', 'Dx') ORDER BY ALL
    """
    assert rows(daily, query) == [
        ("B1x", "B1", 17, "adjustment"),
        ("B2x", "B2", 17, "adjustment"),
        ("B3x", "B3", 17, "adjustment"),
        ("Cx", "C", 17, "adjustment"),
        ("Dx", "D", 16, "adjustment"),
    ]
    notionals = grouped(daily, NOTIONALS)
    assert [notionals[code] for code in ("B1", "B1x", "C", "Dx")] == [[100], [117], [100], [117]]


def test_an_adjustment_under_the_same_code_fails_a_check_unless_a_price_confirms_it(daily):
    assert column(daily, "SELECT contract_code FROM checks.doubtful_terms") == ["E"]


def test_a_delisting_spares_the_contract_that_takes_its_code(daily):
    assert grouped(daily, DAYS)["G"] == [15, 16, 17, 18]
    assert "G" in column(daily, "SELECT contract_code FROM contracts_as_of('2024-01-17')")


DECEMBER = [
    *map(future, ("A_SAME", "A_GONE", "A_LAST_DAY", "B_KEEPS", "C_OLD", "D_REUSED")),
    future("A_EXPIRED", expires="2024-01-19"),
]
JANUARY = [
    future("A_SAME"),
    future("A_EXPIRED", expires="2024-01-19"),
    future("A_NEW", since="2024-01-08"),
    future("A_TOO_NEW", since="2024-01-22"),
    future("A_TOMORROW", since="2024-02-01"),
    future("B_KEEPS", 117, version=1),
    future("B_NEW", 117, version=1, since="2024-01-08"),
    future("C_RENAMED", 117, version=1),
    future("D_REUSED", 117, since="2024-01-08"),
]
DEFERRED = {
    "A_SAME": 100,
    "A_GONE": 100,
    "A_EXPIRED": 100,
    "A_NEW": 100,
    "A_TOO_NEW": None,
    "B_KEEPS": None,
    "B_NEW": None,
    "C_OLD": 100,
    "C_RENAMED": 117,
    "D_REUSED": 117,
}


@pytest.fixture(scope="module", params=["mcontracts", "tcontracts"])
def monthly(request):
    reports = [
        *(f"{code};1;1;1;2024-01-17" for code in DEFERRED),
        *(f"{code};2;1;1;2024-01-31" for code in ("B_KEEPS", "A_LAST_DAY")),
    ]
    given = {
        "vendor.tcontrtyp": TYPES,
        f"vendor.{request.param}": by_day(LIST, {"2023-12-29": DECEMBER, 31: JANUARY}),
        "vendor.tgentrades": by_day(
            "contract_code;trade_id;price;quantity;trade_date", {31: reports}
        ),
    }
    with Models(NAMES, given) as models:
        yield models


def test_a_deferred_trade_has_the_terms_of_the_list_that_must_have_held(monthly):
    query = "SELECT contract_code, notional FROM trades WHERE trade_id = '1'"
    assert dict(rows(monthly, query)) == DEFERRED
    query = """
        SELECT check_name, contract_code
        FROM (FROM checks.doubtful_terms UNION ALL FROM checks.unknown_contract) ORDER BY ALL
    """
    assert grouped(monthly, query) == {
        "doubtful_terms": ["B_KEEPS", "B_NEW"],
        "unknown_contract": ["A_TOO_NEW"],
    }


def test_a_months_closing_list_replaces_the_last_months(monthly):
    query = "SELECT contract_code, notional FROM trades WHERE trade_id = '2'"
    assert dict(rows(monthly, query)) == {"B_KEEPS": 117, "A_LAST_DAY": 100}
    alive = "SELECT contract_code FROM contracts_as_of('{}') WHERE contract_code < 'B' ORDER BY ALL"
    assert [column(monthly, alive.format(day)) for day in ("2024-01-31", "2024-02-05")] == [
        ["A_LAST_DAY", "A_NEW", "A_SAME", "A_TOO_NEW"],
        ["A_NEW", "A_SAME", "A_TOMORROW", "A_TOO_NEW"],
    ]


def test_falling_hours_are_no_adjustment_even_under_a_new_code():
    header = "segment;contract_code;underlying;product_type;maturity_date;multiplier"
    days = {
        day: [f"M7;{code};BASE;F;2024-01-31;{hours}" for code in ("MONTH", f"REST{day}")]
        for day, hours in {15: 384, 16: 360}.items()
    }
    given = {"vendor.va": by_day(header, days), "vendor.pv": "segment;file_date\nM7;2024-01-16"}
    with Models(["contract_history"], given) as models:
        query = "SELECT contract_code, began_by, ended_by FROM contract_history ORDER BY ALL"
        assert rows(models, query) == [
            ("MONTH", "listing", None),
            ("REST15", "listing", "delisting"),
            ("REST16", "listing", None),
        ]
        assert column(models, "SELECT count(*) FROM build.adjustments") == [0]
