"""Sniff a file's dialect from a sample of its lines: separator, header, columns and formats."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, repeat
from typing import NamedTuple

import polars as pl

from etl import limits
from etl.errors import RefusedError
from etl.read.text import cells, fast_path, header, mapping, semicolons
from etl.read.text.fast_path import FastPath
from etl.read.text.formats import Formats, infer
from etl.validate.findings import Findings
from schemas.codes.annexes import CONTRACT_GROUP
from schemas.layout import Table
from schemas.names import OWN_RANK, FileName
from schemas.rules import DataWarning

_HEAD_LINES = 50
_SPREAD_LINES = 200
_SPLIT_NUMBER = (
    "With commas between fields, a decimal comma may have split a number. Save it with semicolons."
)
_QUOTED_DATE = re.compile(r'"[0-9]{8}";.*;-?[0-9]')
_VALUE = re.compile(r"[-+]?[0-9][-+.,:/0-9 ]*")


@dataclass(frozen=True)
class Dialect:
    separator: str
    first_line: int
    """Where the data starts."""
    header: str | None
    columns: mapping.Columns
    formats: Formats
    rows: mapping.Rows
    texts: Sequence[str]
    """The sample's data lines, as cells and as they are written."""

    @cached_property
    def fast_path(self) -> FastPath:
        """Made when it is first needed, because files that are read together need only one."""
        return fast_path.build(self.columns, self.separator, self.formats, self.rows, self.texts)

    @property
    def meaning(self) -> Hashable:
        """Equal for two files if a line would give the same row in both."""
        widths = frozenset(self.formats.time_widths.items())
        return (
            self.separator,
            self.columns,
            *(vars(self.formats) | {"time_widths": widths}).values(),
        )


class Sample(NamedTuple):
    """A file's first lines, and some from further on."""

    numbers: list[int]
    texts: list[str]
    separator: str
    rows: list[list[str]]


def sample(lines: pl.DataFrame) -> Sample:
    step = max(lines.height - _HEAD_LINES, 0) // _SPREAD_LINES + 1
    places = range(lines.height)
    chosen = [*places[:_HEAD_LINES], *places[_HEAD_LINES:][::-step]]
    numbers, texts = (column.gather(chosen).to_list() for column in lines)
    separator = _separator(texts[:_HEAD_LINES])
    return Sample(numbers, texts, separator, [cells.split_line(text, separator) for text in texts])


def sniff(lines: pl.DataFrame, name: FileName) -> tuple[Dialect, Findings]:
    """`lines` are the file's first batch, without the blank ones."""
    numbers, texts, separator, rows = sample(lines)
    header_at, start = find_header(rows, name)
    titles = range(start if header_at is None else header_at)
    warnings = [DataWarning("title_skipped", None, 1, numbers[n], texts[n]) for n in titles]
    names = None if header_at is None else rows[header_at]
    if separator == ";":
        rows[start:] = _with_text_whole(texts[start:], rows[start:], names, name)
    data = [row for row in rows[start:] if row != names]
    width = _width(data, names, name.table)
    if width > limits.FIELDS:
        raise RefusedError(
            f"its lines have {width:,} fields, and the limit is {limits.FIELDS}. "
            "No MEFF file is so wide: fetch the file again."
        )
    if separator == "," and names and width > len(names):
        raise RefusedError(f"its rows have more fields than its header. {_SPLIT_NUMBER}")
    data = [row for row in data if len(row) == width]
    if header_at is not None and width > len(rows[header_at]):
        warnings.append(_beyond_the_header(data, len(rows[header_at]), numbers[header_at]))

    if header_at is None:
        columns, findings = mapping.by_position(_without_trailer(data, name.table), data, name)
        _refuse_if_unsure(columns, data, separator, name.table)
    else:
        named = rows[header_at][: filled_width(rows[header_at])]
        columns, findings = mapping.by_header(named, numbers[header_at], data, name)
    warnings += _missing_fields(columns, name, has_header=header_at is not None)
    columns += (None,) * (width - len(columns))
    # The website quotes its dates and not its numbers, which no spreadsheet does.
    is_original = any(_QUOTED_DATE.match(text) for text in texts[start : start + 1])
    is_as_delivered = separator == ";" and _is_a_layout(columns, name)
    formats = infer(columns, data, name, is_original=is_original, is_as_delivered=is_as_delivered)
    dialect = Dialect(
        separator,
        first_line=numbers[start - 1] + 1 if start else 1,
        header=None if header_at is None else texts[header_at],
        columns=columns,
        formats=formats,
        rows=data,
        texts=texts[start:],
    )
    findings = replace(findings, column_names=_column_names(columns, names or ()))
    return dialect, findings.with_warnings(*warnings)


def _column_names(columns: mapping.Columns, names: Sequence[str]) -> str:
    """Each column's field or, failing that, its name in the header. It is ? if it has neither."""
    given = chain((name.replace(";", ",") for name in names), repeat("?"))
    return ";".join(
        field.name if field else name for field, name in zip(columns, given, strict=False)
    )


