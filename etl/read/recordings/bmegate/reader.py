"""Read a capture or a raw stream as batches."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from etl import limits
from etl.read.recordings import gaps
from etl.read.recordings.batch import Notes, Numbers
from etl.read.recordings.bmegate import headers, lines, slots
from etl.read.recordings.bmegate.channels import Channels, environment
from etl.read.recordings.bmegate.days import Calendar
from etl.read.recordings.bmegate.framing import Framed
from etl.read.recordings.bmegate.headers import MESSAGES
from etl.read.recordings.forms import SIZES
from schemas.feeds import bmegate
from schemas.feeds.binary import HEADER_BYTES, LONGEST
from schemas.layout import Table

_REPEAT_THE_LAST = (bmegate.HEARTBEAT, bmegate.NETWORK_STATUS)
_UNNUMBERED = (bmegate.LOGON_RESPONSE, 0x09, 0x0C, 0x0D, 0x35, 0x41)
"""The Logon Response and TCP session messages, which have no sequence number of their own."""


@dataclass(frozen=True)
class _MessageBatch:
    messages: pl.DataFrame
    block: bytes
    file_name: str
    given: str
    """The segment that the user gave."""

    @property
    def _data(self) -> Numbers:
        return np.frombuffer(self.block, np.uint8)

    def tables(self, notes: Notes) -> Iterator[tuple[Table, pl.DataFrame]]:
        logons = self.messages.filter(pl.col("rule").is_null(), code=bmegate.LOGON_RESPONSE)
        for message, start in logons.select("message", "start").iter_rows():
            is_test, segment = environment(self.block, start)
            if is_test:
                notes.add(pl.Series([message]), "test_environment")
            if segment not in (None, self.given):
                notes.add(pl.Series([message]), "other_segment", value=pl.Series([segment]))
        whole = self.messages.filter(pl.col("rule").is_null(), pl.col("code").is_in(MESSAGES))
        for (code,), found in whole.partition_by("code", as_dict=True).items():
            declared = MESSAGES[code]
            editions = found.partition_by("size") if len(declared.editions) > 1 else [found]
            rows = [slots.read(declared, self._data, each, notes) for each in editions]
            yield (
                declared.table,
                pl.concat(rows, how="diagonal").sort("message") if rows[1:] else rows[0],
            )

    def runs(self) -> pl.DataFrame:
        sequence = pl.col("sequence")
        numbered = self.messages.drop_nulls(["sequence", "session_date"]).filter(
            "is_placed", ~pl.col("code").is_in(_UNNUMBERED), sequence > 0
        )
        numbered = numbered.with_columns(
            stream=pl.col("channel").fill_null(self.file_name),
            kind=pl.when(pl.col("channel").is_null()).then(pl.lit(lines.RAW)),
            # A heartbeat uses no sequence number, but repeats the last one sent.
            first=sequence + pl.col("code").is_in(_REPEAT_THE_LAST),
            last=sequence,
        )
        is_sampled = (pl.int_range(pl.len()).over("stream") < 128) | (sequence < 1024)
        sample = numbered.filter(pl.col("code").is_in(MESSAGES), is_sampled | (sequence % 64 == 0))
        # These bytes hold the message's type and security, and usually its time.
        marks = slots.hashed(self._data, sample["start"].to_numpy() + 2, 17)
        return pl.concat(
            [gaps.runs(numbered), gaps.as_runs(sample.with_columns(fingerprint=marks))]
        )

    def shown(self, messages: Numbers) -> pl.Series:
        """Show only the header unless it is market data, because a TCP Logon holds a password."""
        rows = self.messages[messages].select("start", "size", "code").iter_rows()
        return pl.Series(
            (
                self.block[
                    start : start + min(size, LONGEST if code in MESSAGES else HEADER_BYTES)
                ].hex(" ")
                for start, size, code in rows
            ),
            dtype=pl.String,
        )

    def fingerprint(self, message: int) -> bytes:
        start, size = self.messages.select("start", "size").row(message)
        return self.block[start : start + size]


def batches(
    framed: Iterable[Framed], channels: Channels, file_name: str, fallback: date | None
) -> Iterator[_MessageBatch]:
    calendar, is_data = Calendar(fallback), pl.col("code").is_in(MESSAGES)
    for block, found in _until_timed(framed):
        messages = channels.placed(block, calendar.dated(found)).with_columns(
            pl.coalesce(
                "rule",
                pl.when("is_impossible").then(pl.lit("impossible_time")),
                pl.when(is_data & pl.col("session_date").is_null()).then(pl.lit("no_day")),
                pl.when(is_data & pl.col("segment").is_null()).then(pl.lit("no_segment")),
            ),
            pl.col("segment").fill_null(channels.given),
            is_placed=pl.col("segment").is_not_null(),
            message=pl.int_range(pl.len()),
            feed=pl.lit(bmegate.BMEGATE.name),
        )
        value = (
            pl.when(rule="message_size")
            .then(_mismatch())
            .when(rule="no_segment")
            .then("channel")
            .otherwise("value")
        )
        yield _MessageBatch(messages.with_columns(value=value), block, file_name, channels.given)


def _mismatch() -> pl.Expr:
    words = {
        code: f"type 0x{code:02X} has "
        + (f"{sizes[0]} and 9 for each value" if sizes[2:] else " or ".join(map(str, sizes)))
        for code, sizes in SIZES.items()
    }
    expected = pl.col("code").replace_strict(words, default=None, return_dtype=pl.String)
    return pl.format("{} bytes, where {}", "size", expected)


def _until_timed(framed: Iterable[Framed]) -> Iterator[Framed]:
    """A day opens with a long list of securities, which has no times. So a batch that ends in
    such messages waits for the next."""
    held: Framed | None = None
    for block, found in framed:
        messages = headers.read(block, found)
        if held:
            moved = messages.with_columns(pl.col("start") + len(held[0]))
            block, messages = held[0] + block, pl.concat([held[1], moved])
        last = messages.filter(pl.col("code").is_in(MESSAGES))["stamp"].tail(1)
        held = (block, messages) if last.has_nulls() and len(block) < limits.UNTIMED_BYTES else None
        if not held:
            yield block, messages
    if held:
        yield held
