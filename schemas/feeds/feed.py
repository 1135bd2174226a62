"""What every feed has in common: its tables, their first columns, and its gaps."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from schemas.field import Field, count, date, text
from schemas.layout import Layout, Table
from schemas.layouts import feed, securities, trades

SESSION_DATE = date("session_date", doc="The trading day.")
SEQUENCE = count("sequence", doc="Position in the exchange's numbering of the day's messages.")

_GAP = (
    SESSION_DATE,
    text("stream", doc="The FIX session or application, or the multicast channels."),
    count("first_missing", doc="First number that no recording of the day has."),
    count("last_missing", doc="Last number of the gap, included."),
)
_SHARED = {
    field.name: replace(field, spellings=(), length=None)
    for table in (*feed.TABLES, *trades.TABLES, securities.VA, securities.TICK_SY)
    for field in table.fields
}


class Day(NamedTuple):
    feed: str
    segment: str
    session_date: datetime.date


def shared(field: Field | str) -> Field:
    """A field given by name is the field of that name in MEFF's files."""
    return _SHARED[field] if isinstance(field, str) else field


def table(
    name: str,
    doc: str,
    fields: Iterable[Field],
    required: tuple[str, ...] = (),
    key: tuple[str, ...] = (),
) -> Table:
    """Messages with one number are copies if `key` matches, or every field if there is no key."""
    layout = Layout("feed", tuple(fields))
    return Table(name, doc, (layout,), required, key, one_session=True, ticks=True)


@dataclass(frozen=True, eq=False)
class Feed:
    name: str
    """The name of its SQL schema. The table meffgate_news is the view meffgate.news."""
    zone: str
    messages: tuple[Table, ...]
    delivery: frozenset[str]
    """Fields about a message's transmission rather than its content. They may differ in a copy."""

    @cached_property
    def gaps(self) -> Table:
        return table(f"{self.name}_gaps", "Numbers that the recordings lack.", _GAP)

    @property
    def tables(self) -> tuple[Table, ...]:
        return (*self.messages, self.gaps)

    def view(self, stored: Table) -> str:
        return stored.name.replace("_", ".", 1)
