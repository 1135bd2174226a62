"""The failed checks of the days that a command has just loaded."""

from collections.abc import Sequence

from etl.catalog import database
from etl.lake.paths import Lake
from etl.summary import FailedCheck, FileResult

_FAILURES = """
SELECT
    check_name,
    count(*),
    min(concat_ws(' ', session_date, segment, contract_code) || ': ' || detail)
FROM query_table($1)
WHERE segment || session_date IN (SELECT unnest($2))
GROUP BY check_name
ORDER BY check_name
"""
_BOOKS = {"tick_sm", "tick_mp", "tick_m2"}


def failures(lake: Lake, loaded: Sequence[FileResult]) -> list[FailedCheck]:
    # The only check that concerns an order book is that of its file's size.
    view = "checks.small_file" if all(each.table in _BOOKS for each in loaded) else "ops.checks"
    days = sorted({f"{each.segment}{each.file_date}" for each in loaded})
    with database.connect(lake) as connection, database.reading(lake):
        return [FailedCheck(*row) for row in connection.execute(_FAILURES, [view, days]).fetchall()]
