"""Tell a failed upload from a correction. Each would take rows from a day.

A version is a failed upload if a version that it would displace loads with rows, and it either has
no rows or is that version cut short. A forced version is never one, and the versions that it
displaced no longer count. All of this is read from raw/, so a rebuild decides the same.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

import polars as pl

from etl.errors import DamagedLakeError, RefusedError
from etl.lake import raw
from etl.lake.file_version import FileVersion, Kind, Status
from etl.lake.paths import Lake
from etl.read.text import files
from etl.validate.findings import Batch
from etl.validate.rejects import is_tolerable
from schemas.names import ColumnNames

_cuts: dict[tuple[str | None, str | None], str | None] = {}
"""By the two files' hashes. A file of many days is compared once, and not for each day."""


@dataclass(frozen=True)
class Uploads:
    lake: Lake
    columns: ColumnNames
    valid_batches: Callable[[FileVersion], Iterator[Batch]]

    def failure(self, version: FileVersion, displaced: Sequence[FileVersion]) -> str | None:
        """Why the version is a failed upload, if it is. `displaced` has the best first."""
        if version.is_forced or not displaced:
            return None
        is_empty = self._is_empty(version)
        for n, other in enumerate(displaced):
            fault = _emptiness(version, other) if is_empty else self._cut(version, other)
            if not fault or not self._rows(other):
                continue
            forced = (each for each in displaced[:n] if each.is_forced)
            return None if any(self._rows(each) is not None for each in forced) else fault
        return None

    def _is_empty(self, version: FileVersion) -> bool:
        try:
            with closing(self._data_lines(version)) as blocks:
                return version.kind is Kind.DAILY and next(blocks, None) is None
        except (RefusedError, DamagedLakeError):
            return False  # Reading it will say what is wrong.

    def _cut(self, version: FileVersion, whole: FileVersion) -> str | None:
        # Two exports of many days may start alike, so those count only under one name.
        is_same_file = version.canonical_name == whole.canonical_name
        if version.size >= whole.size or not (
            is_same_file or version.kind is whole.kind is Kind.DAILY
        ):
            return None
        try:
            if (pair := (version.sha256, whole.sha256)) not in _cuts:
                is_start = raw.begins_with(whole, version, self.lake)
                _cuts[pair] = self._loss(version, whole) if is_start else None
        except (RefusedError, DamagedLakeError):
            return None
        return _cuts[pair] and f"it is {_called(whole, version)} cut short {_cuts[pair]}"

    def _loss(self, start: FileVersion, whole: FileVersion) -> str | None:
        """None if it only lacks as few whole rows as a correction may take from a file's end."""
        kept, number, text = 0, 0, ""
        for lines in self._data_lines(start):
            kept += lines.height
            number, text = lines.row(-1)
        total, is_line_whole = 0, False
        for lines in self._data_lines(whole):
            total += lines.height
            is_line_whole |= not lines.filter(source_line=number, raw_line=text).is_empty()
        if not is_line_whole:
            return f"in the middle of line {number:,}"
        return None if is_tolerable(total - kept, total) else f"after {kept:,} of {total:,} rows"

    def _data_lines(self, version: FileVersion) -> Generator[pl.DataFrame]:
        with raw.opened(version, self.lake) as stream:
            for block in files.data_lines(stream, version.name.using(self.columns)):
                if block.lines.height:
                    yield block.lines

    def _rows(self, version: FileVersion) -> int | None:
        """How many rows it loads, or None if it is refused."""
        if version.status is Status.LOADED:
            return version.rows_loaded
        if version.kind is Kind.MANY_DAYS and not version.queued:
            return 1  # Its lines are not at hand, and each of its days has some.
        try:
            return sum(batch.rows.height for batch in self.valid_batches(version))
        except (RefusedError, DamagedLakeError):
            return None


def _emptiness(version: FileVersion, other: FileVersion) -> str:
    lack = "no rows" if version.size else "zero bytes"
    return f"it has {lack} and would take away the rows of {_called(other, version)}"


def _called(other: FileVersion, version: FileVersion) -> str:
    is_same_file = other.canonical_name == version.canonical_name
    return "an earlier version" if is_same_file else other.file_name
