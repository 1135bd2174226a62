"""The fast path: a line in which every cell is clean goes straight to polars' CSV parser.

One regular expression decides whether a line is clean. It admits only cells that the tolerant
reader would give the same value, with no warning. Every other line goes to that reader.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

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

    def read(self, lines: pl.Series) -> pl.DataFrame | None:
        """None if a number is too large. Checking that in the pattern would halve its speed."""
        # The empty first line stops polars from mistaking the first bytes for compressed data.
        text = pl.concat([pl.Series([""]), lines]).str.join("\n").cast(pl.Binary).item()
        if b'"' in text:  # In a clean line, quotes enclose whole cells that hold no separator.
            text = text.translate(None, b'"')
        cells = pl.scan_csv(
            text,
            skip_lines=1,
            has_header=False,
            separator=self.separator,
            quote_char=None,
            decimal_comma=self.decimal_comma,
            schema=self.schema,
        )
        try:
            return cells.select(self.values).collect()
        except (pl.exceptions.ComputeError, pl.exceptions.InvalidOperationError):
            return None


def build(
    columns: Columns, separator: str, formats: Formats, rows: Rows, lines: Sequence[str]
) -> FastPath:
    """A fast path for lines like those of the sample, which comes both as cells and as text."""
    raw_rows = (cells for line in lines if len(cells := line.split(separator)) == len(columns))
    raw_columns = dict(enumerate(zip(*raw_rows, strict=True)))
    samples = dict(enumerate(zip(*rows, strict=True)))
    mark = formats.decimal_mark if formats.decimal_mark != separator else None
    patterns, schema, values = [], pl.Schema(), []
    type_: pl.DataType
    for position, field in enumerate(columns):
        name, raw = str(position), "".join(raw_columns.get(position, ()))
        is_padded = " " in raw
        cell = _stripped(pl.col(name)) if is_padded else pl.col(name)
        if field is None or field.type.kind is Kind.TEXT:
            pattern, type_, value = _text(separator, is_padded), pl.String(), cell
        else:
            pattern, type_, value = _typed(
                field,
                cell,
                is_padded,
                mark,
                field.name in formats.sure,
                _time_digits(field, samples.get(position, ()), formats),
            )
        pattern = f" *(?:{pattern})? *" if is_padded else f"(?:{pattern})?"
        patterns.append(f'(?:{pattern}|"{pattern}")' if '"' in raw else pattern)
        schema[name] = type_
        values.append(value.alias(field.name if field else name))
    line = f"[{separator}]".join(patterns)
    return FastPath(f"^{line}$", separator, mark == ",", schema, tuple(values))


def _stripped(cell: pl.Expr) -> pl.Expr:
    cell = cell.str.strip_chars(" ")
    return pl.when(cell != "").then(cell)


def _text(separator: str, is_padded: bool) -> str:
    """ASCII without quotes. Leave out text that looks like a number saved by a spreadsheet."""
    visible = f'!-~&&[^"={separator}]'
    return f"[{visible}&&[^0-9]][{' ' * is_padded}[{visible}]]*|[0-9][0-9A-Za-z]*"


def _time_digits(field: Field, sample: Sequence[str], formats: Formats) -> int | None:
    """The usual length of the column's times, or None if they have colons."""
    if field.type.kind is not Kind.TIME:
        return None
    lengths = Counter(len(cell) if cell.isdigit() else None for cell in sample[:20] if cell)
    usual = max(lengths, key=lengths.__getitem__, default=12)
    return formats.time_widths.get(field.name, usual)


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
    number = pl.Int64() if time_digits or type_.kind is Kind.DATE else dtype(type_)
    if is_padded:
        cell = (
            cell.str.replace(",", ".", literal=True) if type_.scale and mark == "," else cell
        ).cast(number)
    if time_digits:
        pattern = _CLOCK.format("") + "[0-9]" * (time_digits - 6)
        cell = times.micros(cell * 10 ** (12 - time_digits))
    elif type_.kind is Kind.DATE:
        pattern, cell = _DATE, pl.date(cell // 10_000, cell // 100 % 100, cell % 100)
    elif type_.kind is Kind.COUNT:
        pattern = "[0-9]+"
    else:
        # Three digits may follow a thousands mark, unless the sample rules that out.
        decimals = (
            f"[0-9]{{1,{type_.scale}}}0*" if is_sure else f"[0-9][0-9]?|[0-9]{{4,{type_.scale}}}0*"
        )
        pattern = f"-?[0-9]+(?:[{mark}](?:{decimals}))?" if mark else "-?[0-9]+"
    return pattern, pl.String() if is_padded else number, cell
