"""Split lines into cells. Quotes count only around a whole cell, so a stray one is just text."""

import re

import polars as pl

SEPARATORS = (";", "\t", "|", ",")
PADDING = " \t\u00a0\0\x1a"
BLANK_LINE = r'^(?:[;,| \t\u00a0\x00\x1a]|"[ ]*")*$'

# Spreadsheet users write ="007" to keep leading zeros.
_QUOTED = r'^=?"((?:[^"]|"")*)"$'


def _cell_pattern(separator: str) -> str:
    """One cell and the separator after it."""
    mark = f"[{separator}]"
    return rf' *"(?:[^"]|"")*" *{mark}|[^{separator}]*{mark}'


def split_line(line: str, separator: str) -> list[str]:
    """The cleaned cells of one sample line. Whole files go through `split` and `clean`."""
    if '"' not in line:
        if line.isascii() and line.isprintable() and not _is_padded(line, separator):
            return line.split(separator)
        return [cell.strip(PADDING) for cell in line.split(separator)]
    cells = (
        cell[:-1].strip(PADDING) for cell in re.findall(_cell_pattern(separator), line + separator)
    )
    return [
        quoted[1].replace('""', '"').strip(PADDING) if (quoted := re.match(_QUOTED, cell)) else cell
        for cell in cells
    ]


def _is_padded(line: str, separator: str) -> bool:
    line = f"{separator}{line}{separator}"
    return f" {separator}" in line or f"{separator} " in line


def split(lines: pl.Series, separator: str) -> pl.Series:
    """A list of cells for each line, still padded and quoted."""
    if not lines.str.contains('"', literal=True).any():
        return lines.str.split(separator)
    cells = (lines + separator).str.extract_all(_cell_pattern(separator))
    return cells.list.eval(pl.element().str.strip_suffix(separator))


def clean(cell: pl.Expr) -> pl.Expr:
    """The cell without its padding and enclosing quotes; null if nothing is left."""
    cell = cell.str.strip_chars(PADDING)
    inner = cell.str.extract(_QUOTED).str.replace_all('""', '"').str.strip_chars(PADDING)
    return pl.coalesce(inner, cell).replace("", None)
