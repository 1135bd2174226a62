"""What a field is, and one constructor for each type of field."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Self


class Kind(Enum):
    """How a field's text is read."""

    TEXT = auto()
    DATE = auto()
    TIME = auto()
    COUNT = auto()
    DECIMAL = auto()
    LIST = auto()


@dataclass(frozen=True)
class Type:
    kind: Kind
    sql: str
    precision: int = 0
    scale: int = 0
    members: tuple["Field", ...] = ()
    """For a list, the fields of each entry."""


def _decimal(precision: int, scale: int) -> Type:
    return Type(Kind.DECIMAL, f"DECIMAL({precision},{scale})", precision, scale)


TEXT = Type(Kind.TEXT, "VARCHAR")
DATE = Type(Kind.DATE, "DATE")
INSTANT = Type(Kind.TIME, "TIMESTAMPTZ")
COUNT = Type(Kind.COUNT, "BIGINT")
PRICE = _decimal(18, 6)
# Wider than 18 digits, so that DuckDB multiplies it by a price in 128 bits and does not overflow.
AMOUNT = _decimal(28, 6)
FINE = _decimal(32, 11)


@dataclass(frozen=True, eq=False)
class Codes:
    """A code table. If it only gives examples it is not `complete`, and any value is accepted."""

    name: str
    doc: str
    meanings: Mapping[str, str]
    complete: bool = True


@dataclass(frozen=True)
class Field:
    name: str
    type: Type
    doc: str
    spellings: tuple[str, ...] = ()
    """MEFF's names for the field: Spanish first, then English, then any others seen."""
    length: int | None = None
    codes: Codes | None = None
    day: str = "session_date"
    """For a time of day, the date field that it is joined to."""
    is_free_text: bool = False
    """Whether a person wrote it, so that it may hold the separator."""
    is_percentage: bool = False
    """Whether it is at most 100, and so can have no thousands mark."""
    stated_digits: int = 15
    """For a price, the whole digits that the specification allows. Its column holds 12."""

    def called(self, *spellings: str) -> Self:
        """The same field, under the names that one layout gives it."""
        return replace(self, spellings=spellings)

    def coded(self, codes: Codes) -> Self:
        """The same field, in a layout that uses other codes for it."""
        return replace(self, codes=codes)


def text(name: str, *spellings: str, doc: str, length: int | None = None) -> Field:
    return Field(name, TEXT, doc, spellings, length=length)


def free_text(name: str, *spellings: str, doc: str, length: int) -> Field:
    """A name, a description or a message."""
    return Field(name, TEXT, doc, spellings, length=length, is_free_text=True)


def code(name: str, *spellings: str, doc: str, codes: Codes) -> Field:
    return Field(name, TEXT, doc, spellings, codes=codes)


def date(name: str, *spellings: str, doc: str) -> Field:
    return Field(name, DATE, doc, spellings)


def time(name: str, *spellings: str, doc: str, day: str = "session_date") -> Field:
    return Field(name, INSTANT, doc, spellings, day=day)


def count(name: str, *spellings: str, doc: str) -> Field:
    """A whole number that is never negative."""
    return Field(name, COUNT, doc, spellings)


def price(name: str, *spellings: str, doc: str) -> Field:
    """A price, or another number of the same size."""
    return Field(name, PRICE, doc, spellings)


def percentage(name: str, *spellings: str, doc: str) -> Field:
    """A percentage of at most 100."""
    return Field(name, PRICE, doc, spellings, is_percentage=True)


def amount(name: str, *spellings: str, doc: str) -> Field:
    return Field(name, AMOUNT, doc, spellings)


def fine(name: str, *spellings: str, doc: str) -> Field:
    """A number that MEFF writes with up to eleven decimals."""
    return Field(name, FINE, doc, spellings)


def entries(name: str, *spellings: str, doc: str, members: tuple[Field, ...]) -> Field:
    """A feed's repeating group."""
    struct = ", ".join(f"{member.name} {member.type.sql}" for member in members)
    return Field(name, Type(Kind.LIST, f"STRUCT({struct})[]", members=members), doc, spellings)
