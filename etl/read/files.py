"""Read a file as batches of typed rows, in memory that does not grow with its size."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import IO

import polars as pl

from etl import overlap
from etl.errors import RefusedError
from etl.findings import Caveat, Findings
from etl.read import cells, header, lines, rows
from etl.read.shape import Shape, detect
from etl.rules import REJECTS
from schemas.field import Kind
from schemas.names import FileName

_RAW = pl.col("raw_line")


def read(
    stream: IO[bytes], name: FileName, file_name: str, findings: Findings
) -> Iterator[pl.DataFrame]:
    shapes = []

    def as_rows(shaped: tuple[Shape, pl.DataFrame]) -> pl.DataFrame:
        shape, batch = shaped
        return rows.complete(rows.typed(batch, shape, findings), name, file_name, findings)

    def counted() -> Iterator[tuple[Shape, pl.DataFrame]]:
        for shape, batch in _data_lines(stream, name, findings):
            shapes.append(shape)
            findings.data_lines += batch.height
            yield shape, batch

    yield from overlap.mapped(as_rows, counted())
    if shapes:
        _refuse_a_second_order(shapes[0], name, findings)
        last = shapes[0].columns[-1]
        if findings.open_line and last and last.type.kind in (Kind.COUNT, Kind.DECIMAL):
            findings.warn(Caveat("no_line_end", last.name, 1, findings.open_line, None))
    elif findings.open_line and ("missing_fields", None) in findings.caveats:
        raise RefusedError("it ends inside its header, as a failed upload does. Fetch it again.")


def _refuse_a_second_order(shape: Shape, name: FileName, findings: Findings) -> None:
    """Two exports joined end to end: the second header is rejected, but not the rows under it."""
    undated = findings.rejects.filter(~_RAW.str.contains("[0-9]{4}")).head(100)
    for line, text in undated.select("source_line", "raw_line").iter_rows():
        names = cells.split_line(text, shape.separator)
        if header.is_header(names, name.table):
            pairs = zip(header.match(names, name.table), shape.columns, strict=False)
            if any(named and not (read and read.name == named.name) for named, read in pairs):
                raise RefusedError(
                    f"line {line:,} is a header that puts the columns in another order than the "
                    "rows above it. Give all its rows one order."
                )


def session_day(stream: IO[bytes], name: FileName, hint: date | None) -> date | None:
    """The day that most rows of an undated file carry; `hint` if it has no rows."""
    findings = Findings()
    for shape, batch in _data_lines(stream, replace(name, day=hint), findings):
        days = rows.typed(batch.head(1000), shape, findings).get_column(
            "session_date", default=None
        )
        if days is None or days.drop_nulls().is_empty():
            cause = "".join(f" {REJECTS[rule]}" for rule, _ in findings.rejected.most_common(1))
            raise RefusedError(f"its name has no date, and no row gives one.{cause}")
        day: date = days.drop_nulls().mode().sort()[0]
        return day
    return hint


def _data_lines(
    stream: IO[bytes], name: FileName, findings: Findings
) -> Iterator[tuple[Shape, pl.DataFrame]]:
    shape = None
    for batch in lines.batches(stream, findings):
        batch = batch.filter(~_RAW.str.contains(cells.BLANK_LINE))
        if batch.is_empty():
            continue
        shape = shape or detect(batch, name, findings)
        is_data = pl.col("source_line") >= shape.first_line
        if shape.header:
            is_data &= shape.header != _RAW
        if not (batch := batch.filter(is_data)).is_empty():
            yield shape, batch
