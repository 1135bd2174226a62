"""Read a text file as batches of typed rows, in memory that does not grow with its size."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import IO, NamedTuple

import polars as pl

from etl import threads
from etl.errors import RefusedError
from etl.read.text import cells, header, lines, rows
from etl.read.text.dialect import Dialect, sniff
from etl.validate.findings import Batch, Findings
from schemas.field import Kind
from schemas.names import FileName
from schemas.rules import REJECTS, DataWarning

_RAW = pl.col("raw_line")


class DataLines(NamedTuple):
    """Some of a file's lines, without blank lines, titles and headers."""

    dialect: Dialect
    lines: pl.DataFrame
    findings: Findings
    text: bytes | None = None
    """The block that they were split from, if it holds nothing else."""


def read(stream: IO[bytes], name: FileName, file_name: str) -> Iterator[Batch]:
    return parse(data_lines(stream, name), name, file_name)


def parse(blocks: Iterable[DataLines], name: FileName, file_name: str) -> Iterator[Batch]:
    def to_rows(block: DataLines) -> tuple[Dialect, Batch]:
        dialect, data, findings, text = block
        if data.is_empty():
            return dialect, Batch(data, findings)
        typed = rows.typed(data, dialect, text)
        complete = rows.complete(typed.rows, name, file_name)
        return dialect, Batch(complete.rows, findings + typed.findings + complete.findings)

    for dialect, batch in threads.mapped(to_rows, blocks):
        yield batch
        if batch.findings.rejected:
            refuse_a_reordered_header(batch.findings.rejects, dialect, name)


def session_day(stream: IO[bytes], name: FileName, hint: date | None) -> date | None:
    """The day that most rows of an undated file carry, or `hint` if it has no rows."""
    for dialect, data, *_ in data_lines(stream, replace(name, day=hint)):
        if data.is_empty():
            continue
        sample, findings = rows.typed(data.head(1000), dialect)
        days = sample.get_column("session_date", default=None)
        if days is None or days.drop_nulls().is_empty():
            cause = "".join(f" {REJECTS[rule]}" for rule, _ in findings.rejected.most_common(1))
            if days is None:
                cause = f" Map its date column to session_date {header.where_to_map(name)}"
            raise RefusedError(f"its name has no date, and no row gives one.{cause}")
        day: date = days.drop_nulls().mode().sort()[0]
        return day
    return hint


def data_lines(stream: IO[bytes], name: FileName) -> Iterator[DataLines]:
    dialect = None
    for every, text, findings, unterminated in lines.blocks(stream):
        data = _without(every, every["raw_line"].str.contains(cells.BLANK_LINE))
        if dialect is None:
            if data.is_empty():
                continue
            dialect, sniffed = sniff(data, name)
            findings += sniffed
        data = data[data["source_line"].search_sorted(dialect.first_line) :]
        if dialect.header:
            data = _without(data, data["raw_line"] == dialect.header)
        last = dialect.columns[-1]
        if unterminated and data.is_empty() and ("missing_fields", None) in findings.warnings:
            raise RefusedError(
                "it ends inside its header, as a failed upload does. Fetch it again."
            )
        if unterminated and data.height and last and last.type.kind in (Kind.COUNT, Kind.DECIMAL):
            warning = DataWarning("no_line_end", last.name, 1, unterminated, None)
            findings = findings.with_warnings(warning)
        findings += Findings(data_lines=data.height)
        yield DataLines(dialect, data, findings, text if data.height == every.height else None)


def _without(data: pl.DataFrame, unwanted: pl.Series) -> pl.DataFrame:
    return data.filter(~unwanted) if unwanted.any() else data


def refuse_a_reordered_header(rejects: pl.DataFrame, dialect: Dialect, name: FileName) -> None:
    """If two exports were joined, the second's rows would otherwise load in the wrong columns."""
    undated = rejects.filter(~_RAW.str.contains("[0-9]{4}")).head(100)
    for line, text in undated.select("source_line", "raw_line").iter_rows():
        names = cells.split_line(text, dialect.separator)
        if header.is_header(names, name):
            pairs = zip(header.match(names, name), dialect.columns, strict=False)
            if any(named and not (read and read.name == named.name) for named, read in pairs):
                raise RefusedError(
                    f"line {line:,} is a header that puts the columns in another order than the "
                    "rows above it. Give all its rows one order."
                )
