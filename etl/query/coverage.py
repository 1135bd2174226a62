"""Which files have come, and which gaps should fail tonight's run."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import duckdb

from etl.catalog import database
from etl.config import Subscription
from etl.lake import access
from etl.lake.paths import Lake
from etl.lake.subscription import promised
from schemas.layout import ZONE

MISSING = "missing"
NO_FILES = "no files"
_WORST_FIRST = (MISSING, "degraded", "not due", "complete")
_SESSIONS = """
SELECT
    segment,
    session_date,
    bool_or(is_due),
    bool_or(file_name IS NOT NULL),
    list(table_name ORDER BY table_name),
    list(status ORDER BY table_name)
FROM internal.coverage_at($1, subscription := $2)
GROUP BY ALL
ORDER BY ALL
"""
_UNSUBSCRIBED_DAYS = """
SELECT calendar_date FROM internal.calendar
ANTI JOIN query_table($1) USING (segment)
WHERE segment = $2 AND calendar_date BETWEEN $3 AND $4 AND closed_for IS NULL
"""


@dataclass(frozen=True)
class Session:
    segment: str
    session_date: date
    is_due: bool
    has_files: bool
    files: dict[str, str]
    """Status by table."""
    failed_checks: dict[str, int] = field(default_factory=dict)
    """The number of failures of each check. Only `meff status` fills this in."""

    @property
    def status(self) -> str:
        statuses = set(self.files.values())
        return next((status for status in _WORST_FIRST if status in statuses), NO_FILES)

    def fails(self, gate: Collection[str]) -> bool:
        return any(name in gate for name in self.failed_checks)

    def tables(self, status: str) -> list[str]:
        return [table for table, found in self.files.items() if found == status]


def sessions(lake: Lake, subscription: Subscription | None, now: datetime) -> list[Session]:
    access.require(lake)
    with database.connect(lake) as connection:
        return sessions_in(connection, subscription, now)


def sessions_in(
    connection: duckdb.DuckDBPyConnection, subscription: Subscription | None, now: datetime
) -> list[Session]:
    """By the given subscription or, with none, by that of the lake's last run.

    A segment that is not subscribed has every session from its first file to its last.
    """
    connection.register("configured", promised(subscription))
    source = "configured" if subscription else "internal.subscription"
    madrid_time = now.astimezone(ZoneInfo(ZONE)).replace(tzinfo=None)
    rows = connection.execute(_SESSIONS, [madrid_time, source]).fetchall()
    found = [Session(*row[:4], dict(zip(*row[4:], strict=True))) for row in rows]  # type: ignore[call-arg]
    for segment, of_segment in groupby(rows, lambda row: row[0]):
        held = {row[1] for row in of_segment}
        days = connection.execute(_UNSUBSCRIBED_DAYS, [source, segment, min(held), max(held)])
        found += [
            Session(segment, day, is_due=False, has_files=False, files={})
            for (day,) in days.fetchall()
            if day not in held
        ]
    return sorted(found, key=lambda session: (session.segment, session.session_date))


def overdue(all_sessions: list[Session], lookback: timedelta) -> list[Session]:
    """The last session due, if it lacks files, and any gap in the deliveries shortly before it.

    A gap counts only if files came shortly before it too, so old history never fails a run.
    """
    found = []
    for _, of_segment in groupby(all_sessions, lambda session: session.segment):
        days = list(of_segment)
        last = max((session.session_date for session in days if session.is_due), default=date.min)
        delivered = date.min
        for session in days:
            day = session.session_date
            delivered = day if session.has_files else delivered
            if session.status == MISSING and (
                day == last or max(last - day, day - delivered) <= lookback
            ):
                found.append(session)
    return found
