"""What the report says about a session, as rows from the lake's views."""

from dataclasses import dataclass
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
    "most_traded": """
        WITH totals AS (
            SELECT segment, session_date, contract_code, sum(quantity) AS quantity
            FROM trades WHERE session_date = $day GROUP BY ALL
        )
        SELECT
            contract_code, underlying_name, product_type, close, close - previous_close AS change,
            coalesce(volume, quantity) AS traded
        FROM (FROM daily_prices WHERE session_date = $day)
        FULL JOIN totals USING (segment, session_date, contract_code)
        LEFT JOIN (FROM contracts WHERE session_date = $day)
            USING (segment, session_date, contract_code)
        WHERE traded > 0 ORDER BY traded DESC, contract_code LIMIT 10""",
    # For each chart, the most traded underlying that has enough points to draw.
    "curve": """
        WITH points AS (
            SELECT
                underlying_name, maturity_date, delivery_start_date, close, previous_close, volume
            FROM contracts JOIN daily_prices USING (segment, session_date, contract_code)
            WHERE session_date = $day AND product_type = 'future' AND close IS NOT NULL
                AND maturity_date IS NOT NULL AND NOT is_flexible
            QUALIFY row_number() OVER (
                PARTITION BY underlying_name, coalesce(delivery_start_date, maturity_date)
                ORDER BY delivery_end_date, contract_code
            ) = 1
        )
        SELECT
            underlying_name, coalesce(delivery_start_date, maturity_date) AS x,
            close, previous_close
        FROM points
        WHERE underlying_name = (
            SELECT underlying_name FROM points GROUP BY ALL HAVING count(*) > 1
            ORDER BY sum(volume) DESC, underlying_name LIMIT 1
        )
        ORDER BY x""",
    "smile": """
        WITH points AS (
            SELECT underlying_name, maturity_date, strike, implied_volatility, delta, volume
            FROM contracts JOIN daily_prices USING (segment, session_date, contract_code)
            WHERE session_date = $day AND maturity_date > $day AND implied_volatility > 0
                AND strike IS NOT NULL AND NOT is_flexible
        )
        SELECT
            underlying_name, maturity_date, strike,
            first(implied_volatility ORDER BY abs(delta)) AS volatility
        FROM points
        WHERE underlying_name = (
            SELECT underlying_name FROM points GROUP BY ALL HAVING count(DISTINCT strike) > 1
            ORDER BY sum(volume) DESC, underlying_name LIMIT 1
        )
        GROUP BY underlying_name, maturity_date, strike
        QUALIFY dense_rank() OVER (ORDER BY maturity_date) <= 3
        ORDER BY maturity_date, strike""",
}


@dataclass(frozen=True)
class Facts:
    files: Rows
    rejects: Rows
    checks: Rows
    most_traded: Rows
    curve: Rows
    smile: Rows


def gather(connection: duckdb.DuckDBPyConnection, day: date) -> Facts:
    return Facts(**{name: _rows(connection, query, day) for name, query in _QUERIES.items()})


def breaks(connection: duckdb.DuckDBPyConnection, day: date) -> Rows:
    """Apart, because the query is slow to plan even for a day that has none."""
    return _rows(connection, _BREAKS, day)


def _rows(connection: duckdb.DuckDBPyConnection, query: str, day: date) -> Rows:
    rows: Rows = connection.sql(query, params={"day": day}).to_arrow_table().to_pylist()
    return rows
