"""What the specification allows loads, and draws no warning."""

from decimal import Decimal

import pytest

from schemas.registry import TABLES
from tests.support.reading import read


def delivered(table, *rows, separator=";", day="20240117"):
    """A file as MEFF writes it, with blanks in the fields not given."""
    fields = TABLES[table].layouts[0].fields
    known = {"session_date": day, "contract_group": "M3", "trade_id": "1"}
    filled = (known | {"contract_code": f"F{n}"} | row for n, row in enumerate(rows))
    lines = (separator.join(row.get(field.name, "") for field in fields) for row in filled)
    return read(f"MFII_M3_{table.upper()}_20240117.TXT", *lines)


@pytest.mark.parametrize("strike", ["", "9900.5", "3,725"])
@pytest.mark.parametrize("markups", [["+1.125"], ["+1.125", "+0.2500"], ["-12.500", "0.0125"]])
def test_a_markup_has_a_point_and_any_decimals_whatever_the_files_mark(markups, strike):
    rows = ({"buy_rate_markup": each, "strike": strike} for each in markups)
    result = delivered("tcontracts", *rows)
    assert (result["buy_rate_markup"], result.warnings) == (list(map(Decimal, markups)), {})
    assert result["strike"][0] == (Decimal(strike.replace(",", ".")) if strike else None)


def test_a_markup_is_doubted_in_a_file_that_groups_thousands():
    rows = {"buy_rate_markup": "11.250"}, {"version": "1.000"}, {}
    assert delivered("tcontracts", *rows).rejects[0][2:] == ("11.250", "ambiguous_thousands")


@pytest.mark.parametrize("close", ["3.725", "3,725", "12.500"])
def test_three_decimals_in_a_file_as_delivered_draw_no_warning(close):
    result = delivered("tcontrstat", {"close": close})
    assert (result["close"], result.warnings) == ([Decimal(close.replace(",", "."))], {})


@pytest.mark.parametrize("sign", [{"separator": "\t"}, {"day": "17/01/2024"}])
def test_three_decimals_draw_a_warning_if_a_spreadsheet_may_have_saved_the_file(sign):
    result = delivered("tcontrstat", {"close": "3.725"}, **sign)
    assert result.warnings == {("doubtful_mark", "close"): 1}


@pytest.mark.parametrize(
    ("table", "field", "value"),
    [
        ("ticks", "fix_trade_subtype", "-"),
        ("ticks", "order_event", "BLANK"),
        ("tick_h", "fix_trade_subtype", "-"),
        ("md", "halt_reason", "203"),
    ],
)
def test_a_value_that_the_specification_lists_draws_no_warning(table, field, value):
    result = delivered(table, {field: value})
    assert (result[field], result.warnings) == ([value], {})


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ("999999999999999.000000", {}),
        ("-999999999999999.999999", {}),
        ("123456789012345.5", {("price_dropped", "lowest_ask"): 1}),
        ("1000000000000", {("price_dropped", "lowest_ask"): 1}),
    ],
)
def test_a_price_too_wide_for_the_lake_is_null_and_its_row_loads(text, warnings):
    rows = {"close": "9900.5", "lowest_ask": "9899"}, {"close": "9920", "lowest_ask": text}
    result = delivered("tcontrstat", *rows)
    assert (result["close"], result["lowest_ask"]) == ([9900.5, 9920], [9899, None])
    assert result.warnings == warnings


@pytest.mark.parametrize(
    ("field", "digits", "rules"),
    [
        ("close", 16, ["too_large"]),
        ("close", 25, ["too_large"]),
        ("previous_forward_price", 17, []),
        ("previous_forward_price", 18, ["too_large"]),
    ],
)
def test_more_nines_than_the_specification_allows_are_rejected(field, digits, rules):
    result = delivered("tcontrstat", {"close": "9900.5"}, {field: "9" * digits})
    assert ([rule for *_, rule in result.rejects], result.warnings) == (rules, {})
