"""How a FIX dictionary is declared: for each table, the tags and groups that fill its columns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from schemas.feeds import feed
from schemas.field import Field, count, entries, text, time
from schemas.layout import Table

Member: TypeAlias = "Tag | Group"

PASSWORDS = (554, 925)


@dataclass(frozen=True, eq=False)
class Tag:
    number: int
    field: Field | None = None
    """None for a known tag that is not worth a column. If two tags share a field,
    the first that a message has is taken."""
    default: str | None = None
    """The value of the tag when its group's entry lacks it."""


@dataclass(frozen=True, eq=False)
class Group:
    """A repeating group, or those of its entries in which one tag has one value.

    Unless it is a list or gives a row for each entry, its one entry's tags are plain columns.
    """

    number: int
    members: tuple[Member, ...]
    where: tuple[int, str] | None = None
    as_list: Field | None = None
    as_rows: bool = False
    without: int | None = None
    """Entries that have this tag are left out."""


def tag(number: int, spelling: str, field: Field | str, default: str | None = None) -> Tag:
    return Tag(number, feed.shared(field).called(f"{spelling} [{number}]"), default)


def unused(*numbers: int) -> tuple[Tag, ...]:
    return tuple(map(Tag, numbers))


def single(number: int, *members: Member) -> Group:
    return Group(number, members)


def keyed(number: int, key: int, value: str, *members: Member) -> Group:
    def qualified(member: Member) -> Member:
        if isinstance(member, Group) or not member.field:
            return member
        spelling = f"{member.field.spellings[0]} where {key}={value}"
        return replace(member, field=member.field.called(spelling))

    return Group(number, tuple(map(qualified, members)), (key, value))


def listed(
    number: int, name: str, doc: str, *members: Member, where: tuple[int, str] | None = None
) -> Group:
    field = entries(name, f"group [{number}]", doc=doc, members=fields(members))
    return Group(number, members, where, as_list=field)


def each(number: int, *members: Member, where: tuple[int, str] | None = None) -> Group:
    return Group(number, members, where, as_rows=True)


def fields(members: tuple[Member, ...]) -> tuple[Field, ...]:
    def walk(member: Member) -> Iterator[Field]:
        if isinstance(member, Tag):
            yield from [member.field] if member.field else []
        else:
            yield from [member.as_list] if member.as_list else fields(member.members)

    found: dict[str, Field] = {}
    for member in members:
        for field in walk(member):
            found.setdefault(field.name, field)
    return tuple(found.values())


HEADER = (
    tag(52, "SendingTime", time("sent_at", doc="When the message was sent. A replay is later.")),
    tag(34, "MsgSeqNum", count("message_number", doc="The message's number in its FIX session.")),
    tag(1180, "ApplID", text("application_id", doc="The numbering that `sequence` belongs to.")),
    tag(1181, "ApplSeqNum", feed.SEQUENCE),
)
# Framing, routing and resending, as the standard header has them.
ENVELOPE = unused(8, 9, 10, 35, 43, 49, 50, 56, 57, 97, 122, 369, 1128, 1129, 1350, 1352)
DELIVERY = frozenset(
    ("sent_at", "message_number", "request_id", "response_id", "is_update", "security_count")
)


@dataclass(frozen=True, eq=False)
class Message:
    """One table. A type of message may fill several."""

    name: str
    doc: str
    types: tuple[str, ...]
    members: tuple[Member, ...]
    required: tuple[str, ...] = ()
    key: tuple[str, ...] = ()
    when: tuple[str, ...] = ()
    """If any are named, there is a row only where one of these fields has a value."""

    @cached_property
    def table(self) -> Table:
        columns = (feed.SESSION_DATE, *fields((*HEADER, *self.members)))
        return feed.table(self.name, self.doc, columns, self.required, self.key)


@dataclass(frozen=True, eq=False)
class Dictionary:
    name: str
    zone: str
    messages: tuple[Message, ...]

    @cached_property
    def feed(self) -> feed.Feed:
        tables = tuple(message.table for message in self.messages)
        return feed.Feed(self.name, self.zone, tables, DELIVERY)

    @cached_property
    def kinds(self) -> dict[tuple[str, ...], tuple[Message, ...]]:
        """The tables that each set of types fills."""
        return {
            one.types: tuple(other for other in self.messages if other.types == one.types)
            for one in self.messages
        }
