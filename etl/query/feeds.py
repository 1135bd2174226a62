"""Gaps and breaks, for the days on which a command has loaded recordings or files."""

from collections.abc import Collection, Sequence
from datetime import date
from itertools import groupby

import duckdb

from etl.catalog import database
from etl.lake.files import read
from etl.lake.paths import Lake
from etl.progress import progress
from etl.summary import FeedDay, FileResult
from schemas.feeds.feed import Day

_DAYS = """
SELECT
    feed,
    segment,
    session_date,
    coalesce(gaps, 0),
    coalesce(missing, 0),
    coalesce(compared, []),
    coalesce(breaks, 0),
    example
FROM (SELECT DISTINCT {day} FROM ops.recordings WHERE {asked})
LEFT JOIN (
    SELECT {day}, count(*) AS gaps, sum(messages_missing) AS missing
    FROM ops.feed_gaps WHERE {asked} GROUP BY ALL
) USING ({day})
LEFT JOIN (
    SELECT {day}, list(subject || 's' ORDER BY subject DESC) AS compared
    FROM internal.feed_comparisons WHERE {asked} GROUP BY ALL
) USING ({day})
LEFT JOIN (
    SELECT {day}, count(*) AS breaks, first(detail ORDER BY subject DESC, detail) AS example
    FROM ops.feed_breaks WHERE {asked} GROUP BY ALL
) USING ({day})
ORDER BY session_date, segment, feed
""".format(day="feed, segment, session_date", asked="session_date BETWEEN $1 AND $2")


def days(lake: Lake, files: Sequence[FileResult], recorded: Collection[Day]) -> list[FeedDay]:
    touched = {(each.segment, each.file_date) for each in files} | {day[1:] for day in recorded}
    if not touched or not (touched := touched & _held(lake)):
        return []
    dates = sorted(day for _, day in touched if day)
    months = [list(month) for _, month in groupby(dates, lambda day: day.replace(day=1))]
    found = []
    with (
        database.connect(lake) as connection,
        progress("Reconciling", len(months)) as advance,
    ):
        for month in months:
            found += between(connection, month[0], month[-1])
            advance(1)
    return [each for each in found if (each.segment, each.session_date) in touched]


def _held(lake: Lake) -> set[tuple[str, date]]:
    path = lake.ops / "recorded.parquet"
    return set(read(path).select("segment", "session_date").iter_rows()) if path.exists() else set()


def recorded_dates(lake: Lake) -> set[date]:
    return {day for _, day in _held(lake)}


def between(connection: duckdb.DuckDBPyConnection, first: date, last: date) -> list[FeedDay]:
    """Both ends included."""
    return [FeedDay(*row) for row in connection.execute(_DAYS, [first, last]).fetchall()]
