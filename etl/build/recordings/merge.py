"""Make one day of one feed, in staging, from the pieces of all its recordings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl
import pyarrow.parquet

from etl.build import writers
from etl.build.recordings.decode import Decoded, Piece
from etl.lake import durable
from etl.lake.files import scan
from etl.lake.paths import Lake
from etl.lake.recorded_days import Recorded
from etl.read.recordings import gaps
from etl.read.recordings.fix.sessions import Moment
from etl.read.recordings.repeats import Deduplicator
from etl.validate.findings import Findings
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
    lake: Lake
    staged: dict[Table, Path] = field(default_factory=dict)
    _loaded: Counter[int] = field(default_factory=Counter)
    _repeated: Counter[int] = field(default_factory=Counter)
    _findings: dict[int, Findings] = field(default_factory=lambda: defaultdict(Findings))

    def __post_init__(self) -> None:
        self.recordings = sorted(self.recordings, key=_issue_order)
        for table in FEEDS[self.day.feed].messages:
            pieces = [
                (each.task.version.id, piece)
                for each in self.recordings
                for piece in each.pieces
                if (piece.day, piece.table_name) == (self.day, table.name)
            ]
            if pieces:
                self._join(table, pieces)
        if self.recordings:
            self._find_gaps()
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

    def _join(self, table: Table, pieces: Sequence[tuple[int, Piece]]) -> None:
        for number, piece in pieces:
            self._loaded[number] += piece.rows
            self._repeated[number] += piece.repeated
        if len(pieces) == 1:
            self.staged[table] = pieces[0][1].path
            return
        self.staged[table] = durable.temporary(self.lake.staging)
        deduplicator = Deduplicator(table, FEEDS[self.day.feed])
        with writers.appending(table, self.staged[table]) as append:
            for number, piece in pieces:
                for rows in _row_groups(piece.path):
                    unique, findings = deduplicator.unique(rows)
                    self._loaded[number] -= rows.height - unique.height
                    self._repeated[number] += rows.height - unique.height
                    self._findings[number] += findings
                    if unique.height:
                        append(unique)

    def _find_gaps(self) -> None:
        feed, names = FEEDS[self.day.feed], {}
        runs = []
        for each in self.recordings:
            version = each.task.version
            names[version.id] = version.file_name
            runs.append(
                each.runs.filter(**self.day._asdict()).with_columns(
                    version=pl.lit(version.id, pl.Int64)
                )
            )
        found = gaps.find(pl.concat(runs), feed.name)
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
        coded = [table for table in self.staged if "security_code" in frame_schema(table)]
        known = [
            scan(self.staged[table]).select("security_code")
            for table in coded
            if "contract_code" in frame_schema(table)
        ]
        codes = (
            pl.concat([pl.LazyFrame(schema={"security_code": pl.String}), *known])
            .collect()
            .to_series()
        )
        numbers = {each.task.version.file_name: each.task.version.id for each in self.recordings}
        for table in coded:
            unknown = (
                scan(self.staged[table])
                .filter(~pl.col("security_code").is_in(codes.implode()))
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
            first = each.logons.lacking.get(self.day[1:])
            if first and is_local_at(first, self.recordings) is None:
                self._warn(
                    each.task.version.id, DataWarning("no_logon", None, 1, None, first.session)
                )


def is_local_at(moment: Moment, recordings: Sequence[Decoded]) -> bool | None:
    """Whether the session's last Logon that day asked for local time. None if there is none."""
    logons = {
        at: is_local
        for each in recordings
        for at, is_local in each.logons.seen.items()
        if at.day == moment.day and at <= moment
    }
    return logons[max(logons)] if logons else None


def _issue_order(recording: Decoded) -> tuple[int, str | None]:
    return recording.task.version.issued, recording.task.version.sha256


def _row_groups(path: Path) -> Iterator[pl.DataFrame]:
    with path.open("rb") as file:
        parquet = pyarrow.parquet.ParquetFile(file)
        for group in range(parquet.num_row_groups):
            yield pl.DataFrame(parquet.read_row_group(group))
