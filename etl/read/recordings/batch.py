"""What a reader gives: a batch of messages, each with its day, that can be made into rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.feeds.feed import Day
from schemas.layout import Table
from schemas.names import FIRST_DAY, LAST_DAY

BLOCK_BYTES = 6 * 1024 * 1024
DAY = Day._fields
NIGHT_HOURS = 6
"""A session date that the exchange has declared holds until this hour of the next morning."""

Numbers = NDArray[Any]

_NOTE = pl.Schema({"message": pl.Int64(), **dict.fromkeys(("field", "value", "rule"), pl.String())})


@dataclass
class Notes:
    """What is wrong with a batch's messages. The rule says whether it rejects or only warns."""

    _frames: list[pl.DataFrame] = field(default_factory=lambda: [pl.DataFrame(schema=_NOTE)])

    def add(
        self,
        messages: Numbers | pl.Series,
        rule: str | pl.Series,
        name: str | None = None,
        value: pl.Series | None = None,
    ) -> None:
        if len(messages):
            frame = pl.DataFrame({"message": messages})
            self.extend(frame.with_columns(field=pl.lit(name), value=value, rule=pl.lit(rule)))

    def extend(self, *notes: pl.DataFrame) -> None:
        self._frames += (each.select(_NOTE.names()).cast(_NOTE) for each in notes)

    def all(self) -> pl.DataFrame:
        return pl.concat(self._frames)


class MessageBatch(Protocol):
    @property
    def messages(self) -> pl.DataFrame:
        """A row for each message and each stretch of damage, in order: `source_line`, the columns
        of DAY where they are known, and the `rule` and `value` of any fault in its framing."""

    def tables(self, notes: Notes) -> Iterator[tuple[Table, pl.DataFrame]]:
        """Those of each table's fields that are present, and the row of `messages` as `message`."""

    def runs(self) -> pl.DataFrame:
        """The numbers received, for gaps.py."""

    def shown(self, messages: Numbers) -> pl.Series:
        """The messages as text that holds no password."""

    def fingerprint(self, message: int) -> bytes:
        """Tells the message from any in another recording."""


def possible(day: pl.Expr) -> pl.Expr:
    """The date, or null if no session can have it."""
    return pl.when(day.is_between(FIRST_DAY, LAST_DAY)).then(day)


def scattered(rows: Numbers, height: int) -> pl.Series:
    """What to gather by, so that value n lands in `rows[n]` and every other row is null."""
    places = pl.repeat(None, height, dtype=pl.UInt32, eager=True)
    return places.scatter(rows, np.arange(len(rows), dtype=np.uint32))


def spread(counts: Numbers) -> tuple[Numbers, Numbers]:
    """For runs of these lengths set end to end: the run of each item, and its place in the run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
