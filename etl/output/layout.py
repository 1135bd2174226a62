"""Lay out columns of text, as they are or to fit a width. No column or character is left out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

_GAP = 2
_NARROWEST = 24
"""Text is not wrapped to fewer characters than this to make room for other columns."""
_FEW_ROWS = 2
_CONSOLE = Console()


@dataclass(frozen=True)
class Column:
    name: str
    cells: Sequence[str]
    width: int
    is_number: bool = False


def table(columns: Sequence[Column], *, short_rule: bool = False) -> str:
    """A cell that is wider than its column is wrapped."""
    rule = ["-" * column.width for column in columns]
    if short_rule:
        rule[-1] = rule[-1][: max(_NARROWEST, len(columns[-1].name))]
    head, body = [each.name for each in columns], zip(*(c.cells for c in columns), strict=True)
    return "".join(line for row in (head, rule, *body) for line in _lines(row, columns))


def fitted(columns: Sequence[Column], width: int) -> str:
    """One table if it can be, else a record at a time for a few rows, else a table in parts."""
    if _width(narrowed := _narrowed(columns, width)) <= width:
        return table(narrowed)
    if 0 < len(columns[0].cells) <= _FEW_ROWS:
        return _records(columns, width)
    keys, others = _keys(columns, width // 2)
    parts = _parts(others, width - _width(keys) - _GAP)
    tables = "\n".join(table([*keys, *part]) for part in parts)
    note = f"The {len(columns)} columns are shown in {len(parts)} parts, to fit the terminal."
    return tables + "".join(f"\n{line}" for line in wrap(note, width)) + "\n"


def wrap(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    return [line.plain.rstrip() for line in Text(text).wrap(_CONSOLE, max(width, 2))]


def _lines(row: Sequence[str], columns: Sequence[Column]) -> Iterator[str]:
    wrapped = (wrap(cell, column.width) for cell, column in zip(row, columns, strict=True))
    for cells in zip_longest(*wrapped, fillvalue=""):
        yield (" " * _GAP).join(map(_padded, cells, columns)).rstrip() + "\n"


def _padded(cell: str, column: Column) -> str:
    padding = " " * (column.width - cell_len(cell))
    return padding + cell if column.is_number else cell + padding


def _width(columns: Sequence[Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _narrowed(columns: Sequence[Column], width: int) -> Sequence[Column]:
    """Take what is too much from the columns of long text, the widest first."""
    for most in range(width, _NARROWEST - 1, -1):
        if _width(columns) <= width:
            break
        columns = [replace(c, width=min(c.width, most)) if _is_prose(c) else c for c in columns]
    return columns


def _is_prose(column: Column) -> bool:
    """Unlike a number or a timestamp, which would be hard to read on two lines."""
    return not column.is_number and not next(filter(None, column.cells), "")[:4].isdigit()


def _records(columns: Sequence[Column], width: int) -> str:
    margin = min(max(cell_len(column.name) for column in columns), width // 2)
    sides = (Column("", (), margin), Column("", (), width - margin - _GAP))
    return "\n".join(
        "".join(line for each in columns for line in _lines((each.name, each.cells[row]), sides))
        for row in range(len(columns[0].cells))
    )


def _keys(columns: Sequence[Column], room: int) -> tuple[Sequence[Column], Sequence[Column]]:
    """What every part repeats, and the rest: the first columns that tell the rows apart.

    If those need too much room, the rows are numbered instead.
    """
    rows = len(columns[0].cells)
    for count in range(1, len(columns)):
        keys = columns[:count]
        if _width(keys) > room:
            break
        if len(set(zip(*(key.cells for key in keys), strict=True))) == rows:
            return keys, columns[count:]
    numbers = [str(row + 1) for row in range(rows)]
    return [Column("#", numbers, len(str(rows)), is_number=True)], columns


def _parts(columns: Sequence[Column], room: int) -> list[list[Column]]:
    parts: list[list[Column]] = []
    for column in (replace(each, width=min(each.width, room)) for each in columns):
        if not parts or _width([*parts[-1], column]) > room:
            parts.append([])
        parts[-1].append(column)
    return parts
