"""The ledger: every version of every file, what became of it, and where each was last seen."""

import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass, fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from etl.errors import DamagedLakeError, MeffError, TemporaryError
from etl.lake import curated_files, folders
from etl.lake.file_version import FileVersion, Status
from etl.lake.paths import Lake, Partition
from etl.lake.recorded_days import RecordedDays
from schemas.names import FileName
from schemas.rules import DataWarning

BUSY_SECONDS = 10.0
"""How long to wait for another program to let go of the ledger."""
_OLDEST_SQLITE = (3, 8, 2)

# Triggers fill in the month, because a generated column needs SQLite 3.31. Older ledgers have one.
_NOTE_MONTH = """
    UPDATE versions SET month = coalesce(substr(file_date, 1, 7), 'undated') WHERE id = new.id;
    INSERT OR IGNORE INTO unpublished
        SELECT month, coalesce(table_name, '') FROM versions WHERE id = new.id;
"""
_SCHEMA = f"""
CREATE TABLE versions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    file_name TEXT NOT NULL, origin TEXT NOT NULL, sha256 TEXT, size INTEGER NOT NULL,
    issued INTEGER NOT NULL, raw_path TEXT, table_name TEXT, segment TEXT, file_date TEXT,
    rank INTEGER NOT NULL, status TEXT NOT NULL, queued INTEGER NOT NULL,
    standing INTEGER NOT NULL, reason TEXT, layout TEXT,
    rows_loaded INTEGER NOT NULL, rows_rejected INTEGER NOT NULL,
    rows_repeated INTEGER NOT NULL, messages_skipped INTEGER NOT NULL, opening TEXT,
    received INTEGER NOT NULL,
    month TEXT
);
CREATE INDEX versions_by_day ON versions (table_name, segment, file_date);
CREATE INDEX versions_by_name ON versions (file_name COLLATE NOCASE);
CREATE INDEX versions_by_month ON versions (month);
CREATE INDEX versions_queued ON versions (queued) WHERE queued;
CREATE TABLE warnings (
    version_id INTEGER NOT NULL, rule TEXT NOT NULL, field TEXT, rows INTEGER NOT NULL,
    source_line INTEGER, value TEXT
);
CREATE INDEX warnings_by_version ON warnings (version_id);
CREATE TABLE sightings (
    origin TEXT PRIMARY KEY, stamp TEXT NOT NULL, version_id INTEGER
) WITHOUT ROWID;
CREATE TABLE partitions (path TEXT PRIMARY KEY, sha256 TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE recorded (
    version_id INTEGER, feed TEXT, segment TEXT, session_date TEXT, is_wanted INTEGER NOT NULL,
    messages INTEGER NOT NULL, rows_loaded INTEGER NOT NULL, rows_repeated INTEGER NOT NULL,
    caveats TEXT NOT NULL,
    PRIMARY KEY (version_id, feed, segment, session_date)
) WITHOUT ROWID;
CREATE INDEX recorded_by_day ON recorded (session_date);

-- The months for which ops/ and curated/ are out of date.
CREATE TABLE unpublished (month TEXT, table_name TEXT, PRIMARY KEY (month, table_name));
CREATE TRIGGER version_added AFTER INSERT ON versions BEGIN {_NOTE_MONTH} END;
CREATE TRIGGER version_changed AFTER UPDATE ON versions BEGIN {_NOTE_MONTH} END;
"""
_FIELDS = tuple(field.name for field in fields(FileVersion))
# The stored names are part of the lake's format: standing holds is_current, and sightings LastSeen.
_COLUMNS = tuple(name.replace("is_current", "standing") for name in _FIELDS)
_WRITTEN = _COLUMNS[:-1]


@dataclass(frozen=True)
class LastSeen:
    """What was at a path when a file was last taken from it."""

    stamp: str
    version_id: int | None


