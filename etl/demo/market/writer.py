"""Rows keyed by our column names, as the bytes of a MEFF file."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

from schemas.field import Field, Kind
from schemas.layout import Layout, Table

Row = dict[str, str | int | Decimal | date | None]

_MD_LAYOUTS = ("4.10", "4.11", "5.3", "7.4")
_PLAIN_NAMES = {
    "tholidays", "md", "tcontrgrp", "tentities", "members", "mcontracts", "tcontrdel", "ttradetyp",
}  # fmt: skip
_SEGMENT_FIRST = {"va": "Va", "va_det": "Va_Det", "tick_fsy": "TICK_fSY"} | {
    name: name.upper() for name in ("altas", "bajas", "modif")
}

# Real deliveries differ from file to file in these ways.
_NO_HEADER = {"tholidays", "tcontrgrp", "mcontracts", "tcontrstat", "tgentrades", "tick_m2"}
_DECIMAL_COMMA = {"mcontracts", "tcontracts", "tcontrtyp", "tcontrstat", "tgentrades", "tick_p"}
_PADDED = {"md", "members", "tcontracts", "pv", "ticks"}

# A pattern and how much of it to keep, since strftime has no fraction but microseconds.
_SECONDS, _HUNDREDTHS, _MILLISECONDS, _MICROSECONDS = (("%H%M%S%f", n) for n in (6, 8, 9, 12))
_CLOCKS = {
    ("tgentrades", "executed_at"): ("%H:%M:%S:%f", 12),
    ("tgentrades", "published_at"): ("%H:%M:%S:%f", 12),
    ("ticks", "executed_at"): _MILLISECONDS,
    ("ticks", "registered_at"): _MICROSECONDS,
    ("tick_fsy", "status_at"): _HUNDREDTHS,
    ("tick_p", "volume_at"): _HUNDREDTHS,
    ("tick_tx", "sent_at"): _SECONDS,
}


def file_name(table: Table, segment: str, day: date) -> str:
    if table.ticks or table.name in _SEGMENT_FIRST:
        stem = _SEGMENT_FIRST.get(table.name, table.name.upper())
        extension = "txt" if table.ticks and table.name != "tick_tx" else "TXT"
        return f"MFII_{segment}_{stem}_{day:%Y%m%d}.{extension}"
    stem, *suffix = table.name.upper().split("_")
    plain = stem.lower() in _PLAIN_NAMES or _layout(table, segment).source in _MD_LAYOUTS
    return "_".join([*([] if plain else ["MFII"]), stem, segment, *suffix, f"{day:%Y%m%d}.TXT"])


def render(table: Table, segment: str, rows: Iterable[Row], defaults: Row) -> bytes:
    """A whole file. `defaults` fill the fields that the layout has and a row leaves out."""
    fields = _layout(table, segment).fields
    known = {field.name for field in table.fields}
    columns = [(f.name, defaults.get(f.name), *_spelling(table, f)) for f in fields]
    lines = [] if table.name in _NO_HEADER else [";".join(f.spellings[0] for f in fields)]
    for row in rows:
        if not known.issuperset(row):
            raise ValueError(f"{table.name} has no field {', '.join(sorted(row.keys() - known))}")
        cells = [
            blank if (value := row.get(name, default)) is None else spell(value)
            for name, default, spell, blank in columns
        ]
        lines.append(";".join(cells))
    return "".join(f"{line}\r\n" for line in lines).encode("cp1252")


def _layout(table: Table, segment: str) -> Layout:
    own = (each for each in table.layouts if segment == "MD" and each.source in _MD_LAYOUTS)
    return next(own, table.layouts[0])


def _spelling(table: Table, field: Field) -> tuple[Callable[[Any], str], str]:
    """How a field's values are written, and how its absence is."""
    match field.type.kind:
        case Kind.DATE:
            return cache(lambda day: f"{day:%Y%m%d}"), ""
        case Kind.TIME:
            usual = _MICROSECONDS if table.ticks else _SECONDS
            pattern, length = _CLOCKS.get((table.name, field.name), usual)
            return lambda at: _clock(at, pattern)[:length], ""
        case Kind.DECIMAL if table.name in _DECIMAL_COMMA:
            return lambda number: str(number).replace(".", ","), ""
        case Kind.TEXT if table.name in _PADDED:
            return lambda text: text.ljust(field.length or 0), " "
    return str, ""


# A book repeats one instant at every level, and strftime is slow.
_clock = lru_cache(maxsize=64)(datetime.strftime)
