"""The dates, segments and tables that a command was limited to."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from etl.errors import UsageError
from etl.pull.delivery import Selection
from schemas.layout import SEGMENTS
from schemas.registry import TABLES


def named_segment(text: str | None) -> str | None:
    if text is not None and text.upper() not in SEGMENTS:
        raise UsageError(f"{text} is not a segment. Choose from {', '.join(SEGMENTS)}.")
    return text and text.upper()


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
