"""The ledger: every version of every file, what became of it, and where each was last seen.

Each question that the other packages ask of it has a name here. They pass it no SQL.
"""

import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from typing import Any

from etl.errors import DamagedLakeError, MeffError, TemporaryError
from etl.lake import durable, folders, journal
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.ledger_schema import SCHEMA
from etl.lake.outputs import Outputs
from etl.lake.paths import Lake, Partition
from etl.lake.recorded_days import RecordedDays
from etl.lake.sightings import Sightings
from schemas.feeds.feed import Day
from schemas.rules import DataWarning

BUSY_SECONDS = 10.0
"""How long to wait for another program to let go of the ledger."""
_OLDEST_SQLITE = (3, 8, 2)

ALL_VERSIONS_REMOVED = """NOT EXISTS (
    SELECT 1 FROM versions AS other WHERE other.raw_path = versions.raw_path AND status <> 'removed'
)"""
_FIELDS = tuple(field.name for field in fields(FileVersion))
_WRITTEN = tuple(name for name in _FIELDS if name not in ("id", "is_forced"))
_SELECTED = f"""{", ".join(_WRITTEN)}, id, EXISTS (
    SELECT 1 FROM journal WHERE action = 'forced' AND journal.raw_path = versions.raw_path
)"""
_HAS_REMOVAL = """EXISTS (
    SELECT 1 FROM in_force WHERE action = 'removed' AND in_force.raw_path = versions.raw_path
    AND feed = '' AND day IN ('', file_date)
)"""