def _beyond_the_header(data: mapping.Rows, named: int, line: int) -> DataWarning:
    """The rows have more fields than the header, so a new one may have moved those after it.

    If the last is always blank, the rows may only end in a separator, and they are loaded.
    """
    counts = f"{len(data[0])} fields, and the header has {named}"
    if any(filled_width(row) > named for row in data):
        raise RefusedError(
            f"its rows have {counts}. Values would load in the wrong columns. "
            "Fetch the file again, or name the new field in its place in the header."
        )
    return DataWarning("unnamed_field", None, 1, line, f"The rows have {counts}.")


def _with_text_whole(
    texts: list[str], rows: list[list[str]], names: list[str] | None, name: FileName
) -> list[list[str]]:
    """The rows, with any free text that a semicolon has split put back together."""
    orders: list[mapping.Columns] = (
        [tuple(header.match(names[: filled_width(names)], name))]
        if names
        else [layout.fields for layout in name.table.layouts if name.segment in layout.segments]
    )
    mended = texts
    for columns in orders:
        mended = semicolons.in_sample(mended, columns)
    return [
        row if new == old else cells.split_line(new, ";")
        for row, old, new in zip(rows, texts, mended, strict=True)
    ]


def _separator(texts: Sequence[str]) -> str:
    """The commonest separator outside quotes. Commas count half, as text and numbers have them."""
    unquoted = re.sub('"[^"\n]*"', "", "\n".join(texts))
    return max(cells.SEPARATORS, key=lambda mark: unquoted.count(mark) / (2 if mark == "," else 1))


def find_header(rows: mapping.Rows, name: FileName | None) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the first data row."""
    rows = rows[:_HEAD_LINES]
    for index, row in enumerate(rows):
        if name and not _holds_values(row) and header.is_header(row, name):
            # A title may hold a date too, but only a data row is full and starts with a value.
            above = (each for each in rows[:index] if len(each) >= filled_width(row))
            if not any(_holds_values(each[:1]) and sum(map(bool, each)) > 2 for each in above):
                return index, index + 1
            break
    start = next((index for index, row in enumerate(rows) if _holds_values(row)), len(rows))
    headers = [index for index in range(start) if sum(map(bool, rows[index])) > 2]
    if headers:
        return headers[-1], headers[-1] + 1
    if start == len(rows):
        raise RefusedError(
            f"it holds no table of separated fields: it begins {rows[0][0][:60]!r}. "
            "Fetch the file again."
        )
    # Without a header, a damaged first row must not be mistaken for a title.
    return None, next(
        index for index, row in enumerate(rows) if index == start or row[0][:4].isdigit()
    )


def _holds_values(row: Sequence[str]) -> bool:
    return any(cell in CONTRACT_GROUP.meanings or _VALUE.fullmatch(cell) for cell in row)


def filled_width(row: Sequence[str]) -> int:
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def _known_widths(table: Table) -> set[int]:
    return {width for layout in table.layouts for width in layout.widths}


def _is_a_layout(columns: mapping.Columns, name: FileName) -> bool:
    """Whether the file has one of MEFF's names, and all of a layout's fields in their order."""
    found = [field.name for field in columns if field]
    return name.rank != OWN_RANK and any(
        found == [field.name for field in layout.fields[:width]]
        for layout in name.table.layouts
        for width in layout.widths
    )


def _width(data: mapping.Rows, names: Sequence[str] | None, table: Table) -> int:
    """The number of cells in a good line: the commonest, of those that a header allows."""
    if names is None:
        counts, expected = Counter(map(len, data)), _known_widths(table)
    else:
        named = filled_width(names)
        counts = Counter(
            len(row) for row in data if filled_width(row) <= len(names) and named <= len(row)
        )
        expected = {len(names)}
    return max(counts or expected, key=lambda width: (counts[width], width in expected, width))


def _without_trailer(data: mapping.Rows, table: Table) -> int:
    """The width of the rows, not counting the empty cell after a trailing separator."""
    width, known = len(data[0]), _known_widths(table)
    trailer = width not in known and width - 1 in known and not any(row[-1] for row in data)
    return width - trailer


def _refuse_if_unsure(
    columns: mapping.Columns, data: mapping.Rows, separator: str, table: Table
) -> None:
    width = _without_trailer(data, table)
    if width in _known_widths(table):
        return
    found = f"it has no header and {width} fields, where the layout has {max(_known_widths(table))}"
    if separator == ",":
        raise RefusedError(f"{found}. {_SPLIT_NUMBER}")
    if len(data) == 1 and width < max(_known_widths(table)) and len(columns) == width:
        raise RefusedError(
            f"{found}. Its one line may have been cut short: "
            "fetch the file again, or add a header line."
        )


def _missing_fields(
    columns: mapping.Columns, name: FileName, *, has_header: bool
) -> Iterator[DataWarning]:
    table = name.table
    found = {field.name for field in columns if field}
    if absent := sorted(table.never_null - found):
        remedy = (
            f", and map its header's names {header.where_to_map(name)}"
            if has_header
            else ". `meff inspect` shows each column."
        )
        raise RefusedError(
            f"it has no column for {absent[0]}, which every row needs. "
            f"Check that it is a {table.name} file{remedy}"
        )
    if len(found) not in _known_widths(table):
        missing = ", ".join(field.name for field in table.fields if field.name not in found)
        yield DataWarning("missing_fields", None, 1, None, missing)
