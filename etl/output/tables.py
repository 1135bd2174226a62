"""Rows as aligned text. On a terminal they fit its width."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len

from etl.output import layout, terminal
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


def of_rows(
    names: Sequence[str],
    rows: Sequence[Sequence[object]],
    *,
    fit: bool = True,
    short_rule: bool = False,
) -> str:
    """With `short_rule`, the rule under the last column does not run the length of its text."""
    texts = (
        ["" if value is None else one_line(str(value)) for value in row] for row in (names, *rows)
    )
    columns = [
        layout.Column(name, cells, max(map(cell_len, (name, *cells))), _are_numbers(cells))
        for name, *cells in zip(*texts, strict=True)
    ]
    if fit and (width := terminal.width()):
        return layout.fitted(columns, width)
    return layout.table(columns, short_rule=short_rule)


def _are_numbers(cells: Sequence[str]) -> bool:
    return any(cells) and all(_NUMBER.fullmatch(cell) for cell in cells if cell)