class Ledger:
    def __init__(self, connection: sqlite3.Connection, lake: Lake) -> None:
        self._db = connection
        self.recorded = RecordedDays(connection)
        self.outputs = Outputs(connection, lake)
        self.sightings = Sightings(connection)
        self.journal = journal.Journal(connection, lake)
        self.unsynced: set[Path] = set()
        """Folders of raw/ that have new copies. No version is committed before its copy."""

    def commit(self) -> None:
        while self.unsynced:
            durable.sync_folder(self.unsynced.pop())
        self._db.commit()

    def add(self, version: FileVersion) -> FileVersion:
        """The version gets the next id, unless it has one that is free."""
        number = version.id if version.id and not self.find(version.id) else None
        cursor = self._db.execute(
            f"INSERT INTO versions ({', '.join(_WRITTEN)}, id) VALUES (?{', ?' * len(_WRITTEN)})",
            (*_to_row(version), number),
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
        return self._select("id = ?", version_id)[0]

    def find(self, version_id: int) -> FileVersion | None:
        return next(iter(self._select("id = ?", version_id)), None)

    def every_version(self) -> list[FileVersion]:
        return self._select("1")

    def queued(self) -> list[FileVersion]:
        return self._select("queued")

    def removed(self) -> list[FileVersion]:
        return self._select("status = 'removed'")

    def in_raw(self) -> list[FileVersion]:
        """All but the files whose bytes could not be read."""
        return self._select("raw_path NOT NULL")

    def documents(self) -> list[FileVersion]:
        return self._select("kind = ? AND status = 'archived'", Kind.DOCUMENT)

    def named(self, file_name: str) -> list[FileVersion]:
        return self._select("file_name = ? COLLATE NOCASE", file_name)

    def undated_like(self, file: FileVersion) -> list[FileVersion]:
        """The versions of the same file, for a file that has no day."""
        where = "file_name = ? COLLATE NOCASE AND file_date IS NULL AND table_name IS ?"
        # A margin file's name has no day, so only the same bytes make it the same file.
        where += f" AND (sha256 = ? OR kind <> '{Kind.MARGIN}')"
        return self._select(where, file.file_name, file.table_name, file.sha256)

    def sharing_copy(self, raw_path: str | None) -> list[FileVersion]:
        return self._select("raw_path = ?", raw_path)

    def dated_kinds(self, sha256: str | None) -> set[Kind]:
        """The kinds of the versions that have these bytes and a day."""
        query = "SELECT DISTINCT kind FROM versions WHERE sha256 = ? AND file_date NOT NULL"
        return {Kind(kind) for (kind,) in self.rows(query, sha256)}

    def loaded_after(self, day: date) -> list[FileVersion]:
        return self._select("file_date > ? AND status = 'loaded'", str(day))

    def received_after(self, instant: int) -> list[FileVersion]:
        return self._select("received > ?", instant)

    def in_partition(self, partition: Partition) -> list[FileVersion]:
        first = partition.first_day
        last = str(first) if partition.table.ticks else f"{first:%Y-%m}-31"
        return self.between(partition.table.name, partition.segment, first, last)

    def between(
        self, table: str | None, segment: str | None, first: date, last: date | str
    ) -> list[FileVersion]:
        """Both days are included."""
        where = "file_date BETWEEN ? AND ? AND table_name = ? AND segment = ?"
        return self._select(where, str(first), str(last), table, segment)

    def last_seen(self, origin: str) -> FileVersion | None:
        """The version that was at this path when a file was last taken from it."""
        found = self._select("id = (SELECT version_id FROM sightings WHERE origin = ?)", origin)
        return found[0] if found else None

    def to_remove(self) -> list[FileVersion]:
        """The versions that the journal says are removed, and that do not yet have that status."""
        named = "raw_path IN (SELECT raw_path FROM journal WHERE action = 'removed')"
        return self._select(f"{named} AND status <> 'removed' AND {_HAS_REMOVAL}")

    def to_restore(self) -> list[FileVersion]:
        """The removed versions whose removal the journal has taken back."""
        return self._select(f"status = 'removed' AND raw_path NOT NULL AND NOT {_HAS_REMOVAL}")

    def raw_sizes(self) -> dict[str, int]:
        return dict(self.rows("SELECT raw_path, raw_size FROM versions WHERE raw_path NOT NULL"))

    def removed_copies(self) -> set[str]:
        """The paths of the raw copies whose versions have all been removed."""
        removals = "(SELECT DISTINCT raw_path FROM journal WHERE action = 'removed')"
        query = f"SELECT raw_path FROM {removals} AS versions WHERE {ALL_VERSIONS_REMOVED}"
        return {path for (path,) in self.rows(query)}

    def note_left_out(self, raw_path: str, days: Collection[Day]) -> None:
        """Commit which days of a copy a backfill does not want, before that copy enters raw/.

        After a kill the next command finds the copy, and would otherwise load all its days.
        """
        rows = ((raw_path, *map(str, day)) for day in days)
        self._db.executemany("INSERT INTO left_out VALUES (?, ?, ?, ?)", rows)
        self.commit()

    def left_out(self, raw_path: str | None) -> set[Day]:
        rows = self.rows("SELECT feed, segment, day FROM left_out WHERE raw_path = ?", raw_path)
        return {Day(feed, segment, date.fromisoformat(day)) for feed, segment, day in rows}

    def clear_left_out(self) -> None:
        """For when the ledger has the versions of every copy."""
        self._db.execute("DELETE FROM left_out WHERE 1")  # With no WHERE, it would always write.

    def note_correction(self, run: int, correction: str) -> None:
        self._db.execute("INSERT INTO corrections VALUES (?, ?)", (run, correction))

    def take_over_corrections(self, stopped: Iterable[int], run: int) -> list[str]:
        """The corrections that these runs did not live to announce. They now belong to `run`."""
        where = f"WHERE run IN ({', '.join(map(str, stopped))})"
        found = [text for (text,) in self.rows(f"SELECT correction FROM corrections {where}")]
        self._db.execute(f"UPDATE corrections SET run = ? {where}", (run,))
        return found

    def upgrade_steps(self) -> set[int]:
        """The numbers of the steps in etl/upgrade/ that this lake has had."""
        return {step for (step,) in self.rows("SELECT step FROM upgrades")}

    def note_upgrade_step(self, step: int) -> None:
        self._db.execute("INSERT INTO upgrades VALUES (?)", (step,))

    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        """Only for the modules of etl/lake/."""
        return self._db.execute(query, values).fetchall()

    def _select(self, where: str, *values: object) -> list[FileVersion]:
        rows = self.rows(f"SELECT {_SELECTED} FROM versions WHERE {where}", *values)
        return sorted(map(_from_row, rows), key=lambda version: version.id)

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
