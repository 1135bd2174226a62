"""raw/journal/ says when each copy in raw/ was received, forced, removed and restored.

The ledger has the same entries in a table. A command writes its new ones to one file of JSON lines,
named <time>_<size>.jsonl, and reads the files that the ledger lacks. So either restores the other.
"""

import hashlib
import json
import re
import sqlite3
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from etl.lake import durable
from etl.lake.paths import Lake

RECEIVED, FORCED, REMOVED, RESTORED = "received", "forced", "removed", "restored"
SCHEMA = f"""
CREATE TABLE journal (
    at INTEGER NOT NULL, action TEXT NOT NULL, raw_path TEXT NOT NULL, day TEXT NOT NULL,
    feed TEXT NOT NULL, segment TEXT NOT NULL, origin TEXT NOT NULL, modified INTEGER NOT NULL,
    run INTEGER NOT NULL, file TEXT,
    PRIMARY KEY (action, raw_path, day, feed, segment, at)
) WITHOUT ROWID;
CREATE INDEX journal_by_file ON journal (file);
CREATE TABLE journal_files (path TEXT PRIMARY KEY, sha256 TEXT NOT NULL) WITHOUT ROWID;
-- Of the removals and restores of one thing, the latest is in force.
CREATE VIEW in_force AS
SELECT * FROM journal AS entry
WHERE action IN ('{REMOVED}', '{RESTORED}') AND NOT EXISTS (
    SELECT 1 FROM journal
    WHERE action IN ('{REMOVED}', '{RESTORED}') AND raw_path = entry.raw_path AND day = entry.day
    AND feed = entry.feed AND segment = entry.segment AND at > entry.at
);
CREATE TRIGGER on_receipt AFTER INSERT ON versions WHEN new.raw_path NOT NULL BEGIN
    INSERT INTO journal
    SELECT new.received, '{RECEIVED}', new.raw_path, own, '', '', new.origin, new.modified, 0, NULL
    FROM (SELECT CASE new.kind WHEN 'many_days' THEN coalesce(new.file_date, '') ELSE '' END AS own)
    WHERE NOT EXISTS (
        SELECT 1 FROM journal WHERE action = '{RECEIVED}' AND raw_path = new.raw_path AND day = own
    );
END;
"""
_FILE = re.compile(r"raw/journal/[0-9]+_(?P<size>[0-9]+)\.jsonl")


class Entry(NamedTuple):
    at: int
    """Microseconds since 1970."""
    action: str
    raw_path: str
    day: str = ""
    """One day of a file of many days or, with `feed` and `segment`, of a recording."""
    feed: str = ""
    segment: str = ""
    origin: str = ""
    modified: int = 0
    run: int = 0
    """For a removal or a restore, the command that asked for it: see etl/lake/runs.py."""


class Damage(NamedTuple):
    path: str
    is_mended: bool
    """False if the ledger did not have the file's entries either."""


class Journal:
    def __init__(self, connection: sqlite3.Connection, lake: Lake) -> None:
        self._db, self._lake = connection, lake

    def entries(self, action: str, raw_path: str | None = None) -> list[Entry]:
        return self._of("journal", action, raw_path)

    def in_force(self, action: str, raw_path: str | None = None) -> list[Entry]:
        """The removals that no restore has followed, or the restores that no removal has."""
        return self._of("in_force", action, raw_path)

    def count(self) -> int:
        return int(self._db.execute("SELECT count(*) FROM journal").fetchone()[0])

    def time_after(self, raw_paths: Iterable[str | None]) -> int:
        """Now or, if the clock has been set back, just after the last entry for these copies."""
        actions = RECEIVED, FORCED, REMOVED, RESTORED
        query = "SELECT max(at) + 1 FROM journal WHERE action IN (?, ?, ?, ?) AND raw_path = ?"
        times = (self._db.execute(query, (*actions, path)).fetchone()[0] for path in raw_paths)
        return int(max([time.time_ns() // 1000, *filter(None, times)]))

    def add(self, entries: Iterable[Entry], path: str | None = None) -> None:
        """Give the entries to the ledger. Those with no file are left for the next `write`."""
        query = f"INSERT OR REPLACE INTO journal VALUES ({'?, ' * len(Entry._fields)}?)"
        self._db.executemany(query, ((*each, path) for each in entries))

    def write(self) -> None:
        """Write the entries that only the ledger has, in one step."""
        if not (entries := self._select("journal WHERE file IS NULL")):
            return
        lines = ({key: it for key, it in each._asdict().items() if it} for each in entries)
        content = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
        path = f"raw/journal/{time.time_ns() // 1000}_{len(content)}.jsonl"
        durable.write_bytes(content, self._lake.root / path, self._lake.staging)
        self._accept(path, entries, content)

    def read(self, found: Collection[str]) -> Iterator[Damage]:
        """Take in the files that the ledger lacks. `found` are the paths of the files in raw/.

        The entries of a file that is lost or damaged are left for the next `write`.
        """
        hashes = dict(self._db.execute("SELECT path, sha256 FROM journal_files"))
        files = {path for path in found if path.endswith(".jsonl") and _FILE.fullmatch(path)}
        query = "SELECT DISTINCT file FROM journal WHERE file NOT NULL"
        known = {path for (path,) in self._db.execute(query)}
        for path in sorted(files | known):
            content = (self._lake.root / path).read_bytes() if path in files else b""
            if hashes.get(path) == _hash(content):
                continue
            entries = list(_readable(content))
            # A ledger of format 3 has a file's entries, and no hash of it.
            had = self._select("journal WHERE file = ?", path)
            if path not in hashes and _is_whole(path, content, entries) and {*had} <= {*entries}:
                self._accept(path, entries, content)
                continue
            is_known = path in known or path in hashes
            self.add(had if is_known else entries)
            yield Damage(path, is_known)

    def rewind(self, instant: int) -> list[Entry]:
        """Forget the later entries, and return them. The journal must then be written anew."""
        later = self._select("journal WHERE at > ?", instant)
        self._db.execute("DELETE FROM journal WHERE at > ?", (instant,))
        self._db.execute("UPDATE journal SET file = NULL")
        self._db.execute("DELETE FROM journal_files")
        return later

    def _accept(self, path: str, entries: Iterable[Entry], content: bytes) -> None:
        self.add(entries, path)
        query = "INSERT OR REPLACE INTO journal_files VALUES (?, ?)"
        self._db.execute(query, (path, _hash(content)))

    def _of(self, table: str, action: str, raw_path: str | None) -> list[Entry]:
        if raw_path is None:
            return self._select(f"{table} WHERE action = ?", action)
        return self._select(f"{table} WHERE action = ? AND raw_path = ?", action, raw_path)

    def _select(self, source: str, *values: object) -> list[Entry]:
        return [Entry(*row[:-1]) for row in self._db.execute(f"SELECT * FROM {source}", values)]


def _readable(content: bytes) -> Iterator[Entry]:
    for line in content.splitlines():
        with suppress(ValueError, TypeError):
            yield Entry(**json.loads(line))


def _is_whole(path: str, content: bytes, entries: Collection[Entry]) -> bool:
    has_its_size = path.endswith(f"_{len(content)}.jsonl")
    return has_its_size and len(entries) == len(content.splitlines())


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
