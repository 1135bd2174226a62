"""The ledger's record of curated/: what each file was built from, and its hash."""

import sqlite3
from typing import NamedTuple

SCHEMA = """
CREATE TABLE IF NOT EXISTS curated (
    path TEXT PRIMARY KEY, fingerprint TEXT NOT NULL, sha256 TEXT
) WITHOUT ROWID;
"""


class CuratedFile(NamedTuple):
    fingerprint: str
    """A hash of the SQL and the inputs."""
    sha256: str | None
    """None if the table has no rows in that month, and so no file."""


STALE = CuratedFile("", None)


class CuratedFiles:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def all(self) -> dict[str, CuratedFile]:
        """By path below curated/."""
        rows = self._db.execute("SELECT path, fingerprint, sha256 FROM curated")
        return {path: CuratedFile(*file) for path, *file in rows}

    def put(self, path: str, file: CuratedFile) -> None:
        self._db.execute("INSERT OR REPLACE INTO curated VALUES (?, ?, ?)", (path, *file))
