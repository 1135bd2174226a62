"""Infer a file's number, date and time formats from its unambiguous values."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from etl.read.text.mapping import Columns, Rows
from schemas.field import PRICE, Kind
from schemas.names import FileName

_Seen = Mapping[Kind, Mapping[str, set[str]]]
"""The distinct values of each column in the sample, by the kind of column."""

_MARKS = (".", ",")
_SLASHED = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}|[0-9]{2})(?![0-9.])")


@dataclass(frozen=True)
class Formats:
    decimal_mark: str | None
    """None if the sample has no decimals, or has both marks."""
    thousands_mark: str | None
    plain: frozenset[str]
    """The percentages, in which either mark is a decimal mark, unless the file groups thousands."""
    sure: frozenset[str]
    """The columns in which 9.350 is certainly 9.35, if the point is the decimal mark."""
    likely: frozenset[str]
    """The columns in which it is read as 9.35 with a warning. In the rest it is rejected."""
    day_first: bool | None
    """Whether 01/02/2024 is in February."""
    last_short_year: int | None
    """Two-digit years up to this one are of this century. None if none can be trusted."""
    time_widths: Mapping[str, int]
    """For each time column that seems to have lost leading zeros, its original width."""


def infer(
    columns: Columns,
    rows: Rows,
    name: FileName,
    *,
    is_original: bool,
    is_as_delivered: bool = False,
) -> Formats:
    """`is_original` says that no spreadsheet has saved the file, and `is_as_delivered` only that
    its name, separator and columns are MEFF's.
    """
    seen: dict[Kind, dict[str, set[str]]] = {kind: {} for kind in Kind}
    for field, cells in zip(columns, zip(*rows, strict=True), strict=False):
        # MEFF writes a percentage as text, with a point whatever the file's decimal mark.
        if field and not field.is_percentage:
            seen[field.type.kind][field.name] = set(cells) - {""}
    widths = {column: _time_width(cells) for column, cells in seen[Kind.TIME].items()}
    decimal_mark, thousands_mark = _number_marks(seen)
    # Power and yen prices often have three decimals and seldom reach a thousand, unlike an index.
    small = {each.name for each in columns if each and each.type == PRICE and name.segment != "M3"}
    sure, likely = _trusted_columns(seen, decimal_mark, is_original or bool(thousands_mark), small)
    has_meffs_dates = not re.search("^(?![0-9]{8}).", _cells(seen, Kind.DATE), re.MULTILINE)
    if is_as_delivered and has_meffs_dates and not any(widths.values()):
        sure, likely = sure | likely, frozenset()  # Nothing suggests a spreadsheet.
    is_grouped = thousands_mark or _shows_thousands(seen, ".,")
    return Formats(
        decimal_mark,
        thousands_mark,
        frozenset(each.name for each in columns if each and each.is_percentage and not is_grouped),
        sure,
        likely,
        *_date_order(seen[Kind.DATE], name.day),
        time_widths={column: width for column, width in widths.items() if width},
    )


def _count(pattern: str, text: str) -> int:
    return len(re.findall(f"^[-+]?(?:{pattern})$", text, re.MULTILINE))


def _cells(seen: _Seen, *kinds: Kind) -> str:
    return "\n".join(cell for kind in kinds for cells in seen[kind].values() for cell in cells)


def _grouped(mark: str, groups: str = "+") -> str:
    return rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}}){groups}"


def _shows_thousands(seen: _Seen, mark: str) -> bool:
    """Whether the mark stands where a decimal mark would not: in a count, or twice in a number."""
    in_counts = _count(_grouped(mark), _cells(seen, Kind.COUNT))
    return bool(in_counts or _count(_grouped(mark, "{2,}"), _cells(seen, Kind.DECIMAL)))


def _number_marks(seen: _Seen) -> tuple[str | None, str | None]:
    numbers, dates = _cells(seen, Kind.DECIMAL), _cells(seen, Kind.DATE)
    uses = {mark: _count(rf"(?!{_grouped(mark)}$)[0-9]*[{mark}][0-9]+", numbers) for mark in _MARKS}
    for mark, other in (_MARKS, _MARKS[::-1]):
        with_both = _count(f"{_grouped(mark)}[{other}][0-9]+", numbers)
        if with_both or _count(_grouped(mark), dates):
            # If the thousands mark is also the usual decimal mark, 1,375 could be either.
            return (None, None) if uses[mark] > uses[other] + with_both else (other, mark)
    if not any(uses.values()):
        # MEFF writes no thousands marks (section 2.2.1), so 65.125 has three decimals.
        uses = {
            mark: 0 if _shows_thousands(seen, mark) else _count(_grouped(mark), numbers)
            for mark in _MARKS
        }
    # A few values with the other mark do not change the choice.
    return next((mark for mark in _MARKS if uses[mark] > 0.9 * sum(uses.values())), None), None


def _trusted_columns(
    seen: _Seen, mark: str | None, is_settled: bool, small: Collection[str]
) -> tuple[frozenset[str], frozenset[str]]:
    """The columns in which a mark before three digits is surely, or probably, a decimal mark.

    A spreadsheet set to the other mark leaves 48.00 and 0.2400 alone, but saves 1.3100 as 13.100.
    `small` names the columns whose values are seldom large enough for a thousands mark.
    """
    numbers = _cells(seen, Kind.DECIMAL, Kind.COUNT)
    if mark is None:
        if _shows_thousands(seen, ".,") or _count("[0-9]*[.,][0-9]+", _cells(seen, Kind.DECIMAL)):
            return frozenset(), frozenset()
        mark = ".,"  # The sample has only whole numbers, but other lines may have either mark.
    untouched = rf"0*[1-9](?:[0-9]*[{mark}][0-9]{{4,}}|[0-9]{{3,}}[{mark}][0-9]{{3}})"
    if is_settled or _count(untouched, numbers):
        return frozenset({*seen[Kind.DECIMAL], *seen[Kind.COUNT]}), frozenset()
    shows_thousands = _shows_thousands(seen, mark)
    has_three, has_more = (_count(rf"0[{mark}][0-9]{{{n}}}", numbers) for n in ("3", "4,"))
    sure: set[str] = set()
    likely: set[str] = set()
    for name, cells in seen[Kind.DECIMAL].items():
        column = "\n".join(cells)
        if _count(rf"0[{mark}][0-9]{{3,}}0", column):
            continue  # The column is padded to four decimals or more, so 13.100 was rewritten.
        if _count(rf"[0-9]*[{mark}][0-9]{{1,2}}|0[{mark}][0-9]+", column):
            sure.add(name)
        elif not shows_thousands:
            (sure if (has_three or name in small) and not has_more else likely).add(name)
    return frozenset(sure), frozenset(likely)


def day_first(cells: set[str]) -> bool | None:
    """Whether these dates put the day before the month. None if they do not show it."""
    return _date_order({"session_date": cells}, None)[0]


def _date_order(
    columns: Mapping[str, set[str]], day: date | None
) -> tuple[bool | None, int | None]:
    def parts(cells: Collection[str]) -> set[tuple[int, ...]]:
        return {
            tuple(map(int, found.groups())) for cell in cells if (found := _SLASHED.match(cell))
        }

    dates = parts(set().union(*columns.values()))
    orders = {first > 12 for first, second, _ in dates if (first > 12) != (second > 12)}
    last_short_year = None
    if day:
        sessions = parts(columns.get("session_date", ()))
        own = {True: (day.day, day.month), False: (day.month, day.day)}
        orders = orders or {
            order
            for order in own
            if (*own[order], day.year) in sessions or (*own[order], day.year % 100) in sessions
        }
        if any((*own[order], day.year % 100) in sessions for order in orders):
            last_short_year = day.year % 100 + 20
    return (orders.pop() if len(orders) == 1 else None), last_short_year


def _time_width(cells: Collection[str]) -> int | None:
    """A spreadsheet reads 090018002 as a number, and saves it without its zero."""
    digits = {re.sub(r"E\+[0-9]+$|\.0$|[., \u00a0](?=[0-9]{3})", "", cell) for cell in cells} - {
        "0"
    }
    if not digits or not all(cell.isdigit() and cell[0] != "0" for cell in digits):
        return None
    lengths = set(map(len, digits))
    width = max(lengths)
    # A first digit above 2, or a length that no time format has, proves that a zero was lost.
    proven = {len(cell) + 1 for cell in digits if cell[0] > "2"} | {
        length + 1 for length in lengths & {5, 7}
    }
    if max(proven, default=0) >= width:
        return max(proven)
    return width if lengths == {width - 1, width} else None
