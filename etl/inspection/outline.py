"""What a file's first lines show, even if the reader refuses it or its table is unknown."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import IO

import polars as pl

from etl import limits
from etl.errors import RefusedError
from etl.inspection import guesses
from etl.read.text import cells, dialect, formats, header, lines
from etl.read.text.mapping import Columns, Rows
from schemas.names import EXTRA, FileName

_VALUES_SHOWN = 3
_DATE_ORDERS = {True: "day first", False: "month first", None: None}


@dataclass(frozen=True)
class Column:
    position: int
    header: str | None
    field: str | None
    """EXTRA if it is kept beside the fields. None if that is not settled."""
    matched_by: str | None
    """One of name, position and [columns]."""
    values: list[str]


@dataclass(frozen=True)
class Outline:
    layout: str | None = None
    separator: str | None = None
    header_line: int | None = None
    decimal_mark: str | None = None
    thousands_mark: str | None = None
    date_order: str | None = None
    columns: Sequence[Column] = ()
    unfilled_fields: Sequence[str] = ()
    suggested_tables: Sequence[str] = ()
    """For --as, best first."""
    suggested_segment: str | None = None
    suggested_columns: dict[str, str] = field(default_factory=dict)
    """For [columns], on the guess that the file has MEFF's order."""


def read(stream: IO[bytes], name: FileName | None) -> Outline:
    blocks = (
        block.lines.filter(~pl.col("raw_line").str.contains(cells.BLANK_LINE))
        for block in lines.blocks(stream)
    )
    first = next((block for block in blocks if block.height), None)
    if first is None:
        return Outline()
    sample = dialect.sample(first)
    header_at, start = dialect.find_header(sample.rows, name)
    names = [] if header_at is None else sample.rows[header_at]
    rows = [row[: limits.FIELDS] for row in sample.rows[start:] if row != names]
    names = names[: min(dialect.filled_width(names), limits.FIELDS)]
    found = Outline(
        separator=sample.separator,
        header_line=None if header_at is None else sample.numbers[header_at],
    )
    if name is None:
        return replace(
            found,
            columns=_columns(names, rows, (), None, is_settled=False),
            suggested_tables=guesses.tables(names, rows),
            suggested_segment=guesses.segment(rows),
        )
    try:
        read, findings = dialect.sniff(first, name)
    except RefusedError:
        fields = _by_name(names, name)
        full = [row for row in rows if len(row) >= len(names)]
        found = replace(
            _with_formats(found, formats.infer(fields, full, name, is_original=False))
            if len(set(map(len, full))) == 1
            else found,
            columns=_columns(names, rows, fields, name, is_settled=False),
            suggested_columns=guesses.columns(names, fields, rows, name),
        )
    else:
        found = replace(
            _with_formats(found, read.formats),
            layout=findings.layout,
            columns=_columns(names, rows, read.columns, name, is_settled=True),
        )
        placed = (each for each in found.columns if each.matched_by == "position")
        found = replace(
            found,
            suggested_columns={
                c.header: c.field
                for c in placed
                if c.header and c.field and names.count(c.header) == 1
            },
        )
    filled = {column.field for column in found.columns}
    unfilled = [each.name for each in name.table.fields if each.name not in filled]
    return replace(found, unfilled_fields=unfilled if any(filled) or names else ())


def _by_name(names: Sequence[str], name: FileName) -> Columns:
    with suppress(RefusedError):
        return tuple(header.match(names, name))
    # Two names stand for one field. Both are shown with it.
    return tuple(next(iter(header.candidates(each, name)), None) for each in names)


def _with_formats(outline: Outline, found: formats.Formats) -> Outline:
    return replace(
        outline,
        decimal_mark=found.decimal_mark,
        thousands_mark=found.thousands_mark,
        date_order=_DATE_ORDERS[found.day_first],
    )


def _columns(
    names: Sequence[str], rows: Rows, fields: Columns, name: FileName | None, *, is_settled: bool
) -> list[Column]:
    width = max(len(names), dialect.filled_width([each.name if each else "" for each in fields]))
    if not is_settled:
        width = max([width, *map(dialect.filled_width, rows)])
    columns = []
    for n in range(max(width, len(fields))):
        given = names[n] if n < len(names) else None
        target = fields[n] if n < len(fields) else None
        values = list(dict.fromkeys(row[n] for row in rows if n < len(row) and row[n]))
        if n >= width and not values:
            continue  # The empty cell after a trailing separator.
        own = header.own_field(given, name) if given and name else None
        is_named = given and name and header.candidates(given, name)
        by = "[columns]" if own else "name" if is_named else "position" if target else None
        filled = target.name if target else EXTRA if is_settled else own
        columns.append(Column(n + 1, given, filled, by, values[:_VALUES_SHOWN]))
    return columns