class Ledger:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        self.recorded = RecordedDays(connection)
        self.curated = curated_files.CuratedFiles(connection)

    def commit(self) -> None:
        self._db.commit()

    def add(self, version: FileVersion) -> FileVersion:
        cursor = self._db.execute(
            f"INSERT INTO versions ({', '.join(_WRITTEN)}, received)"
            f" VALUES ({'?, ' * len(_WRITTEN)}?)",
            (*_to_row(version), time.time_ns() // 1000),
        )
        assert cursor.lastrowid
        return replace(version, id=cursor.lastrowid)

    def update(self, version: FileVersion) -> None:
        assignments = ", ".join(f"{column} = ?" for column in _WRITTEN)
        self._db.execute(
            f"UPDATE versions SET {assignments} WHERE id = ?", (*_to_row(version), version.id)
        )

    def set_warnings(self, version: FileVersion, warnings: Iterable[DataWarning]) -> None:
        self._db.execute("DELETE FROM warnings WHERE version_id = ?", (version.id,))
        rows = ((version.id, *warning) for warning in warnings)
        self._db.executemany("INSERT INTO warnings VALUES (?, ?, ?, ?, ?, ?)", rows)

    def version(self, version_id: int) -> FileVersion:
        return self._select("id = ?", version_id)[0]

    def versions(self) -> list[FileVersion]:
        return self._select("1")

    def queued(self) -> list[FileVersion]:
        return self._select("queued")

    def named(self, file_name: str) -> list[FileVersion]:
        return self._select("file_name = ? COLLATE NOCASE", file_name)

    def with_content(self, file_name: str, sha256: str) -> FileVersion | None:
        found = self._select("file_name = ? COLLATE NOCASE AND sha256 = ?", file_name, sha256)
        return found[-1] if found else None

    def of_day(
        self, table_name: str | None, segment: str | None, day: date | None
    ) -> list[FileVersion]:
        """With no table, segment or day: documents, and what was refused before it had a day."""
        where = "table_name IS ? AND segment IS ? AND file_date IS ?"
        return self._select(where, table_name, segment, day and day.isoformat())

    def between(self, name: FileName, first: date, last: date) -> list[FileVersion]:
        """The versions of the name's table and segment, with both days included."""
        where = "table_name = ? AND segment = ? AND file_date BETWEEN ? AND ?"
        return self._select(where, name.table.name, name.segment, str(first), str(last))

    def dated_outside(self, first: date, last: date) -> list[FileVersion]:
        """Judged by the month, which has an index."""
        where = "month < ? OR (month > ? AND month < 'undated')"
        return self._select(where, f"{first:%Y-%m}", f"{last:%Y-%m}")

    def of_partition(self, partition: Partition) -> list[FileVersion]:
        where = "table_name = ? AND segment = ? AND file_date BETWEEN ? AND ?"
        period = partition.period
        return self._select(where, partition.table.name, partition.segment, period, f"{period}-31")

    def last_seen(self, origin: str) -> LastSeen | None:
        row = self._db.execute(
            "SELECT stamp, version_id FROM sightings WHERE origin = ?", (origin,)
        ).fetchone()
        return LastSeen(*row) if row else None

    def stamps(self) -> dict[str, str]:
        return dict(self._db.execute("SELECT origin, stamp FROM sightings"))

    def set_last_seen(self, origin: str, seen: LastSeen) -> None:
        self._db.execute(
            "INSERT OR REPLACE INTO sightings VALUES (?, ?, ?)", (origin, *astuple(seen))
        )

    def partition_hash(self, partition: Partition) -> str | None:
        query = "SELECT sha256 FROM partitions WHERE path = ?"
        row = self._db.execute(query, (partition.path.as_posix(),)).fetchone()
        return row[0] if row else None

    def partition_hashes(self) -> dict[str, str]:
        return dict(self._db.execute("SELECT path, sha256 FROM partitions"))

    def set_partition_hash(self, partition: Partition, sha256: str | None) -> None:
        path = partition.path.as_posix()
        self._db.execute("DELETE FROM partitions WHERE path = ?", (path,))
        if sha256:
            self._db.execute("INSERT INTO partitions VALUES (?, ?)", (path, sha256))

    def unpublished(self) -> dict[str, set[str]]:
        """The tables that have changed, by month."""
        query = "SELECT month, group_concat(table_name) FROM unpublished GROUP BY month"
        return {month: set(tables.split(",")) for month, tables in self._db.execute(query)}

    def mark_unpublished(self) -> None:
        self._db.execute(
            "INSERT OR IGNORE INTO unpublished SELECT month, coalesce(table_name, '') FROM versions"
        )

    def mark_published(self, months: Iterable[str]) -> None:
        self._db.executemany("DELETE FROM unpublished WHERE month = ?", zip(months))

    def file_rows(self, month: str, columns: Iterable[str]) -> list[tuple[Any, ...]]:
        return self._db.execute(
            f"SELECT {', '.join(columns)} FROM versions WHERE month = ?", (month,)
        ).fetchall()

    def warning_rows(self, month: str) -> list[tuple[Any, ...]]:
        query = "SELECT warnings.* FROM versions JOIN warnings ON version_id = id WHERE month = ?"
        return self._db.execute(query, (month,)).fetchall()

    def mark_complete(self) -> None:
        self._db.execute("PRAGMA user_version = 0")

    def is_sound(self) -> bool:
        return bool(self._db.execute("PRAGMA quick_check").fetchone()[0] == "ok")

    def _select(self, where: str, *values: object) -> list[FileVersion]:
        query = f"SELECT {', '.join(_COLUMNS)} FROM versions WHERE {where}"
        return sorted(
            map(_from_row, self._db.execute(query, values)), key=lambda version: version.id
        )


def _to_row(version: FileVersion) -> tuple[object, ...]:
    values = (getattr(version, name) for name in _FIELDS[:-1])
    return tuple(value.isoformat() if isinstance(value, date) else value for value in values)


def _from_row(row: tuple[Any, ...]) -> FileVersion:
    values = dict(zip(_FIELDS, row, strict=True))
    values["file_date"] = values["file_date"] and date.fromisoformat(values["file_date"])
    values["status"] = Status(values["status"])
    return FileVersion(**values)


class LostLedgerError(DamagedLakeError):
    def __init__(self, lake: Lake, state: str) -> None:
        super().__init__(
            f"The ledger {lake.ledger} is {state}. Run `meff rebuild` to recreate it from raw/."
        )


@contextmanager
def opened(lake: Lake, *, rebuilding: bool = False) -> Iterator[Ledger]:
    """Open the ledger of a lake that the caller holds. Only a rebuild may start one over."""
    if not rebuilding:
        _require_if_history(lake)
    with _connected(lake) as connection:
        # A reader would block the first commit. Find that out before anything is downloaded.
        connection.executescript("BEGIN EXCLUSIVE; ROLLBACK;")
        _create_tables(connection, lake)
        if not rebuilding:
            _require_complete(connection, lake)
        yield Ledger(connection)


@contextmanager
def snapshot(lake: Lake, copy: Path | str = ":memory:") -> Iterator[Ledger]:
    """A copy of the ledger. It needs only the right to read, and keeps no writer waiting."""
    _require_if_history(lake)
    with _explained(lake), closing(sqlite3.connect(copy)) as connection:
        if lake.ledger.exists():
            with _connected(lake) as real:
                # The backup would wait for a lock without end, so this takes the lock first.
                real.executescript("BEGIN; SELECT count(*) FROM sqlite_master;")
                real.backup(connection)
        _create_tables(connection, lake)
        _require_complete(connection, lake)
        yield Ledger(connection)


def _has_history(lake: Lake) -> bool:
    return any(folders.files(lake.raw, ".zst"))


def _require_if_history(lake: Lake) -> None:
    folders.check_path(lake.ledger)
    if not lake.ledger.exists() and _has_history(lake):
        raise LostLedgerError(lake, "missing")


def _create_tables(connection: sqlite3.Connection, lake: Lake) -> None:
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        # user_version is 1 until a rebuild has told the new ledger all that raw/ holds.
        connection.executescript(
            f"BEGIN; {_SCHEMA} PRAGMA user_version = {_has_history(lake):d}; COMMIT;"
        )
    connection.executescript(curated_files.SCHEMA)  # A ledger of format 1 lacks it.


def _require_complete(connection: sqlite3.Connection, lake: Lake) -> None:
    if connection.execute("PRAGMA user_version").fetchone()[0]:
        raise LostLedgerError(lake, "incomplete")


@contextmanager
def _connected(lake: Lake) -> Iterator[sqlite3.Connection]:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise _old_sqlite(lake, ".".join(map(str, _OLDEST_SQLITE)))
    with _explained(lake), closing(sqlite3.connect(lake.ledger, BUSY_SECONDS)) as connection:
        yield connection


@contextmanager
def _explained(lake: Lake) -> Iterator[None]:
    """Turn SQLite's errors into ones that name the cause and the fix."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith("SQLITE_BUSY"):
            raise TemporaryError(
                f"Another program, such as an SQLite browser or a backup, has held {lake.ledger} "
                f"for {BUSY_SECONDS:g} s. Close it, and run the command again. "
                "The view ops.files shows the ledger without holding it."
            ) from error
        # This is how an old SQLite fails on a generated column.
        if sqlite3.sqlite_version_info < (3, 31) and 'near "AS"' in str(error):
            raise _old_sqlite(lake, "3.31") from error
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise LostLedgerError(lake, "damaged") from error
        raise


def _old_sqlite(lake: Lake, needed: str) -> MeffError:
    return MeffError(
        f"The ledger {lake.ledger} needs SQLite {needed} or later, and this Python has "
        f"{sqlite3.sqlite_version}. Nothing was changed. Use a Python with a newer SQLite."
    )
