"""The failed checks of the days that a command has just loaded, and those of each session."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

import duckdb

from etl.summary import FailedCheck, FileResult

BySession = dict[tuple[str, date], dict[str, int]]
"""The number of failures of each check, by segment and day."""

_LOOK_BACK = ["layout_changed", "missing_price", "previous_close", "price_jump"]
"""These compare a day with the one before, so a file that comes late can fail the day after it."""
_FAILURES = """
WITH
loaded AS (SELECT unnest($2) AS segment, unnest($3) AS table_name, unnest($4) AS session_date),
following AS (
    SELECT loaded.segment || file_date
    FROM loaded
    ASOF JOIN internal.days
        ON days.segment = loaded.segment
        AND days.table_name = loaded.table_name
        AND session_date < file_date
)
SELECT
    check_name,
    count(*),
    min(concat_ws(' ', session_date, segment, contract_code) || ': ' || detail)
FROM query_table($1)
WHERE segment || session_date IN (SELECT segment || session_date FROM loaded)
    OR (check_name IN $5 AND segment || session_date IN (FROM following))
GROUP BY check_name
ORDER BY check_name
"""
_BY_SESSION = """
SELECT segment, session_date, check_name, count(*)
FROM ops.checks
WHERE session_date BETWEEN $1 AND $2
GROUP BY ALL
ORDER BY ALL
"""
_BOOKS = {"tick_sm", "tick_mp", "tick_m2"}


def failures(
    connection: duckdb.DuckDBPyConnection, loaded: Sequence[FileResult], gate: Collection[str]
) -> list[FailedCheck]:
    if not loaded:
        return []
    # The only checks that concern an order book are those of its file as a whole.
    view = "internal.file_checks" if all(each.table in _BOOKS for each in loaded) else "ops.checks"
    files = zip(*((each.segment, each.table, each.file_date) for each in loaded), strict=True)
    found = connection.execute(_FAILURES, [view, *map(list, files), _LOOK_BACK]).fetchall()
    return [FailedCheck(name, count, example, name in gate) for name, count, example in found]


def by_session(connection: duckdb.DuckDBPyConnection, first: date, last: date) -> BySession:
    found: BySession = defaultdict(dict)
    for segment, day, name, count in connection.execute(_BY_SESSION, [first, last]).fetchall():
        found[segment, day][name] = count
    return found
