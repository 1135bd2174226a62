"""What holds for every view and macro."""

import pytest

from etl.catalog import database, statements
from etl.catalog.definitions import definitions
from etl.lake.paths import Lake
from tests.support.desk import Desk
from tests.support.lakes import column, deliver

CALLS = (
    "contracts_as_of('2024-01-20')",
    "option_chain('IBEX MINI', '2024-01-18')",
    "volatility_surface('IBEX')",
    "volatility_term_structure('IBEX')",
    "futures_curve('MIBFTB', '2024-01-18')",
    "forward_curve('MIBFTB')",
    "marks()",
    "holding('FREPH4', '2024-01-17')",
    "continuous_future('MIBFTB', 1, period := 'quarter')",
    "continuous_future('IBEX', 1)",
    "continuous_future('IBEX', 1, roll := 'volume')",
    "bars('FIBXG4', '15 minutes', date := '2024-01-18')",
    "bars('FIBXG4', '1 day')",
    "trades_with_quotes('FIBXG4', '2024-01-18')",
    "book_at('FIBXG4', '2024-01-18 12:00:00')",
)
PUBLIC_VIEWS = """
    SELECT schema_name || '.' || view_name FROM duckdb_views()
    WHERE NOT internal AND schema_name NOT IN ('internal', 'checks') ORDER BY ALL
"""


def filled(desk, relations):
    """The names of those that have rows."""
    return {
        relation.removeprefix("main.").partition("(")[0]
        for relation in relations
        if desk.sql(f"FROM {relation}")
    }


@pytest.mark.long
def test_on_an_empty_lake_everything_but_the_codes_and_runs_is_empty(desk):
    assert filled(desk, [*column(desk, PUBLIC_VIEWS), *CALLS]) == {"codes", "ops.runs"}


@pytest.mark.long
@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (
            "MFII_PV_M3_20240118.TXT\ncontract_code;close\nFIBXG4;1",
            {"daily_prices", "contract_prices", "settlements", "marks"},
        ),
        (
            "MFII_TICKS_M3_20240118.TXT\ncontract_code;trade_id;executed_at;price;quantity\n"
            "FIBXG4;1;100000;1;1",
            {"trades", "all_trades", "bars", "trades_with_quotes"},
        ),
        (
            "MFII_M3_TICK_SM_20240118.txt\ncontract_code;sent_at;bid_1\nFIBXG4;100000;1",
            {"quotes", "order_book", "book_at"},
        ),
        (
            "MFII_M3_VA_20240118.TXT\ncontract_code;underlying;product_type\nOPTION;FIEM;O",
            {"contracts", "contract_history", "contracts_as_of", "underlyings"},
        ),
    ],
    ids=["prices", "trades", "quotes", "contracts"],
)
def test_a_lake_of_one_product_fills_its_own_views_and_fails_no_check(desk, file, expected):
    views = [name for name in column(deliver(desk, file), PUBLIC_VIEWS) if name.startswith("main.")]
    assert filled(desk, [*views, *CALLS, "ops.checks"]) == {"codes", "trading_calendar", *expected}


def test_every_view_macro_and_column_has_a_comment(desk):
    query = """
        SELECT schema_name, name
        FROM (
            SELECT schema_name, view_name AS name, comment, internal FROM duckdb_views()
            UNION ALL
            SELECT schema_name, table_name || '.' || column_name, comment, internal
            FROM duckdb_columns()
            UNION ALL
            SELECT schema_name, function_name, comment, internal FROM duckdb_functions()
        )
        WHERE NOT internal AND schema_name NOT IN ('internal', 'checks', '_meff')
            AND coalesce(comment, '') = ''
    """
    assert desk.sql(query) == []


def test_each_macros_header_lists_exactly_its_columns(desk):
    calls = {call.partition("(")[0]: call for call in CALLS}
    real = {
        name: {row[0] for row in desk.sql(f"DESCRIBE FROM {call}")} for name, call in calls.items()
    }
    assert real == {
        name: set(each.columns)
        for name, each in definitions().items()
        if each.kind == "MACRO TABLE" and "." not in name
    }


@pytest.mark.long
def test_a_query_of_one_day_opens_no_other_months_file(desk):
    files = {
        "PV": "contract_code;close\nF;5",
        "TCONTRACTS": "contract_code;maturity_date\nF;20241220",
        "TGENTRADES": "contract_code;trade_id;executed_at;price;quantity\nF;1;100000;5;1",
    }
    days = ("20240115", "20240116", "20240614", "20240916", "20240917")
    deliver(desk, "\n\n".join(f"MFII_{x}_M3_{day}.TXT\n{files[x]}" for x in files for day in days))
    spoiled = list(desk.lake.glob("data/*/*/month=2024-06/data.parquet"))
    assert len(spoiled) == len(files)
    for path in spoiled:
        path.write_bytes(b"not to be opened")
    for view in ("contracts", "daily_prices", "trades"):
        assert len(desk.sql(f"FROM {view} WHERE session_date = '2024-01-16'")) == 1
    assert len(desk.sql("FROM bars('F', '1 hour', date := '2024-01-16')")) == 1
    assert len(desk.sql("FROM contracts_as_of('2024-09-21')")) == 1


@pytest.mark.long
def test_the_copied_catalog_that_tests_use_is_the_one_that_a_command_builds(desk, tmp_path):
    database.create(tmp_path / "meff.duckdb", Lake(desk.lake))
    # DuckDB prints the columns of a REPLACE or an EXCLUDE in no fixed order.
    everything = """
        SELECT schema_name, view_name, list_sort(regexp_extract_all(sql, '\\w+'))::VARCHAR, comment
        FROM duckdb_views() WHERE NOT internal
        UNION ALL
        SELECT table_name, column_name, data_type, comment FROM duckdb_columns() WHERE NOT internal
        UNION ALL
        SELECT schema_name, function_name,
            list_sort(regexp_extract_all(macro_definition, '\\w+'))::VARCHAR, comment
        FROM duckdb_functions() WHERE NOT internal
        ORDER BY ALL
    """
    assert desk.sql(everything) == Desk(tmp_path, tmp_path).sql(everything)
    assert (desk.lake / "catalog.sql").read_text("utf-8") == statements.catalog_sql(str(desk.lake))
