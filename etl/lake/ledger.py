"""The ledger: every version of every file, what became of it, and where each was last seen."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from etl.errors import DamagedLakeError, MeffError, TemporaryError
from etl.lake import folders, journal
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.outputs import CURATED, Outputs
from etl.lake.paths import Lake, Partition
from etl.lake.recorded_days import RecordedDays
from schemas.rules import DataWarning

BUSY_SECONDS = 10.0
"""How long to wait for another program to let go of the ledger."""
_OLDEST_SQLITE = (3, 8, 2)

_MONTH_IN_OPS = "'ops/files/' || coalesce(substr({}.file_date, 1, 7), 'undated') || '.parquet'"


def _trigger(change: str, *rows: str) -> str:
    """A change to a version makes its month of ops/ stale and, if it has a day, curated/ too."""
    marks = "".join(
        f"""
        INSERT OR IGNORE INTO outputs (path) VALUES ({path});
        UPDATE outputs SET fingerprint = NULL
        WHERE path IN ({path}, CASE WHEN {row}.file_date NOT NULL THEN '{CURATED}' END);"""
        for row in rows
        for path in [_MONTH_IN_OPS.format(row)]
    )
    return f"CREATE TRIGGER on_{change} AFTER {change} ON versions BEGIN {marks} END;"


SCHEMA = f"""
CREATE TABLE versions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL, file_name TEXT NOT NULL, origin TEXT NOT NULL, sha256 TEXT,
    size INTEGER NOT NULL, modified INTEGER NOT NULL, issued INTEGER NOT NULL,
    received INTEGER NOT NULL, raw_path TEXT, raw_size INTEGER NOT NULL,
    table_name TEXT, segment TEXT, file_date TEXT,
    rank INTEGER NOT NULL, status TEXT NOT NULL, queued INTEGER NOT NULL,
    is_current INTEGER NOT NULL, reason TEXT, layout TEXT,
    rows_loaded INTEGER NOT NULL, rows_rejected INTEGER NOT NULL, rows_repeated INTEGER NOT NULL,
    messages_skipped INTEGER NOT NULL, opening TEXT, written_as TEXT
);
CREATE INDEX versions_by_day ON versions (file_date, table_name, segment);
CREATE INDEX versions_by_name ON versions (file_name COLLATE NOCASE, file_date);
CREATE INDEX versions_by_copy ON versions (raw_path, raw_size);
CREATE INDEX versions_queued ON versions (queued) WHERE queued;
CREATE TABLE warnings (
    version_id INTEGER NOT NULL, rule TEXT NOT NULL, field TEXT, rows INTEGER NOT NULL,
    source_line INTEGER, value TEXT
);
CREATE INDEX warnings_by_version ON warnings (version_id);
CREATE TABLE sightings (
    origin TEXT PRIMARY KEY, stamp TEXT NOT NULL, version_id INTEGER
) WITHOUT ROWID;
CREATE INDEX sightings_by_version ON sightings (version_id);
CREATE TABLE recorded (
    version_id INTEGER, feed TEXT, segment TEXT, session_date TEXT, is_wanted INTEGER NOT NULL,
    messages INTEGER NOT NULL, rows_loaded INTEGER NOT NULL, rows_repeated INTEGER NOT NULL,
    caveats TEXT NOT NULL,
    PRIMARY KEY (version_id, feed, segment, session_date)
) WITHOUT ROWID;
CREATE INDEX recorded_by_day ON recorded (session_date);
CREATE TABLE outputs (
    path TEXT PRIMARY KEY, fingerprint TEXT, sha256 TEXT, size INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;
INSERT INTO outputs (path) VALUES ('ops/files/undated.parquet');
CREATE TABLE upgrades (step INTEGER PRIMARY KEY);
{journal.SCHEMA}
{_trigger("insert", "new")} {_trigger("update", "old", "new")} {_trigger("delete", "old")}
"""
ALL_VERSIONS_REMOVED = """NOT EXISTS (
    SELECT 1 FROM versions AS other WHERE other.raw_path = versions.raw_path AND status <> 'removed'
)"""
_FIELDS = tuple(field.name for field in fields(FileVersion))
_WRITTEN = _FIELDS[:-1]


class Ledger:
    def __init__(self, connection: sqlite3.Connection, lake: Lake) -> None:
        self._db = connection
        self.recorded = RecordedDays(connection)
        self.outputs = Outputs(connection, lake)
        self.journal = journal.Journal(connection, lake)

    def commit(self) -> None:
        self._db.commit()

    def add(self, version: FileVersion) -> FileVersion:
        cursor = self._db.execute(
            f"INSERT INTO versions ({', '.join(_WRITTEN)}) VALUES (?{', ?' * len(_WRITTEN[1:])})",
            _to_row(version),
        )
        assert cursor.lastrowid
        return replace(version, id=cursor.lastrowid)

    def update(self, version: FileVersion) -> None:
        assignments = ", ".join(f"{column} = ?" for column in _WRITTEN)
        self._db.execute(
            f"UPDATE versions SET {assignments} WHERE id = ?", (*_to_row(version), version.id)
        )

    def delete(self, version: FileVersion) -> None:
        for table in ("warnings", "recorded", "sightings"):
            self._db.execute(f"DELETE FROM {table} WHERE version_id = ?", (version.id,))
        self._db.execute("DELETE FROM versions WHERE id = ?", (version.id,))

    def set_warnings(self, version: FileVersion, warnings: Iterable[DataWarning]) -> None:
        self._db.execute("DELETE FROM warnings WHERE version_id = ?", (version.id,))
        rows = ((version.id, *warning) for warning in warnings)
        self._db.executemany("INSERT INTO warnings VALUES (?, ?, ?, ?, ?, ?)", rows)

    def version(self, version_id: int) -> FileVersion:
        return self.select("id = ?", version_id)[0]

    def queued(self) -> list[FileVersion]:
        return self.select("queued")

    def named(self, file_name: str) -> list[FileVersion]:
        return self.select("file_name = ? COLLATE NOCASE", file_name)

    def sharing_copy(self, raw_path: str | None) -> list[FileVersion]:
        return self.select("raw_path = ?", raw_path)

    def raw_sizes(self) -> dict[str, int]:
        return dict(self.rows("SELECT raw_path, raw_size FROM versions WHERE raw_path NOT NULL"))

    def removed_copies(self) -> set[str]:
        """The paths of the raw copies whose versions have all been removed."""
        removals = "(SELECT DISTINCT raw_path FROM journal WHERE action = 'removed')"
        query = f"SELECT raw_path FROM {removals} AS versions WHERE {ALL_VERSIONS_REMOVED}"
        return {path for (path,) in self.rows(query)}

    def in_partition(self, partition: Partition) -> list[FileVersion]:
        first = partition.first_day
        last = str(first) if partition.table.ticks else f"{first:%Y-%m}-31"
        return self.between(partition.table.name, partition.segment, first, last)

    def between(
        self, table: str | None, segment: str | None, first: date, last: date | str
    ) -> list[FileVersion]:
        """Both days are included."""
        where = "file_date BETWEEN ? AND ? AND table_name = ? AND segment = ?"
        return self.select(where, str(first), str(last), table, segment)

    def select(self, where: str, *values: object) -> list[FileVersion]:
        rows = self.rows(f"SELECT {', '.join(_FIELDS)} FROM versions WHERE {where}", *values)
        return sorted(map(_from_row, rows), key=lambda version: version.id)

    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        return self._db.execute(query, values).fetchall()

    def last_seen(self, origin: str) -> FileVersion | None:
        """The version that was at this path when a file was last taken from it."""
        found = self.select("id = (SELECT version_id FROM sightings WHERE origin = ?)", origin)
        return found[0] if found else None

    def was_seen(self, origin: str, stamp: str) -> bool:
        query = "SELECT 1 FROM sightings WHERE origin = ? AND stamp = ?"
        return bool(self.rows(query, origin, stamp))

    def stamps(self) -> dict[str, str]:
        return dict(self._db.execute("SELECT origin, stamp FROM sightings"))

    def set_last_seen(self, origin: str, stamp: str, version_id: int | None = None) -> None:
        self.rows("INSERT OR REPLACE INTO sightings VALUES (?, ?, ?)", origin, stamp, version_id)

    def forget_sightings(self, version: FileVersion) -> None:
        """The next run then fetches the file again, if the source still has it."""
        query = (
            "SELECT sightings.origin FROM versions JOIN sightings ON version_id = id"
            " WHERE raw_path = ?"
        )
        for (origin,) in self.rows(query, version.raw_path):
            archive = origin.partition("!")[0]
            self._db.execute("DELETE FROM sightings WHERE origin IN (?, ?)", (origin, archive))

    def save_as(self, path: Path) -> None:
        with closing(sqlite3.connect(path)) as copy:
            self._db.backup(copy)

    def mark_complete(self) -> None:
        self._db.execute("PRAGMA user_version = 0")

    def is_sound(self) -> bool:
        return bool(self._db.execute("PRAGMA quick_check").fetchone()[0] == "ok")


def _to_row(version: FileVersion) -> tuple[object, ...]:
    values = (getattr(version, name) for name in _WRITTEN)
    return tuple(value.isoformat() if isinstance(value, date) else value for value in values)


def _from_row(row: tuple[Any, ...]) -> FileVersion:
    values = dict(zip(_FIELDS, row, strict=True))
    values["file_date"] = values["file_date"] and date.fromisoformat(values["file_date"])
    values |= {"kind": Kind(values["kind"]), "status": Status(values["status"])}
    return FileVersion(**values)


class LostLedgerError(DamagedLakeError):
    def __init__(self, lake: Lake, state: str) -> None:
        super().__init__(
            f"The ledger {lake.ledger} is {state}. Run `meff rebuild` to recreate it from raw/."
        )


@contextmanager
def opened(lake: Lake, *, rebuilding: bool = False) -> Iterator[sqlite3.Connection]:
    """Open the ledger of a lake that the caller holds. Only a rebuild may start one over."""
    if not rebuilding:
        _require_if_history(lake)
    with _connected(lake) as connection:
        # A reader would block the first commit. Find that out before anything is downloaded.
        connection.executescript("BEGIN EXCLUSIVE; ROLLBACK;")
        _create_tables(connection, lake)
        if not rebuilding:
            _require_complete(connection, lake)
        yield connection


@contextmanager
def copied(lake: Lake) -> Iterator[sqlite3.Connection]:
    """A copy of the ledger. It needs only the right to read, and keeps no writer waiting."""
    _require_if_history(lake)
    with _explained(lake), closing(sqlite3.connect(":memory:")) as connection:
        if lake.ledger.exists():
            with _connected(lake) as real:
                # The backup would wait for a lock without end, so this takes the lock first.
                real.executescript("BEGIN; SELECT count(*) FROM sqlite_master;")
                real.backup(connection)
        _create_tables(connection, lake)
        _require_complete(connection, lake)
        yield connection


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
            f"BEGIN; {SCHEMA} PRAGMA user_version = {_has_history(lake):d}; COMMIT;"
        )


def _require_complete(connection: sqlite3.Connection, lake: Lake) -> None:
    if connection.execute("PRAGMA user_version").fetchone()[0]:
        raise LostLedgerError(lake, "incomplete")


@contextmanager
def _connected(lake: Lake) -> Iterator[sqlite3.Connection]:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise _old_sqlite(lake, ".".join(map(str, _OLDEST_SQLITE)))
    with (
        _explained(lake),
        closing(sqlite3.connect(lake.ledger, timeout=BUSY_SECONDS)) as connection,
    ):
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
