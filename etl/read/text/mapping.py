"""Decide which field each column of a file holds, or refuse if that cannot be told."""

import re
from collections.abc import Sequence

from etl.errors import RefusedError
from etl.read.text import header
from etl.validate.findings import Findings
from schemas.codes.annexes import CONTRACT_GROUP
from schemas.field import Field, Kind
from schemas.layout import Layout
from schemas.names import EXTRA, MIFID_RANK, FileName
from schemas.rules import DataWarning

Columns = tuple[Field | None, ...]
"""A field for each column, or None where the column is beyond the layout."""
Rows = Sequence[Sequence[str]]

_FIT_ROWS = 50
_NUMBER = re.compile(r"[-+.,]?[0-9][-+.,0-9Ee \u00a0]*")
_LOOKS = {
    Kind.DATE: re.compile(
        r"(?:19|[2-9][0-9])[., \u00a0]?[0-9]{3}[., \u00a0]?[0-9]{3}.*|[0-9]+[-/.][0-9]+[-/.].*"
    ),
    Kind.TIME: re.compile(r".*[0-9]:[0-9].*|[0-9][-+.,0-9E \u00a0]{4,}|0"),
    Kind.COUNT: _NUMBER,
    Kind.DECIMAL: _NUMBER,
}


def by_position(width: int, rows: Rows, name: FileName) -> tuple[Columns, Findings]:
    """Map a file that has no header. `width` leaves out a trailing separator."""
    layout = _choose(name.table.layouts, width, rows, name)
    return layout.fields[:width], Findings(layout.source)


def by_header(
    names: Sequence[str], line: int, rows: Rows, name: FileName
) -> tuple[Columns, Findings]:
    matched = header.match(names, name)
    extra = [n for n, given in enumerate(names) if header.own_field(given, name) == EXTRA]
    unknown = [n for n, field in enumerate(matched) if field is None and n not in extra]
    in_place = [layout for layout in name.table.layouts if _agrees(layout, matched)]
    # An extra column may have moved those after it, so their positions prove nothing.
    if not in_place or (extra and unknown and extra[0] < unknown[-1]):
        _refuse_if_unplaced([names[n] for n in unknown if names[n]], matched, name)
        return tuple(matched), Findings()
    layout = _choose(in_place, len(names), rows, name) if unknown else in_place[0]
    if len(unknown) * 2 > len(names) and len(names) not in layout.widths:
        raise RefusedError(
            f"its header has {len(names)} names, most of them unknown, and the layout has "
            f"{len(layout.fields)} fields. Check that it is a {name.table.name} file, and map the "
            f"names {header.where_to_map(name)}"
        )
    # An unknown name is read by position only if a known name or a layout's end follows it.
    counts = [width for width in layout.widths if width <= len(names)]
    sure = max([*counts, *(position for position, field in enumerate(matched) if field)])
    warnings = []
    for position in unknown:
        if position < sure:
            field = matched[position] = layout.fields[position]
            warnings.append(DataWarning("unknown_header", field.name, 1, line, names[position]))
    return tuple(matched), Findings(layout.source).with_warnings(*warnings)


def _agrees(layout: Layout, matched: Sequence[Field | None]) -> bool:
    names = dict(enumerate(field.name for field in layout.fields))
    return all(names.get(position) == field.name for position, field in enumerate(matched) if field)


def _refuse_if_unplaced(
    unknown: Sequence[str], matched: Sequence[Field | None], name: FileName
) -> None:
    """In reordered columns, an unknown name may belong to a field that seems to be absent."""
    found = {field.name for field in matched if field}
    editions = [
        {field.name for field in layout.fields[:width]}
        for layout in name.table.layouts
        for width in layout.widths
    ]
    nearest = min(editions, key=lambda edition: len(edition ^ found))
    absent = [field.name for field in name.table.fields if field.name in nearest - found]
    if unknown and absent:
        raise RefusedError(
            f"its columns are not in MEFF's order, {unknown[0]!r} is an unknown name, and no "
            f"column is named for {absent[0]}. Map the unknown names {header.where_to_map(name)}"
        )


def _choose(layouts: Sequence[Layout], width: int, rows: Rows, name: FileName) -> Layout:
    """Choose by the values, then by field count and segment, then by the MFII_ prefix."""
    if len(layouts) == 1:
        return layouts[0]
    rows = rows[:_FIT_ROWS]
    scores = {
        layout: (
            -sum(not fits(layout, row) for row in rows),
            (width in layout.widths) + (name.segment in layout.segments),
        )
        for layout in layouts
    }
    best, *tied = (layout for layout in layouts if scores[layout] == max(scores.values()))
    if not tied or _read_alike(best, tied[0], rows):
        return best
    if name.rank == MIFID_RANK and best.segments != tied[0].segments:
        return best
    if -scores[best][0] == len(rows):
        return best  # Nothing fits. The rejected rows will say what is wrong with each.
    raise RefusedError(
        f"it has no usable header, and its {width} fields fit both layout {best.source} and "
        f"layout {tied[0].source}. Add a header line with MEFF's field names."
    )


def fits(layout: Layout, row: Sequence[str]) -> bool:
    return all(
        _looks_like(field, cell) for field, cell in zip(layout.fields, row, strict=False) if cell
    )


def _looks_like(field: Field, cell: str) -> bool:
    if field.name == "contract_group":
        return cell in CONTRACT_GROUP.meanings
    if field.name == "contract_code":
        return bool(re.search("[A-Za-z]", cell)) and ":" not in cell
    return field.type.kind is Kind.TEXT or bool(_LOOKS[field.type.kind].fullmatch(cell))


def _read_alike(one: Layout, other: Layout, rows: Rows) -> bool:
    def named(layout: Layout, row: Sequence[str]) -> dict[str, str]:
        return {field.name: cell for field, cell in zip(layout.fields, row, strict=False) if cell}

    return all(named(one, row) == named(other, row) for row in rows)
