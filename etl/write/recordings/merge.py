"""Make one day of one feed, in staging, from the pieces of all its recordings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl
import pyarrow.parquet

from etl.lake import durable
from etl.lake.files import scan
from etl.lake.paths import Lake
from etl.lake.recorded_days import Recorded
from etl.read.recordings import gaps
from etl.read.recordings.bmegate import lines
from etl.read.recordings.fix.clocks import Clock, Connection, Source
from etl.read.recordings.repeats import Deduplicator
from etl.validate.findings import Findings
from etl.write import writers
from etl.write.recordings.copies import first_copies
from etl.write.recordings.decode import Decoded, Piece
from schemas.feeds.bmegate import BMEGATE
from schemas.feeds.feed import Day
from schemas.feeds.registry import FEEDS
from schemas.frames import frame_schema, pandera_schema
from schemas.layout import Table
from schemas.rules import DataWarning


@dataclass
class Merged:
    """One merged day. Each message comes from the earliest issued recording that has it."""

    day: Day
    recordings: Sequence[Decoded]
    clocks: Mapping[Connection, Clock]
    lake: Lake
    staged: dict[Table, Path] = field(default_factory=dict)
    _loaded: Counter[int] = field(default_factory=Counter)
    _repeated: Counter[int] = field(default_factory=Counter)
    _findings: dict[int, Findings] = field(default_factory=lambda: defaultdict(Findings))

    def __post_init__(self) -> None:
        self.recordings = sorted(self.recordings, key=_issue_order)
        if not self.recordings:
            return
        runs = pl.concat(
            each.runs.filter(**self.day._asdict()).with_columns(
                version=pl.lit(each.task.version.id, pl.Int64)
            )
            for each in self.recordings
        )
        feeds = lines.feeds(runs) if self.day.feed == BMEGATE.name else {}
        for table in FEEDS[self.day.feed].messages:
            pieces = [
                (each.task.version.id, piece)
                for each in self.recordings
                for piece in each.pieces
                if (piece.day, piece.table_name) == (self.day, table.name)
            ]
            if pieces:
                self._join(table, pieces, feeds)
        self._find_gaps(runs)
        self._find_unknown_securities()
        self._find_missing_logons()

    def shares(self) -> Iterator[Recorded]:
        for each in self.recordings:
            number = each.task.version.id
            warnings = tuple(self._findings[number].warnings.values())
            counts = each.messages[self.day], self._loaded[number], self._repeated[number]
            yield Recorded(number, self.day, True, *counts, warnings)

    def _warn(self, number: int, warning: DataWarning) -> None:
        self._findings[number] = self._findings[number].with_warnings(warning)

    def _join(
        self, table: Table, pieces: Sequence[tuple[int, Piece]], feeds: Mapping[str, str]
    ) -> None:
        for number, piece in pieces:
            self._loaded[number] += piece.rows
            self._repeated[number] += piece.repeated
        is_kept = first_copies([piece.path for _, piece in pieces], table, feeds)
        if len(pieces) == 1 and is_kept is None:
            self.staged[table] = pieces[0][1].path
            return
        self.staged[table] = durable.temporary(self.lake.staging)
        deduplicator, done = Deduplicator(table, FEEDS[self.day.feed]), 0
        with writers.appending(table, self.staged[table]) as append:
            for number, piece in pieces:
                for rows in _row_groups(piece.path):
                    own = rows if is_kept is None else rows.filter(is_kept.slice(done, rows.height))
                    done += rows.height
                    if own.height:
                        own, findings = deduplicator.unique(own)
                        self._findings[number] += findings
                    self._loaded[number] -= rows.height - own.height
                    self._repeated[number] += rows.height - own.height
                    if own.height:
                        append(own)

    def _find_gaps(self, runs: pl.DataFrame) -> None:
        feed = FEEDS[self.day.feed]
        names = {each.task.version.id: each.task.version.file_name for each in self.recordings}
        found = gaps.find(runs, feed.name)
        if found.is_empty():
            return
        for (number,), own in found.partition_by("version", as_dict=True).items():
            _, first, last, _, line = own.row(0)
            self._warn(
                number, DataWarning("sequence_gap", None, own.height, line, f"{first} to {last}")
            )
        rows = found.with_columns(
            segment=pl.lit(self.day.segment),
            file_date=self.day.session_date,
            session_date=self.day.session_date,
            extra=pl.lit(None, pl.String),
            source_file=pl.col("version").replace_strict(names),
        ).select(frame_schema(feed.gaps).names())
        self.staged[feed.gaps] = durable.temporary(self.lake.staging)
        pandera_schema(feed.gaps).validate(rows).write_parquet(self.staged[feed.gaps])

    def _find_unknown_securities(self) -> None:
        key = ["security_code", "code_scope"]
        coded = [table for table in self.staged if "code_scope" in frame_schema(table)]
        lists = (table for table in coded if "contract_code" in frame_schema(table))
        known = pl.concat(
            [
                pl.LazyFrame(schema=dict.fromkeys(key, pl.String)),
                *(scan(self.staged[table]).select(key) for table in lists),
            ]
        ).collect()
        numbers = {each.task.version.file_name: each.task.version.id for each in self.recordings}
        for table in coded:
            unknown = (
                scan(self.staged[table])
                .join(known.lazy(), key, "anti", nulls_equal=True, maintain_order="left")
                .group_by("source_file")
                .agg(pl.len(), pl.first("source_line", "security_code"))
            )
            for name, count, line, code in unknown.collect().iter_rows():
                self._warn(
                    numbers[name],
                    DataWarning("unknown_security", "security_code", count, line, code),
                )

    def _find_missing_logons(self) -> None:
        for each in self.recordings:
            for connection in each.survey.connections:
                source = self.clocks[connection].source
                if self.day in connection.days and source is not Source.LOGON:
                    rule = "clock_inferred" if source else "no_logon"
                    warning = DataWarning(rule, None, 1, None, str(source or connection.session))
                    self._warn(each.task.version.id, warning)


def _issue_order(recording: Decoded) -> tuple[int, ...]:
    return recording.task.version.issue_order


def _row_groups(path: Path) -> Iterator[pl.DataFrame]:
    with path.open("rb") as file:
        parquet = pyarrow.parquet.ParquetFile(file)
        for group in range(parquet.num_row_groups):
            yield pl.DataFrame(parquet.read_row_group(group))
