"""Write a result as an Excel workbook, in which text stays text and no digit is lost."""

import math
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import xlsxwriter

from etl.errors import UsageError

_MAX_ROWS = 1_048_576
_EXACT_DIGITS = 15
_FORMATS = {datetime: "yyyy-mm-dd hh:mm:ss.000", date: "yyyy-mm-dd", time: "hh:mm:ss.000"}


def write(result: duckdb.DuckDBPyRelation, path: Path) -> None:
    # Excel has no time zones, so instants become the connection's wall clock: Madrid's.
    casts = (
        f"#{n}::TIMESTAMP" if str(type_) == "TIMESTAMP WITH TIME ZONE" else f"#{n}"
        for n, type_ in enumerate(result.types, 1)
    )
    rows = result.project(", ".join(casts))
    with xlsxwriter.Workbook(
        path, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    ) as book:
        formats = {
            kind: book.add_format({"num_format": pattern}) for kind, pattern in _FORMATS.items()
        }
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, (name, type_) in enumerate(zip(result.columns, result.types, strict=True)):
            sheet.set_column(
                column, column, max(len(name) + 2, 23 if "TIMESTAMP" in str(type_) else 13)
            )
            sheet.write_string(0, column, name, bold)
        for line, row in enumerate(rows.iter_rows(), 1):
            if line >= _MAX_ROWS:
                raise UsageError(
                    f"The result has more rows than a sheet's {_MAX_ROWS:,}. Use csv or parquet."
                )
            for column, value in enumerate(row):
                _write_cell(sheet, line, column, value, formats)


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
        if text.startswith("<r>") and text.endswith("</r>"):
            # xlsxwriter would take this for its own markup, and write it unescaped.
            sheet.write_rich_string(line, column, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(line, column, text)


def _is_exact_in_excel(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, int | Decimal):
        return len("".join(map(str, Decimal(value).as_tuple().digits)).strip("0")) <= _EXACT_DIGITS
    return False
