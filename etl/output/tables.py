"""Rows as aligned text. Too wide for the terminal, they are shown a record at a time."""

import re
import shutil
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len

from etl.output.terminal import one_line

if TYPE_CHECKING:
    import duckdb

MAX_ROWS = 10_000
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def of_relation(result: "duckdb.DuckDBPyRelation", *, fit: bool = True) -> str:
    as_text = ", ".join(f"#{n}::VARCHAR" for n in range(1, len(result.columns) + 1))
    rows = [list(row) for row in result.project(as_text).limit(MAX_ROWS + 1).fetchall()]
    for column, type_ in enumerate(result.types):
        if str(type_).startswith("DECIMAL"):
            _trim_zeros(rows, column)
    more = (
        f"Only the first {MAX_ROWS:,} rows are shown. --format csv gives all.\n"
        if rows[MAX_ROWS:]
        else ""
    )
    return of_rows(result.columns, rows[:MAX_ROWS], fit=fit) + more


def _trim_zeros(rows: list[list[str | None]], column: int) -> None:
    """Drop the decimals that are zero in every row."""
    parts = [(row, *value.partition(".")[::2]) for row in rows if (value := row[column])]
    places = max((len(fraction.rstrip("0")) for _, _, fraction in parts), default=0)
    for row, whole, fraction in parts:
        row[column] = f"{whole}.{fraction[:places]}" if places else whole


def of_rows(names: Sequence[str], rows: Sequence[Sequence[object]], *, fit: bool = True) -> str:
    head, *body = [
        ["" if value is None else one_line(str(value)) for value in row] for row in (names, *rows)
    ]
    columns = list(zip(head, *body, strict=True))
    widths = [max(map(cell_len, column)) for column in columns]
    if (
        fit
        and body
        and sys.stdout.isatty()
        and sum(widths) + 2 * len(widths) > shutil.get_terminal_size().columns
    ):
        margin = max(map(len, head))
        records = (
            "".join(f"{name:{margin}}  {cell}\n" for name, cell in zip(head, row, strict=True))
            for row in body
        )
        return "\n".join(records)
    numeric = [
        all(_NUMBER.fullmatch(cell) for cell in column[1:] if cell) and any(column[1:])
        for column in columns
    ]

    def line(cells: Sequence[str]) -> str:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
        return (
            "  ".join(
                pad + cell if right else cell + pad
                for cell, pad, right in zip(cells, pads, numeric, strict=True)
            ).rstrip()
            + "\n"
        )

    return "".join(map(line, (head, ["-" * width for width in widths], *body)))
