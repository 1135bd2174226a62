"""What the report says about a session, as rows from the lake's views."""

from datetime import date
from typing import Any

import duckdb

Rows = list[dict[str, Any]]

LISTED = 25
_RECORDED = "file_id IN (SELECT file_id FROM ops.recordings WHERE session_date = $day)"
_BREAKS = f"""
    SELECT feed, segment, detail
    FROM ops.feed_breaks WHERE session_date = $day
    ORDER BY row_number() OVER (PARTITION BY feed, segment, subject ORDER BY detail), 1, 2, 3
    LIMIT {LISTED}"""
_QUERIES = {
    "files": f"""
        SELECT file_name, status, rows_loaded, rows_rejected, reason, needs_attention
        FROM ops.files WHERE (file_date = $day OR {_RECORDED}) AND (is_live OR needs_attention)
        ORDER BY needs_attention DESC, segment, table_name""",
    "rejects": f"""
        SELECT source_file, source_line, field, value, explanation
        FROM ops.rejects WHERE file_date = $day OR {_RECORDED} ORDER BY ALL LIMIT {LISTED}""",
    "checks": f"""
        SELECT check_name, segment, contract_code, detail, count(*) OVER () AS total
        FROM ops.checks WHERE session_date = $day
        ORDER BY row_number() OVER (PARTITION BY check_name ORDER BY contract_code), check_name
        LIMIT {LISTED}""",
}
_MOST_TRADED = """
    WITH totals AS (
        SELECT segment, session_date, contract_code, sum(quantity) AS quantity
        FROM {all_trades}
        WHERE session_date = $day AND status = 'stands'
            AND coalesce(trade_type, '') NOT IN ('E', 'V')
        GROUP BY ALL
    )
    SELECT
        contract_code, underlying_name, product_type, close, close - previous_close AS change,
        CASE
            -- On its last day, an option's volume includes the positions that expired.
            WHEN product_type = 'option' AND maturity_date = $day THEN quantity
            ELSE coalesce(volume, quantity)
        END AS traded
    FROM (FROM {daily_prices} WHERE session_date = $day)
    FULL JOIN totals USING (segment, session_date, contract_code)
    LEFT JOIN (FROM {contracts} WHERE session_date = $day)
        USING (segment, session_date, contract_code)
    WHERE traded > 0 ORDER BY traded DESC, contract_code LIMIT 10"""


def gather(
    connection: duckdb.DuckDBPyConnection, day: date, *, is_outdated: bool
) -> dict[str, Rows]:
    found = {name: rows(connection, query, day=day) for name, query in _QUERIES.items()}
    return found | {"most_traded": most_traded(connection, day, is_outdated=is_outdated)}


def most_traded(connection: duckdb.DuckDBPyConnection, day: date, *, is_outdated: bool) -> Rows:
    """An outdated lake has only the released views. In others, just the day's month is opened."""
    sources = {
        name: name if is_outdated else f"internal.curated('{name}', day := $day)"
        for name in ("all_trades", "daily_prices", "contracts")
    }
    return rows(connection, _MOST_TRADED.format_map(sources), day=day)


def breaks(connection: duckdb.DuckDBPyConnection, day: date) -> Rows:
    """Apart, because the query is slow to plan even for a day that has none."""
    return rows(connection, _BREAKS, day=day)


def rows(connection: duckdb.DuckDBPyConnection, query: str, **parameters: object) -> Rows:
    found: Rows = connection.sql(query, params=parameters).to_arrow_table().to_pylist()
    return found
