"""What the lake holds of each segment's files, and of each feed."""

from dataclasses import dataclass
from datetime import date

import duckdb

from schemas.feeds.registry import FEEDS

_HOLDINGS = """
SELECT
    list_contains($1, table_name) AS is_feed,
    CASE WHEN list_contains($1, table_name) THEN table_name ELSE segment END AS name,
    min(first_date),
    max(last_date),
    count(*),
    sum("rows")
FROM ops.inventory
GROUP BY is_feed, name
ORDER BY is_feed, name
"""


@dataclass(frozen=True)
class Holding:
    is_feed: bool
    name: str
    """The feed's or the segment's."""
    first_date: date
    last_date: date
    tables: int
    rows: int


def holdings(connection: duckdb.DuckDBPyConnection) -> list[Holding]:
    return [Holding(*row) for row in connection.execute(_HOLDINGS, [list(FEEDS)]).fetchall()]
