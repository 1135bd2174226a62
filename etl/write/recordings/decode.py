"""Decode one recording into staging: a Parquet file for each table and day, without repeats."""

from collections import Counter
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from etl import threads
from etl.errors import DamagedLakeError, MeffError, RefusedError
from etl.lake import durable, raw
from etl.lake.file_version import FileVersion
from etl.lake.files import ROW_GROUP
from etl.lake.paths import Lake
from etl.read.recordings.batch import DAY
from etl.read.recordings.gaps import RUNS
from etl.read.recordings.recording import Recording
from etl.read.recordings.repeats import Deduplicator
from etl.read.recordings.surveys import Hints, Survey, judge
from etl.validate.findings import Findings
from etl.write import writers
from schemas.feeds.feed import Day
from schemas.feeds.registry import FEEDS
from schemas.layout import Table


@dataclass(frozen=True)
class Task:
    lake: Lake
    version: FileVersion
    left_out: Collection[Day]
    """Days that are counted, but not written."""
    hints: Hints | None = None
    """None to go by what the recording itself shows."""


@dataclass
class Piece:
    day: Day
    table_name: str
    path: Path
    rows: int = 0
    repeated: int = 0


@dataclass(frozen=True)
class Decoded:
    task: Task
    findings: Findings
    survey: Survey = field(default_factory=Survey)
    pieces: list[Piece] = field(default_factory=list)
    messages: Counter[Day] = field(default_factory=Counter)
    runs: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=RUNS))
    error: MeffError | None = None

    @property
    def has_unplaced_channel(self) -> bool:
        return any(each.segment is None for each in self.survey.used.places.values())

    @property
    def days(self) -> set[Day]:
        """Those that it has messages for, and that were not left out."""
        return self.messages.keys() - set(self.task.left_out)

    def discard(self) -> None:
        for piece in self.pieces:
            piece.path.unlink(missing_ok=True)


class _PieceWriter:
    def __init__(self, day: Day, table: Table, lake: Lake) -> None:
        self.piece = Piece(day, table.name, durable.temporary(lake.staging))
        self._deduplicator = Deduplicator(table, FEEDS[day.feed])
        self._stack = ExitStack()
        self._append = self._stack.enter_context(writers.appending(table, self.piece.path))
        self._waiting: list[pl.DataFrame] = []

    def add(self, rows: pl.DataFrame) -> Findings:
        unique, findings = self._deduplicator.unique(rows)
        self.piece.rows += unique.height
        self.piece.repeated += rows.height - unique.height
        self._waiting.append(unique)
        if sum(map(len, self._waiting)) >= ROW_GROUP:
            self._flush()
        return findings

    def close(self) -> None:
        with self._stack:
            self._flush()

    def _flush(self) -> None:
        if waiting := [rows for rows in self._waiting if rows.height]:
            self._waiting = []
            self._append(pl.concat(waiting))


def decode(task: Task) -> Decoded:
    """Writes only to staging, and so may run on any machine."""
    decoded = _read(task)
    while not task.hints and (hints := judge([decoded.survey])[0][0]) != decoded.survey.used:
        decoded.discard()
        decoded = _read(replace(task, hints=hints))
    return decoded


def _read(task: Task) -> Decoded:
    version, findings = task.version, Findings()
    messages: Counter[Day] = Counter()
    runs, pieces = [pl.DataFrame(schema=RUNS)], []
    writing: dict[tuple[Day, Table], _PieceWriter] = {}
    try:
        with raw.opened(version, task.lake) as stream:
            recording = Recording.open(stream, version.file_name, version.segment, task.hints)
            for batch, (tables, found), its_runs in threads.mapped(
                lambda batch: (batch, recording.rows(batch), batch.runs()), recording.batches
            ):
                findings += found
                days = batch.messages.group_by(DAY).len().drop_nulls()
                messages.update({Day(*row[:-1]): row[-1] for row in days.iter_rows()})
                runs.append(its_runs)
                for day, table, rows in _by_day(tables, task.left_out):
                    # Close the files of past days, so that a log of many years keeps few open.
                    for key in [key for key in writing if key[0].session_date < day.session_date]:
                        writing.pop(key).close()
                    if (day, table) not in writing:
                        writing[day, table] = _PieceWriter(day, table, task.lake)
                        pieces.append(writing[day, table].piece)
                    findings += writing[day, table].add(rows)
    except (RefusedError, DamagedLakeError) as error:
        return Decoded(task, findings, error=error)
    finally:
        for writer in writing.values():
            writer.close()
    return Decoded(task, findings, recording.survey(), pieces, messages, pl.concat(runs))


def _by_day(
    tables: dict[Table, pl.DataFrame], left_out: Collection[Day]
) -> list[tuple[Day, Table, pl.DataFrame]]:
    parts = (
        (Day(table.name.partition("_")[0], segment, day), table, part)
        for table, rows in tables.items()
        for (segment, day), part in rows.partition_by(DAY[1:], as_dict=True).items()
    )
    wanted = (part for part in parts if part[0] not in left_out)
    return sorted(wanted, key=lambda part: part[0].session_date)
