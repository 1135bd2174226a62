"""Guesses at a file's table, segment and fields. They are offered to the user, never loaded by."""

from collections.abc import Sequence

from etl.read.text import dialect, header, mapping
from etl.read.text.mapping import Columns, Rows
from schemas.layout import SEGMENT_MICS, SEGMENTS, Layout
from schemas.names import CLEARING_GROUPS, OWN_RANK, FileName
from schemas.registry import TABLES

_MOST_TABLES = 5
_SEGMENT_OF = {
    **{segment: segment for segment in SEGMENTS},
    **{mic: segment for segment, mic in SEGMENT_MICS.items()},
    **CLEARING_GROUPS,
}


def tables(names: Sequence[str], rows: Rows) -> list[str]:
    """The tables that know most of the header, or else those whose layout fits the values."""
    width = len(names) or max(map(dialect.filled_width, rows), default=0)
    widths = {width, *(len(row) for row in rows[:1])}
    scores = {}
    for table in TABLES.values():
        name = FileName(table, SEGMENTS[0], None, OWN_RANK)
        known = sum(bool(header.candidates(each, name)) for each in names)
        fits = bool(rows) and any(
            widths.intersection(layout.widths) and _fits(layout, rows) for layout in table.layouts
        )
        if fits or header.is_header(names, name):
            scores[table.name] = (known, fits)
    best = max(scores.values(), default=None)
    return [table for table, score in scores.items() if score == best][:_MOST_TABLES]


def segment(rows: Rows) -> str | None:
    found = {_SEGMENT_OF[cell] for row in rows for cell in row if cell in _SEGMENT_OF}
    return found.pop() if len(found) == 1 else None


def columns(names: Sequence[str], matched: Columns, rows: Rows, name: FileName) -> dict[str, str]:
    """The mapping that gives the columns MEFF's order, if the values fit just one such order."""
    orders = {
        tuple(field.name for field in layout.fields[: len(names)])
        for layout in name.table.layouts
        if len(names) <= len(layout.fields) and _fits(layout, rows)
    }
    if len(orders) != 1 or not rows or not all(names) or len(set(names)) < len(names):
        return {}
    pairs = list(zip(names, matched, orders.pop(), strict=True))
    moved = sum(field.name != placed for _, field, placed in pairs if field)
    if moved > 1:
        return {}  # One name may mislead, but two that are out of place suggest another order.
    return {given: placed for given, field, placed in pairs if not field or field.name != placed}


def _fits(layout: Layout, rows: Rows) -> bool:
    return sum(mapping.fits(layout, row) for row in rows) >= 0.9 * len(rows)
