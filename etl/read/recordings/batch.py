"""A batch of messages from a reader. Each has its day, and can be turned into rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.feeds.feed import Day
from schemas.layout import Table
from schemas.names import FIRST_DAY

BLOCK_BYTES = 6 * 1024 * 1024
DAY = Day._fields
NIGHT_HOURS = 6
"""A session date that the exchange has declared holds until this hour of the next morning."""

Numbers = NDArray[Any]

_NOTE = pl.Schema({"message": pl.Int64(), **dict.fromkeys(("field", "value", "rule"), pl.String())})


@dataclass
class Notes:
    """The problems found in a batch's messages. Each one's rule makes it a reject or a warning."""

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
        """For each table, the fields present, and `message`: the row's index in `messages`."""

    def runs(self) -> pl.DataFrame:
        """The ranges of sequence numbers received, for gaps.py."""

    def shown(self, messages: Numbers) -> pl.Series:
        """The messages as text that is safe to show, because it holds no password."""

    def fingerprint(self, message: int) -> bytes:
        """A hash that tells this message from those of other recordings."""


def last_day() -> date:
    """Nothing is recorded before it happens. The margin allows for a clock that is badly set."""
    return date.today() + timedelta(366)


def possible(day: pl.Expr) -> pl.Expr:
    """The date, or null if no recorded session can have it."""
    return pl.when(day.is_between(FIRST_DAY, last_day())).then(day)


def scattered(rows: Numbers, height: int) -> pl.Series:
    """Indices for gather() that put value n in row `rows[n]`, and null in every other row."""
    places = pl.repeat(None, height, dtype=pl.UInt32, eager=True)
    return places.scatter(rows, np.arange(len(rows), dtype=np.uint32))


def spread(counts: Numbers) -> tuple[Numbers, Numbers]:
    """For consecutive runs of these lengths, each item's run and its index within the run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
