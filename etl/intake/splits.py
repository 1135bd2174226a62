"""Sort the lines of a file of many days by day, on disk, so that each day can be read alone.

The file is read once, a block at a time. Each block adds one Arrow record batch for each of its
days to a temporary file, so the order of the lines does not matter and memory stays bounded.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import IO

import polars as pl
import pyarrow
import pyarrow.ipc

from etl import threads
from etl.errors import DamagedLakeError, RefusedError
from etl.lake import durable, raw
from etl.lake.file_version import FileVersion
from etl.lake.paths import Lake
from etl.read.text import days, files, formats, lines
from etl.read.text.dialect import Dialect
from etl.validate.findings import Batch, Findings
from schemas.names import ColumnNames, FileName

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_LINES = pyarrow.schema({"source_line": pyarrow.int64(), "raw_line": pyarrow.large_string()})


@dataclass(frozen=True)
class Part:
    """One day's lines."""

    path: Path
    batches: Sequence[int]
    dialect: Dialect
    findings: Findings
    """The findings about the file as a whole, such as its layout."""

    def read(self, name: FileName, file_name: str) -> Iterator[Batch]:
        return files.parse(self._blocks(), name, file_name)

    def _blocks(self) -> Iterator[files.DataLines]:
        findings, held, size = self.findings, [], 0
        with self.path.open("rb") as file, pyarrow.ipc.open_file(file) as reader:
            for number in self.batches:
                held.append(reader.get_batch(number))
                size += held[-1].nbytes
                if size >= lines.BLOCK_BYTES or number == self.batches[-1]:
                    data = pl.DataFrame(pyarrow.Table.from_batches(held)).rechunk()
                    findings += Findings(data_lines=data.height)
                    yield files.DataLines(self.dialect, data, findings)
                    findings, held, size = Findings(), [], 0


@dataclass(frozen=True)
class Split:
    parts: Mapping[date, Part]
    """In the order of the days."""
    rows_by_day: Mapping[date, int]
    """Not counting the lines that have no readable day."""


class Splits:
    """The files that this command has split, so that none is read twice."""

    def __init__(self, lake: Lake, folder: Path, columns: ColumnNames) -> None:
        self.columns = columns
        self._lake, self._folder = lake, folder
        self._made: dict[tuple[str | None, ...], Split | RefusedError | DamagedLakeError] = {}

    def if_many_days(self, copy: raw.Copy, name: FileName) -> Split | None:
        """None for a daily delivery, and for an unreadable file, which its build will refuse."""
        if not days.may_be_many(copy.sample, name):
            return None
        path = durable.temporary(self._folder)
        try:
            split = _split(partial(raw.unpacked, copy.path), name, path)
            if days.is_many(split.rows_by_day) and _is_dated_by_its_rows(split, name):
                self._made[copy.sha256, name.table.name, name.segment] = split
                return split
        except RefusedError:
            pass
        path.unlink(missing_ok=True)
        return None

    def split(self, version: FileVersion) -> Split:
        key = version.sha256, version.table_name, version.segment
        if key not in self._made:
            opener = partial(raw.opened, version, self._lake)
            try:
                name = version.name.using(self.columns)
                self._made[key] = _split(opener, name, durable.temporary(self._folder))
            except (RefusedError, DamagedLakeError) as error:
                self._made[key] = error
        if not isinstance(made := self._made[key], Split):
            raise made.with_traceback(None)
        return made

    def part(self, version: FileVersion) -> Part:
        assert version.file_date
        if part := self.split(version).parts.get(version.file_date):
            return part
        raise RefusedError(f"it no longer gives rows for {version.file_date}. Load it again.")


def _split(opener: Opener, name: FileName, path: Path, day_first: bool | None = None) -> Split:
    # The day in the name says nothing about the order of day and month in other days' rows.
    name = replace(name, day=None)
    batches: dict[date | None, list[int]] = defaultdict(list)
    rows_by_day: Counter[date] = Counter()
    texts: set[str] = set()
    findings, dialect, last, count = Findings(), None, None, 0
    with (
        opener() as stream,
        threads.ahead(files.data_lines(stream, name)) as undated,
        closing(threads.mapped(partial(_dated, day_first=day_first), undated)) as blocks,
        path.open("wb") as file,
        pyarrow.ipc.new_file(file, _LINES) as writer,
    ):
        for (dialect, data, found, _), day, written in blocks:
            findings += replace(found, data_lines=0)
            texts.update(written.head(10_000 * (len(texts) < 10_000)))
            if data.is_empty():
                continue
            rows_by_day.update(dict(day.drop_nulls().value_counts().iter_rows()))
            if day.has_nulls():
                files.refuse_a_reordered_header(data.filter(day.is_null()), dialect, name)
                # A line with no readable day is rejected along with the day of the line above it.
                day = day.forward_fill()
                day = day.fill_null(last) if last else day.backward_fill()
            last = day[-1]
            for each, batch in _by_day(data, day):
                writer.write_batch(batch)
                batches[each].append(count)
                count += 1
    if dialect is None:
        return Split({}, {})
    if dialect.formats.day_first is None and (order := formats.day_first(texts)) is not None:
        # Only a later block showed whether 01/02/2024 is in February.
        return _split(opener, name, path, order)
    if rows_by_day:
        batches[min(rows_by_day)][:0] = batches[None]
    # Only the last line can have been cut short.
    others = {key: each for key, each in findings.warnings.items() if each.rule != "no_line_end"}
    before_last = replace(findings, warnings=others)
    parts = {
        day: Part(path, batches[day], dialect, findings if day == last else before_last)
        for day in sorted(rows_by_day)
    }
    return Split(parts, rows_by_day)


def _dated(
    block: files.DataLines, day_first: bool | None
) -> tuple[files.DataLines, pl.Series, pl.Series]:
    """The block, the day of each of its lines, and each distinct date as it is written."""
    dialect = block.dialect
    if day_first is not None:
        dialect = replace(dialect, formats=replace(dialect.formats, day_first=day_first))
    written = days.date_cells(block.lines["raw_line"], dialect)
    parsed = days.parse(written, dialect)
    day = written.replace_strict(parsed["written"], parsed["day"], return_dtype=pl.Date)
    return block._replace(dialect=dialect), day, parsed["text"].drop_nulls()


def _by_day(
    data: pl.DataFrame, day: pl.Series
) -> Iterator[tuple[date | None, pyarrow.RecordBatch]]:
    if not day.is_sorted():
        data, day = data.sort(day, maintain_order=True), day.sort()
    batch, start = data.rechunk().to_arrow().to_batches()[0], 0
    for length, each in day.rle().struct.unnest().iter_rows():
        yield each, batch.slice(start, length)
        start += length


def _is_dated_by_its_rows(split: Split, name: FileName) -> bool:
    """Tell many days' lists of contracts from one list whose rows each have their own date.

    Only in the first does a contract appear under two dates.
    """
    if name.table.one_session or name.day is None:
        return True
    keys = []
    for day, _ in Counter(split.rows_by_day).most_common(2):
        batches = split.parts[day].read(replace(name, day=day), "")
        keys.append({key for rows, _ in batches for key in rows.select(name.table.key).iter_rows()})
    return bool(keys[0] & keys[1])
