"""The ledger's record of what was last seen at each origin, so that it is not fetched again."""

import sqlite3
from collections.abc import Iterator
from enum import StrEnum
from itertools import accumulate
from typing import NamedTuple

SCHEMA = """
CREATE TABLE sightings (
    origin TEXT PRIMARY KEY, stamp TEXT NOT NULL, outcome TEXT NOT NULL, version_id INTEGER
) WITHOUT ROWID;
CREATE INDEX sightings_by_version ON sightings (version_id);
"""


class Outcome(StrEnum):
    TAKEN = "taken"
    IN_PART = "in_part"
    """A backfill left some of the file's days out, so another command may want it again."""
    NOT_OURS = "not_ours"
    """The file was read, and is nothing that we load."""


class Sighting(NamedTuple):
    stamp: str
    outcome: Outcome = Outcome.TAKEN


def containers(origin: str) -> Iterator[str]:
    """The origin itself, and each archive that it lies in."""
    return accumulate(origin.split("!"), "{}!{}".format)


class Sightings:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def by_origin(self) -> dict[str, Sighting]:
        rows = self._db.execute("SELECT origin, stamp, outcome FROM sightings")
        return {origin: Sighting(stamp, outcome) for origin, stamp, outcome in rows}

    def was_taken(self, origin: str, stamp: str) -> bool:
        query = "SELECT 1 FROM sightings WHERE origin = ? AND stamp = ? AND outcome = ?"
        return bool(self._db.execute(query, (origin, stamp, Outcome.TAKEN)).fetchone())

    def put(self, origin: str, sighting: Sighting, version_id: int | None = None) -> None:
        query = "INSERT OR REPLACE INTO sightings VALUES (?, ?, ?, ?)"
        self._db.execute(query, (origin, *sighting, version_id))

    def forget(self, raw_path: str | None) -> None:
        """The next run then fetches the file of this copy again, if the source still has it."""
        query = (
            "SELECT sightings.origin FROM versions JOIN sightings ON version_id = id"
            " WHERE raw_path = ?"
        )
        for (origin,) in self._db.execute(query, (raw_path,)).fetchall():
            origins = ((each,) for each in containers(origin))
            self._db.executemany("DELETE FROM sightings WHERE origin = ?", origins)
