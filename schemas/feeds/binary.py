"""How a binary message is declared: its slots in order, each with the specification's type."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from schemas.feeds import feed
from schemas.field import Field, count, text
from schemas.layout import Table

HEADER_BYTES = 7
"""MessageSize, MessageType and SequenceNumber."""
LONGEST = 1300
FIGURE_BYTES = 9
"""A statistic's code and its value."""
DECIMALS = {"P": 6, "V": 6, "A": 4, "R": 4}
_SIZES = {"T": 8, "D": 4, "Q": 4, "F": 1, **dict.fromkeys(DECIMALS, 8)}

CHANNEL = text("channel", doc="Address and port of the copy kept. Null for a raw stream.")
CODE_SCOPE = text(
    "code_scope",
    doc="Null, unless its feed's security codes may differ from the day's others. Then a channel.",
)
NANOSECONDS = count("transaction_ns", doc="The message's time in nanoseconds since 1970.")


@dataclass(frozen=True)
class Slot:
    letter: str
    """U unsigned, C characters, T nanoseconds, D days, Q quantity, F flag; or one of DECIMALS."""
    size: int
    field: Field
    zero_is_null: bool = False
    needs: str | None = None
    """The slot is ignored if the field named here is zero or blank."""
    is_added: bool = False
    """Whether only edition 1.6 has it."""


def slot(
    form: str,
    spelling: str,
    named: Field | str,
    *,
    zero_is_null: bool = False,
    needs: str | None = None,
) -> Slot:
    """`form` is the type's letter, with a length if the type has no fixed one: P, U4, C22."""
    size = int(form[1:] or _SIZES[form])
    return Slot(form[0], size, feed.shared(named).called(spelling), zero_is_null, needs)


@dataclass(frozen=True, eq=False)
class Message:
    code: int
    name: str
    doc: str
    slots: tuple[Slot, ...]
    figures: Mapping[str, Slot] = field(default_factory=dict)
    """Statistics, by code. They follow the slots, after one byte that gives their number."""
    key: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        """Its MessageSize in B1.4, with no figures."""
        return min(self.editions)

    @cached_property
    def editions(self) -> dict[int, tuple[Slot, ...]]:
        """The slots of B1.4 and of 1.6, by their MessageSize with no figures."""
        earlier = tuple(each for each in self.slots if not each.is_added)
        return {
            HEADER_BYTES + sum(each.size for each in slots) + bool(self.figures): slots
            for slots in (earlier, self.slots)
        }

    def offset(self, name: str) -> int | None:
        """Where a field is, if it comes before any that an edition adds."""
        names = [each.field.name for each in self.slots]
        if name not in names:
            return None
        return HEADER_BYTES + sum(each.size for each in self.slots[: names.index(name)])

    @cached_property
    def time_offset(self) -> int | None:
        """Where its TransactionDateAndTime is, which always comes before any other time."""
        return next(
            (self.offset(each.field.name) for each in self.slots if each.letter == "T"), None
        )

    @cached_property
    def table(self) -> Table:
        fields = [each.field for each in (*self.slots, *self.figures.values())]
        exact = [NANOSECONDS] if self.time_offset else []
        columns = (feed.SESSION_DATE, feed.SEQUENCE.called("SequenceNumber"), *fields, *exact)
        scope = [CODE_SCOPE] if self.offset("security_code") else []
        key = self.key and (*self.key, CODE_SCOPE.name)
        table = feed.table(f"bmegate_{self.name}", self.doc, (*columns, CHANNEL, *scope), key=key)
        added = (*(each.field for each in self.slots if each.is_added), *scope)
        return replace(table, added=tuple(each.name for each in added))
