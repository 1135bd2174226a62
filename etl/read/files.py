"""Read a file as batches of typed rows, in memory that does not grow with its size."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import IO

import polars as pl

from etl.errors import RefusedError
from etl.findings import Findings
from etl.read import cells, lines, rows
from etl.read.shape import Shape, detect
from etl.rules import REJECTS
from schemas.names import FileName

_RAW = pl.col("raw_line")


def read(
    stream: IO[bytes], name: FileName, file_name: str, findings: Findings
) -> Iterator[pl.DataFrame]:
    for shape, batch in _data_lines(stream, name, findings):
        findings.data_lines += batch.height
        yield rows.complete(rows.typed(batch, shape, findings), name, file_name, findings)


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
