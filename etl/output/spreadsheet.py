"""Write a result as an Excel workbook, in which text stays text and no digit is lost."""

import math
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from etl.errors import UsageError

_MAX_ROWS = 1_048_576
_MAX_COLUMNS = 16_384
_MAX_CHARACTERS = 32_767
_EXACT_DIGITS = 15
_DATED_TYPES = ("DATE", "TIMESTAMP", "TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMP_NS")
_TEXT_TYPES = ("TIME WITH TIME ZONE", "TIME_NS", "INTERVAL")
"""Types written as text, because Python or Excel would drop their zone, nanoseconds or months."""
_FORMATS = {datetime: "yyyy-mm-dd hh:mm:ss.000", date: "yyyy-mm-dd", time: "hh:mm:ss.000"}


def write(result: duckdb.DuckDBPyRelation, path: Path) -> None:
    names = result.columns
    if len(names) > _MAX_COLUMNS:
        raise UsageError(
            f"The result has more columns than a sheet's {_MAX_COLUMNS:,}. Use csv or parquet."
        )
    casts = (_for_excel(f"#{n}", str(type_)) for n, type_ in enumerate(result.types, 1))
    rows = result.project(", ".join(casts))
    with xlsxwriter.Workbook(
        path, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    ) as book:
        formats = {
            kind: book.add_format({"num_format": pattern}) for kind, pattern in _FORMATS.items()
        }
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, (name, type_) in enumerate(zip(names, result.types, strict=True)):
            sheet.set_column(
                column, column, max(len(name) + 2, 23 if "TIMESTAMP" in str(type_) else 13)
            )
            _write_text(sheet, 0, column, name, bold)
        for line, row in enumerate(rows.iter_rows(), 1):
            if line >= _MAX_ROWS:
                raise UsageError(
                    f"The result has more rows than a sheet's {_MAX_ROWS:,}. Use csv or parquet."
                )
            for column, value in enumerate(row):
                _write_cell(sheet, line, column, value, formats)


def _for_excel(column: str, type_: str) -> str:
    """SQL for a column's values, as text where Excel has no such value."""
    if type_ == "TIMESTAMP WITH TIME ZONE":
        # Excel has no time zones, so instants become the connection's wall clock: Madrid's.
        column, type_ = f"{column}::TIMESTAMP", "TIMESTAMP"
    if type_ not in _DATED_TYPES:
        return f"{column}::VARCHAR" if type_ in _TEXT_TYPES else column
    # Excel counts a 29 February 1900, so programs disagree on the days before it.
    fits = f"{column}::DATE BETWEEN '1900-03-01' AND '9999-12-31'"
    if type_ == "TIMESTAMP_NS":
        fits += f" AND {column}::TIMESTAMP::TIMESTAMP_NS = {column}"
    either = f"UNION(held {type_}, spelled VARCHAR)"
    return f"if({fits}, {column}::{either}, {column}::VARCHAR::{either})"


def _write_cell(
    sheet: Any, line: int, column: int, value: object, formats: dict[type, Any]
) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(line, column, value)
    elif _is_exact_in_excel(value):
        sheet.write_number(line, column, value)
    elif type(value) in formats:
        sheet.write_datetime(line, column, value, formats[type(value)])
    elif value is not None:
        text = f"{value:f}" if isinstance(value, Decimal) else str(value)
        _write_text(sheet, line, column, text)


def _write_text(sheet: Any, line: int, column: int, text: str, *style: Any) -> None:
    # Excel counts a character such as an emoji as two.
    if (length := len(text.encode("utf-16-le")) // 2) > _MAX_CHARACTERS:
        raise UsageError(
            f"Cell {xl_rowcol_to_cell(line, column)} would have {length:,} characters, and Excel "
            f"holds {_MAX_CHARACTERS:,}. Use csv or parquet, or shorten the text with left()."
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter would take this for its own markup, and write it unescaped.
        failed = sheet.write_rich_string(line, column, text[:1], text[1:2], text[2:], *style)
    else:
        failed = sheet.write_string(line, column, text, *style)
    if failed:
        raise UsageError(
            f"Cell {xl_rowcol_to_cell(line, column)} does not fit a workbook. Use csv or parquet."
        )


def _is_exact_in_excel(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, int | Decimal):
        return len("".join(map(str, Decimal(value).as_tuple().digits)).strip("0")) <= _EXACT_DIGITS
    return False
