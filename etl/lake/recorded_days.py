"""The ledger's record of how many rows each recording gave to each day of each feed."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from schemas.feeds.feed import Day
from schemas.rules import DataWarning


@dataclass(frozen=True)
class Recorded:
    version_id: int
    day: Day
    is_wanted: bool = True
    """False for a day that was removed, or is outside the backfill that brought the recording."""
    messages: int = 0
    rows_loaded: int = 0
    rows_repeated: int = 0
    warnings: tuple[DataWarning, ...] = ()
    """The warnings that depend on the day's other recordings too, such as gaps."""


class RecordedDays:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def by_version(self, version_id: int) -> list[Recorded]:
        return self._select("version_id = ?", version_id)

    def days(self, *version_ids: int, wanted: bool = True) -> set[Day]:
        rows = (row for each in version_ids for row in self.by_version(each))
        return {row.day for row in rows if row.is_wanted == wanted}

    def on(self, day: Day) -> list[Recorded]:
        where = "feed = ? AND segment = ? AND session_date = ?"
        return self._select(where, day.feed, day.segment, day.session_date.isoformat())

    def put(self, rows: Iterable[Recorded]) -> None:
        self._db.executemany(
            "INSERT OR REPLACE INTO recorded VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                (
                    row.version_id,
                    *map(str, row.day),
                    row.is_wanted,
                    row.messages,
                    row.rows_loaded,
                    row.rows_repeated,
                    json.dumps(row.warnings),
                )
                for row in rows
            ),
        )

    def remove(self, version_id: int) -> None:
        self._db.execute("DELETE FROM recorded WHERE version_id = ?", (version_id,))

    def withdraw(self, version_id: int) -> None:
        """Drop what a removed recording gave. Its unwanted days stay so, should it be restored."""
        self._db.execute("DELETE FROM recorded WHERE is_wanted AND version_id = ?", (version_id,))

    def forget(self, day: Day) -> None:
        """Drop what the recordings gave to a day, before that day is made again."""
        where = "is_wanted AND feed = ? AND segment = ? AND session_date = ?"
        self._db.execute(f"DELETE FROM recorded WHERE {where}", tuple(map(str, day)))

    def _select(self, where: str, *values: object) -> list[Recorded]:
        rows = self._db.execute(f"SELECT * FROM recorded WHERE {where}", values)
        return [
            Recorded(
                number,
                Day(feed, segment, date.fromisoformat(day)),
                bool(is_wanted),
                messages,
                loaded,
                repeated,
                tuple(DataWarning(*warning) for warning in json.loads(warnings)),
            )
            for number, feed, segment, day, is_wanted, messages, loaded, repeated, warnings in rows
        ]
