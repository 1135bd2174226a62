"""The dates, segments and tables that a command was limited to."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from etl.config import nearest
from etl.errors import UsageError
from etl.pull.delivery import Selection
from schemas.layout import SEGMENTS
from schemas.names import OWN_RANK, FileName
from schemas.registry import TABLES


def named_segment(text: str | None) -> str | None:
    if text is not None and text.upper() not in SEGMENTS:
        raise UsageError(f"{text} is not a segment. Choose from {', '.join(SEGMENTS)}.")
    return text and text.upper()


def given_name(table: str | None, segment: str | None) -> FileName | None:
    """What --as and --segment say in place of a file's name."""
    segment = named_segment(segment)
    if table is None:
        return None
    if (name := table.lower().removeprefix("vendor.")) not in TABLES:
        raise UsageError(
            f"{table} is not a table. {nearest(name, TABLES)}"
            f"Choose from {', '.join(sorted(TABLES))}."
        )
    if segment is None:
        raise UsageError(f"--as needs --segment too. Choose from {', '.join(SEGMENTS)}.")
    return FileName(TABLES[name], segment, None, OWN_RANK)


@dataclass(frozen=True)
class Scope:
    """A selection as the user typed it."""

    first: datetime | None
    last: datetime | None
    segments: Sequence[str] | None = None
    tables: Sequence[str] | None = None

    def selection(self) -> Selection:
        first, last = (
            self.first.date() if self.first else date.min,
            self.last.date() if self.last else date.max,
        )
        if first > last:
            raise UsageError(f"--from {first} is after --to {last}. Swap them.")
        segments = {
            named_segment(part) or "" for each in self.segments or () for part in each.split(",")
        }
        tables = {
            part.lower().removeprefix("vendor.")
            for each in self.tables or ()
            for part in each.split(",")
        }
        if unknown := sorted(tables - TABLES.keys()):
            raise UsageError(
                f"{unknown[0]} is not a table. Choose from {', '.join(sorted(TABLES))}."
            )
        return Selection(first, last, frozenset(segments), frozenset(tables))
