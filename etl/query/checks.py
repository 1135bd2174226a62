"""Run ops.checks for the days that a command has just loaded."""

from collections import defaultdict
from collections.abc import Sequence

from etl.catalog import database
from etl.lake.paths import Lake
from etl.progress import progress
from etl.summary import FailedCheck, FileResult

_BOOKS = {"tick_sm", "tick_mp", "tick_m2"}
_FAILURES = """
SELECT
    check_name,
    count(*),
    min(concat_ws(' ', session_date, segment, contract_code) || ': ' || detail)
FROM query_table($1)
WHERE session_date BETWEEN $2 AND $3 AND list_contains($4, segment || session_date)
GROUP BY check_name
"""


def failures(lake: Lake, loaded: Sequence[FileResult]) -> list[FailedCheck]:
    # No check reads a book but the one of file sizes.
    view = "checks.small_file" if all(each.table in _BOOKS for each in loaded) else "ops.checks"
    months = defaultdict(set)
    for each in loaded:
        assert each.file_date
        months[f"{each.file_date:%Y-%m}"].add((each.file_date, f"{each.segment}{each.file_date}"))
    counts: dict[str, int] = defaultdict(int)
    examples: dict[str, str] = {}
    with (
        database.connect(lake) as connection,
        progress("Checking", len(months)) as advance,
    ):
        for _, days in sorted(months.items()):
            values = [view, min(days)[0], max(days)[0], [key for _, key in days]]
            for name, count, example in connection.execute(_FAILURES, values).fetchall():
                counts[name] += count
                examples.setdefault(name, example)
            advance(1)
    return [FailedCheck(name, counts[name], examples[name]) for name in sorted(counts)]
