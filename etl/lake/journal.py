"""raw/journal/ says when each copy in raw/ was received, and what has been removed.

The ledger has the same entries in a table. A command writes its new ones to one file of JSON lines,
named <time>_<size>.jsonl, and reads the files that the ledger lacks. So either restores the other.
"""

import json
import re
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from etl.lake import durable
from etl.lake.paths import Lake

RECEIVED, REMOVED = "received", "removed"
SCHEMA = f"""
CREATE TABLE journal (
    at INTEGER NOT NULL, action TEXT NOT NULL, raw_path TEXT NOT NULL, day TEXT NOT NULL,
    feed TEXT NOT NULL, segment TEXT NOT NULL, origin TEXT NOT NULL, modified INTEGER NOT NULL,
    file TEXT,
    PRIMARY KEY (action, raw_path, day, feed, segment)
) WITHOUT ROWID;
CREATE INDEX journal_by_file ON journal (file);
CREATE TRIGGER on_receipt AFTER INSERT ON versions WHEN new.raw_path NOT NULL BEGIN
    INSERT OR IGNORE INTO journal VALUES (
        new.received, '{RECEIVED}', new.raw_path,
        CASE new.kind WHEN 'many_days' THEN coalesce(new.file_date, '') ELSE '' END,
        '', '', new.origin, new.modified, NULL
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


class Journal:
    def __init__(self, connection: sqlite3.Connection, lake: Lake) -> None:
        self._db, self._lake = connection, lake

    def entries(self, action: str, raw_path: str | None = None) -> list[Entry]:
        where, values = ("AND raw_path = ?", [raw_path]) if raw_path else ("", [])
        query = f"SELECT * FROM journal WHERE action = ? {where}"
        return [Entry(*row[:-1]) for row in self._db.execute(query, (action, *values))]

    def write(self, entries: Iterable[Entry] = ()) -> None:
        """Write these entries, and those that only the ledger has, in one step."""
        unwritten = self._db.execute("SELECT * FROM journal WHERE file IS NULL")
        if not (entries := [*(Entry(*row[:-1]) for row in unwritten), *entries]):
            return
        lines = ({key: it for key, it in each._asdict().items() if it != ""} for each in entries)
        content = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
        path = f"raw/journal/{time.time_ns() // 1000}_{len(content)}.jsonl"
        durable.write_bytes(content, self._lake.root / path, self._lake.staging)
        self._put(entries, path)

    def read(self, found: Mapping[str, int]) -> Iterator[str]:
        """`found` are the sizes of the files in raw/. Yields the journal's damaged files.

        Entries whose file is lost or damaged are left for the next `write`.
        """
        query = "SELECT DISTINCT file FROM journal WHERE file NOT NULL"
        known = {path for (path,) in self._db.execute(query)}
        files = (_FILE.fullmatch(path) for path in found if path.endswith(".jsonl"))
        is_whole = {file[0]: int(file["size"]) == found[file[0]] for file in files if file}
        for path in sorted(known | is_whole.keys()):
            if path not in known:
                self._put(self._readable(path), path if is_whole[path] else None)
            if not is_whole.get(path):
                self._db.execute("UPDATE journal SET file = NULL WHERE file = ?", (path,))
                yield path

    def rewind(self, instant: int) -> None:
        """Forget the later entries. For a snapshot, whose journal is then written anew."""
        self._db.execute("DELETE FROM journal WHERE at > ?", (instant,))
        self._db.execute("UPDATE journal SET file = NULL")

    def _readable(self, path: str) -> Iterator[Entry]:
        for line in (self._lake.root / path).read_bytes().splitlines():
            with suppress(ValueError, TypeError):
                yield Entry(**json.loads(line))

    def _put(self, entries: Iterable[Entry], path: str | None) -> None:
        query = "INSERT OR REPLACE INTO journal VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
        self._db.executemany(query, ((*each, path) for each in entries))
