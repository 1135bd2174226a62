"""Find what would stop a command from writing to the lake, without changing anything."""

import fcntl
import os
import sqlite3
from contextlib import closing

from etl.errors import MeffError, TemporaryError, UsageError
from etl.lake import access, folders
from etl.lake.ledger import BUSY_SECONDS, LostLedgerError, explained, has_history
from etl.lake.paths import Lake


def check(lake: Lake) -> bool:
    """Raises what a writer would. False if there is no lake yet, and one can be made."""
    nearest = next(path for path in (lake.root, *lake.root.parents) if path.exists())
    if not nearest.is_dir():
        raise UsageError(f"{nearest} is a file. Give --lake a folder.")
    folders.check_path(lake.raw)
    if exists := lake.marker.exists() or lake.raw.is_dir():
        access.require(lake)
    for path in (nearest, lake.lock, lake.ledger, lake.staging, lake.raw, lake.data, lake.ops):
        if path.exists() and not os.access(path, os.W_OK):
            raise MeffError(
                f"This user cannot write to {path}. Correct its permissions, run meff as its "
                "owner, or choose another folder with --lake."
            )
    if exists:
        _check_lock(lake)
        _check_ledger(lake)
    return exists


def _check_lock(lake: Lake) -> None:
    if not lake.lock.exists():
        return
    # filelock would rewrite the file.
    with lake.lock.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            raise TemporaryError(
                f"Another meff command is writing to {lake.root}. Try again when it has finished."
            ) from None


def _check_ledger(lake: Lake) -> None:
    if not lake.ledger.exists():
        if has_history(lake):
            raise LostLedgerError(lake, "missing")
        return
    address = f"{lake.ledger.as_uri()}?mode=ro"
    with explained(lake), closing(sqlite3.connect(address, BUSY_SECONDS, uri=True)) as connection:
        try:
            (tables,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
            (is_rebuilding,) = connection.execute("PRAGMA user_version").fetchone()
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname == "SQLITE_READONLY_ROLLBACK":
                return  # A crash left a journal, which the next writer rolls back.
            raise
    if is_rebuilding or (not tables and has_history(lake)):
        raise LostLedgerError(lake, "incomplete")
