"""ops/runs.parquet: a row for each command that wrote to the lake, or tried to.

The file is its own record: the ledger does not know it, and nothing can make it again. It has a
lock of its own, so that a command which finds the lake busy is recorded too.

A command's last act is to save its exit code here. So this file also tells the next command whether
one was stopped. The rows are in the order in which the commands began, whatever the clock said.
"""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta

import filelock
import polars as pl

from etl import __version__
from etl.errors import Exit, MeffError
from etl.lake import access, durable
from etl.lake.paths import Lake

log = logging.getLogger(__name__)

_LOCK_SECONDS = 5
_FAILURES = (Exit.FAULT, Exit.USAGE, Exit.TEMPORARY, Exit.DENIED)
_SCHEMA = pl.Schema(
    {
        **dict.fromkeys(("started_at", "finished_at"), pl.Datetime("us", "UTC")),
        **dict.fromkeys(("command", "version"), pl.String()),
        "exit_code": pl.Int32(),
        **dict.fromkeys(("files_loaded", "rows_loaded", "rows_rejected"), pl.Int64()),
        "error": pl.String(),
    }
)
_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException)


@dataclass(kw_only=True)
class Row:
    started_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    finished_at: datetime | None = None
    command: str
    version: str = __version__
    exit_code: int | None = None
    files_loaded: int | None = None
    rows_loaded: int | None = None
    rows_rejected: int | None = None
    error: str | None = None

    @property
    def id(self) -> int:
        return microseconds(self.started_at)

    @property
    def was_stopped(self) -> bool:
        """By a kill or a signal, and so before it gave its summary."""
        return self.exit_code is None or self.exit_code > 128

    @property
    def has_done_its_work(self) -> bool:
        """It may still have found fault with the data."""
        return not self.was_stopped and self.exit_code not in _FAILURES


def microseconds(instant: datetime) -> int:
    return (instant - datetime.fromtimestamp(0, UTC)) // timedelta(microseconds=1)


_current: ContextVar[tuple[Lake, Row] | None] = ContextVar("run", default=None)


@contextmanager
def started(lake: Lake, command: str) -> Iterator[Row]:
    """The row is saved now, in case of a kill, and again as the caller has left it."""
    token = _current.set((lake, row := Row(command=command)))
    try:
        save(lake)
        yield row
    finally:
        row.finished_at = datetime.now(UTC)
        save(lake)
        _current.reset(token)


def under_way() -> Row | None:
    return current[1] if (current := _current.get()) else None


def current_id() -> int:
    return row.id if (row := under_way()) else 0


def save(lake: Lake) -> None:
    """Save the row of the command under way, if any.

    A folder that is not yet a lake of today's format is left alone. A failure only warns.
    """
    if not (current := _current.get()) or current[0].root != lake.root:
        return
    try:
        if access.has_todays_format(lake):
            with filelock.FileLock(lake.runs_lock, timeout=_LOCK_SECONDS):
                _merge(pl.DataFrame([asdict(current[1])], _SCHEMA), lake)
    except (OSError, MeffError) as error:
        log.warning("This run could not be recorded in ops.runs: %s", error)


def earlier(lake: Lake) -> list[Row]:
    """The rows of all commands but the one under way."""
    try:
        rows = [Row(**each) for each in _read(lake).to_dicts()]
    except (OSError, *_UNREADABLE):
        return []
    return [row for row in rows if row.id != current_id()]


def last(lake: Lake) -> Row | None:
    return next(reversed(earlier(lake)), None)


def _merge(new: pl.DataFrame, lake: Lake) -> None:
    try:
        old = _read(lake)
    except FileNotFoundError:
        old = None
    except _UNREADABLE:
        log.warning("%s is damaged, so the record of runs starts again", lake.runs)
        old = None
    rows = pl.concat([new] if old is None else [old, new])
    rows = rows.group_by("started_at", maintain_order=True).last()
    if old is None or not rows.equals(old):
        # Not in staging/, which belongs to whoever holds the lake.
        temporary = lake.root / ".runs.tmp"
        try:
            temporary.write_bytes(_as_parquet(rows))
            durable.move_into_place(temporary, lake.runs)
        finally:
            temporary.unlink(missing_ok=True)


def _read(lake: Lake) -> pl.DataFrame:
    return pl.read_parquet(lake.runs.read_bytes(), columns=_SCHEMA.names()).cast(_SCHEMA)


def _as_parquet(rows: pl.DataFrame) -> bytes:
    """Python then does the writing, so that a full disk is a plain OSError."""
    rows.write_parquet(content := io.BytesIO())
    return content.getvalue()
