"""The corrections that daily_prices does not take, because another price file outranks theirs."""

from collections.abc import Sequence

import duckdb
import polars as pl

from etl.summary import Correction, OutrankedCorrection
from schemas.layouts.prices import DAILY_COLUMNS
from schemas.registry import TABLES, tables_with
from schemas.roles import Role

_PRIORITIES = " ".join(
    f"WHEN '{each.name}' THEN {each.priority}" for each in tables_with(Role.PRICES)
)
_HELD = " ".join(f"WHEN '{name}' THEN \"{name}\"::DECIMAL(38, 6)" for name in DAILY_COLUMNS)
_OUTRANKED = f"""
WITH
better AS (
    SELECT correction, string_agg(file_name, ' or ' ORDER BY file_name) AS names
    FROM (SELECT DISTINCT correction, segment, session_date, priority FROM cells) AS corrected
    JOIN internal.days ON days.segment = corrected.segment AND file_date = session_date
    WHERE rows_loaded > 0 AND CASE table_name {_PRIORITIES} END < priority
    GROUP BY correction
),
compared AS (
    SELECT correction, place, contract_code, name, value::DECIMAL(38, 6) AS value,
        CASE name {_HELD} END AS held
    FROM daily_prices
    JOIN cells USING (segment, session_date, contract_code)
    WHERE session_date BETWEEN $1 AND $2
)
SELECT DISTINCT ON (correction)
    correction, names, contract_code, name, value, held
FROM compared
JOIN better USING (correction)
WHERE value <> held
ORDER BY correction, place
"""
_CELLS = {
    "correction": pl.Int64,
    "segment": pl.String,
    "session_date": pl.Date,
    "priority": pl.Int64,
    "contract_code": pl.String,
    "name": pl.String,
    "value": pl.String,
}


def outranked(
    connection: duckdb.DuckDBPyConnection, corrections: Sequence[Correction]
) -> list[OutrankedCorrection]:
    rows = [
        (n, each.segment, each.file_date, TABLES[each.table].priority, *cell)
        for n, each in enumerate(corrections)
        for cell in each.prices
    ]
    if not rows:
        return []
    cells = pl.DataFrame(rows, pl.Schema(_CELLS), orient="row").with_row_index("place")
    days = [each.file_date for each in corrections]
    connection.register("cells", cells.to_arrow())
    found = connection.execute(_OUTRANKED, [min(days), max(days)]).fetchall()
    return [
        OutrankedCorrection(
            corrections[n].file_name,
            corrections[n].segment,
            corrections[n].file_date,
            better,
            contract,
            column,
            f"{value.normalize():f}",
            f"{held.normalize():f}",
        )
        for n, better, contract, column, value, held in found
    ]
