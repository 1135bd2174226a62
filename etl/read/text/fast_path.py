"""The fast path: a line in which every cell is clean goes straight to polars' CSV parser.

One regular expression decides whether a line is clean. It admits only cells that the tolerant
reader would give the same value, with no warning. Every other line goes to that reader.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple

import polars as pl

from etl.read.text import times
from etl.read.text.formats import Formats
from etl.read.text.mapping import Columns, Rows
from schemas.field import Field, Kind
from schemas.frames import dtype

_CLOCK = "(?:[01][0-9]|2[0-3]){0}[0-5][0-9]{0}[0-5][0-9]"
# The 29th of February is left to the tolerant reader.
_DATE = (
    "(?:19|[2-9][0-9])[0-9]{2}"
    "(?:(?:0[1-9]|1[0-2])(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])(?:29|30)|(?:0[13578]|1[02])31)"
)


@dataclass(frozen=True)
class FastPath:
    pattern: str
    separator: str
    decimal_comma: bool
    schema: pl.Schema
    """How the CSV parser reads each column."""
    values: tuple[pl.Expr, ...]
    """The expressions that turn the parsed columns into final values."""

    def read(self, lines: pl.Series, text: bytes | None) -> pl.DataFrame | None:
        """None if a number is too large. Checking that in the pattern would halve its speed."""
        text = text or lines.str.join("\n").cast(pl.Binary).item()
        # An empty first line stops polars from mistaking the first bytes for compressed data.
        if guard := not text[:1].isdigit():
            text = b"\n" + text
        if b'"' in text:  # In a clean line, quotes enclose whole cells that hold no separator.
            text = text.translate(None, b'"')
        cells = pl.scan_csv(
            text,
            skip_lines=int(guard),
            has_header=False,
            separator=self.separator,
            quote_char=None,
            decimal_comma=self.decimal_comma,
            schema=self.schema,
        )
        try:
            return cells.collect().select(self.values)
        except (pl.exceptions.ComputeError, pl.exceptions.InvalidOperationError):
            return None


class _Column(NamedTuple):
    """What the sample shows of one column."""

    field: Field | None
    is_padded: bool
    is_quoted: bool
    is_sure: bool
    """Whether a mark before three digits is known to be a decimal mark."""
    time_digits: int | None


def build(
    columns: Columns, separator: str, formats: Formats, rows: Rows, lines: Sequence[str]
) -> FastPath:
    """A fast path for lines like those of the sample, which comes both as cells and as text."""
    raw_rows = (cells for line in lines if len(cells := line.split(separator)) == len(columns))
    raw_columns = dict(enumerate(zip(*raw_rows, strict=True)))
    shown = []
    for position, field in enumerate(columns):
        raw = "\n".join(("", *raw_columns.get(position, ()), ""))
        edges = raw.replace('"', "\n")
        shown.append(
            _Column(
                field,
                is_padded="\n " in edges or " \n" in edges,
                is_quoted='"' in raw,
                is_sure=field is not None and field.name in formats.sure,
                time_digits=_time_digits(field, (row[position] for row in rows), formats),
            )
        )
    mark = formats.decimal_mark if formats.decimal_mark != separator else None
    return _for_columns(tuple(shown), separator, mark)


@lru_cache(maxsize=64)
def _for_columns(columns: tuple[_Column, ...], separator: str, mark: str | None) -> FastPath:
    """Cached, because one day's file looks like the next."""
    patterns, schema, values = [], pl.Schema(), []
    type_: pl.DataType
    for position, (field, is_padded, is_quoted, is_sure, time_digits) in enumerate(columns):
        name = str(position)
        cell = _stripped(pl.col(name)) if is_padded else pl.col(name)
        if field is None or field.type.kind is Kind.TEXT:
            pattern, type_, value = _text(separator), pl.String(), cell
        else:
            pattern, type_, value = _typed(field, cell, is_padded, mark, is_sure, time_digits)
        pattern = f" *(?:{pattern})? *" if is_padded else f"(?:{pattern})?"
        patterns.append(f'(?:{pattern}|"{pattern}")' if is_quoted else pattern)
        schema[name] = type_
        values.append(value.alias(field.name if field else name))
    line = f"[{separator}]".join(patterns)
    return FastPath(f"^{line}$", separator, mark == ",", schema, tuple(values))


def _stripped(cell: pl.Expr) -> pl.Expr:
    cell = cell.str.strip_chars(" ")
    return pl.when(cell != "").then(cell)


def _text(separator: str) -> str:
    """ASCII without quotes. Leave out text that looks like a number saved by a spreadsheet."""
    visible = f'!-~&&[^"={separator}]'
    return f"[{visible}&&[^0-9]](?: *[{visible}])*|[0-9][0-9A-Za-z]*"


def _time_digits(field: Field | None, sample: Iterable[str], formats: Formats) -> int | None:
    """The usual length of the column's times, or None if they have colons."""
    if field is None or field.type.kind is not Kind.TIME:
        return None
    lengths = Counter(len(cell) if cell.isdigit() else None for cell in islice(sample, 20) if cell)
    usual = max(lengths, key=lengths.__getitem__, default=12)
    return formats.time_widths.get(field.name, usual)


def _date(digits: pl.Expr) -> pl.Expr:
    """YYYYMMDD to a date. Looking the month up is three times as fast as pl.date."""
    month = (digits // 10_000 - 1900) * 12 + digits // 100 % 100 - 1
    return (_month_starts().gather(month) + digits % 100 - 1).cast(pl.Date)


@cache
def _month_starts() -> pl.Expr:
    months = pl.date_range(pl.date(1900, 1, 1), pl.date(9999, 12, 1), "1mo", eager=True)
    return pl.lit(months.cast(pl.Int32))


def _typed(
    field: Field,
    cell: pl.Expr,
    is_padded: bool,
    mark: str | None,
    is_sure: bool,
    time_digits: int | None,
) -> tuple[str, pl.DataType, pl.Expr]:
    """The cell's pattern, the type to parse it as, and its value. The parser takes no padding."""
    type_ = field.type
    if type_.kind is Kind.TIME and time_digits not in times.SPELLINGS:
        hour, minute, second = (cell.str.slice(at, 2).cast(pl.Int64) for at in (0, 3, 6))
        fraction = cell.str.slice(9).str.pad_end(6, "0").cast(pl.Int64)
        micros = ((hour * 60 + minute) * 60 + second) * 10**6 + fraction
        return _CLOCK.format(":") + "(?:[:.][0-9]{1,6})?", pl.String(), micros
    number = {Kind.DATE: pl.Int32(), Kind.TIME: pl.Int64()}.get(type_.kind) or dtype(type_)
    if is_padded:
        cell = (
            cell.str.replace(",", ".", literal=True) if type_.scale and mark == "," else cell
        ).cast(number)
    if time_digits:
        pattern = _CLOCK.format("") + "[0-9]" * (time_digits - 6)
        cell = times.micros(cell if time_digits == 12 else cell * 10 ** (12 - time_digits))
    elif type_.kind is Kind.DATE:
        pattern, cell = _DATE, _date(cell)
    elif type_.kind is Kind.COUNT:
        pattern = "[0-9]+"
    else:
        # Three digits may follow a thousands mark, unless the sample rules that out.
        decimals = (
            f"[0-9]{{1,{type_.scale}}}0*" if is_sure else f"[0-9][0-9]?|[0-9]{{4,{type_.scale}}}0*"
        )
        pattern = f"-?[0-9]+(?:[{mark}](?:{decimals}))?" if mark else "-?[0-9]+"
    return pattern, pl.String() if is_padded else number, cell
