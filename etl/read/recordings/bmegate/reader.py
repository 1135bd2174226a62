"""Read a capture or a raw stream as batches."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import polars as pl

from etl import limits
from etl.read.recordings import gaps
from etl.read.recordings.batch import Notes, Numbers
from etl.read.recordings.bmegate import slots
from etl.read.recordings.bmegate.days import Calendar
from etl.read.recordings.bmegate.framing import Framed
from etl.read.recordings.forms import SIZES
from schemas.feeds import bmegate
from schemas.feeds.binary import HEADER_BYTES, LONGEST
from schemas.layout import SEGMENTS, Table

_MESSAGES = {message.code: message for message in bmegate.MESSAGES}
_TIME_OFFSETS = np.array(
    [(code in _MESSAGES and _MESSAGES[code].time_offset) or 0 for code in range(256)]
)
_EARLIEST, _LATEST = (int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) for year in (2000, 2100))
_REPEAT_THE_LAST = (bmegate.HEARTBEAT, bmegate.NETWORK_STATUS)
_UNNUMBERED = (bmegate.LOGON_RESPONSE, 0x09, 0x0C, 0x0D, 0x35, 0x41)
"""The Logon Response and TCP session messages, which have no sequence number of their own."""


@dataclass(frozen=True)
class _MessageBatch:
    messages: pl.DataFrame
    block: bytes
    file_name: str

    @property
    def _data(self) -> Numbers:
        return np.frombuffer(self.block, np.uint8)

    def tables(self, notes: Notes) -> Iterator[tuple[Table, pl.DataFrame]]:
        logons = self.messages.filter(pl.col("rule").is_null(), code=bmegate.LOGON_RESPONSE)
        for message, start, segment in logons.select("message", "start", "segment").iter_rows():
            at = start + bmegate.ENVIRONMENT_OFFSET
            said = self.block[at : at + 3].decode("latin-1")
            if said[0] == "T":
                notes.add(pl.Series([message]), "test_environment")
            if said[1:] in set(SEGMENTS) - {segment}:
                notes.add(pl.Series([message]), "other_segment", value=pl.Series([said[1:]]))
        whole = self.messages.filter(pl.col("rule").is_null(), pl.col("code").is_in(_MESSAGES))
        for (code,), found in whole.partition_by("code", as_dict=True).items():
            yield _MESSAGES[code].table, slots.read(_MESSAGES[code], self._data, found, notes)

    def runs(self) -> pl.DataFrame:
        sequence = pl.col("sequence")
        numbered = self.messages.drop_nulls(["sequence", "session_date"]).filter(
            ~pl.col("code").is_in(_UNNUMBERED), sequence > 0
        )
        numbered = numbered.with_columns(
            stream=pl.col("channel").fill_null(self.file_name),
            # A heartbeat uses no sequence number, but repeats the last one sent.
            first=sequence + pl.col("code").is_in(_REPEAT_THE_LAST),
            last=sequence,
            is_logon=False,
            clock=pl.lit(None, pl.Int64),
        )
        sample = numbered.filter(
            pl.col("code").is_in(_MESSAGES), (sequence < 1024) | (sequence % 64 == 0)
        )
        starts = sample["start"].to_numpy()
        # These bytes hold the message's type and security, and usually its time.
        marks = slots.at(self._data, starts + 2, "<u8") * np.uint64(31) + slots.at(
            self._data, starts + 10, "<u8"
        )
        return pl.concat(
            [gaps.runs(numbered), gaps.as_runs(sample.with_columns(fingerprint=marks))]
        )

    def shown(self, messages: Numbers) -> pl.Series:
        """Show only the header unless it is market data, because a TCP Logon holds a password."""
        rows = self.messages[messages].select("start", "size", "code").iter_rows()
        return pl.Series(
            (
                self.block[
                    start : start + min(size, LONGEST if code in _MESSAGES else HEADER_BYTES)
                ].hex(" ")
                for start, size, code in rows
            ),
            dtype=pl.String,
        )

    def fingerprint(self, message: int) -> bytes:
        start, size = self.messages.select("start", "size").row(message)
        return self.block[start : start + size]


def batches(
    framed: Iterable[Framed], segment: str, file_name: str, fallback: date | None
) -> Iterator[_MessageBatch]:
    calendar = Calendar(fallback)
    for block, messages in _until_timed(framed):
        is_undated = pl.col("code").is_in(_MESSAGES) & pl.col("session_date").is_null()
        messages = calendar.dated(messages).with_columns(
            pl.coalesce("rule", pl.when(is_undated).then(pl.lit("no_day"))),
            pl.when(pl.col("code").is_not_null()).then("session_date"),
            message=pl.int_range(pl.len()),
            feed=pl.lit(bmegate.BMEGATE.name),
            segment=pl.lit(segment),
            value=pl.when(pl.col("rule") == "message_size").then(_mismatch()),
        )
        yield _MessageBatch(messages, block, file_name)


def _mismatch() -> pl.Expr:
    words = {
        code: f"type 0x{code:02X} has {sizes[0]}{' and 9 for each value' * (len(sizes) > 1)}"
        for code, sizes in SIZES.items()
    }
    expected = pl.col("code").replace_strict(words, default=None, return_dtype=pl.String)
    return pl.format("{} bytes, where {}", "size", expected)


def _until_timed(framed: Iterable[Framed]) -> Iterator[Framed]:
    """A day opens with a long list of securities, which has no times. So a batch that ends in
    such messages waits for the next."""
    held: Framed | None = None
    for block, found in framed:
        messages = _headed(block, found)
        if held:
            moved = messages.with_columns(pl.col("start") + len(held[0]))
            block, messages = held[0] + block, pl.concat([held[1], moved])
        last = messages.filter(pl.col("code").is_in(_MESSAGES))["stamp"].tail(1)
        held = (block, messages) if last.has_nulls() and len(block) < limits.UNTIMED_BYTES else None
        if not held:
            yield block, messages
    if held:
        yield held


def _headed(block: bytes, found: pl.DataFrame) -> pl.DataFrame:
    """Add each message's `code`, `sequence` and `stamp`, and a Logon's `declared` date."""
    data, starts = np.frombuffer(block, np.uint8), found["start"].to_numpy()
    codes = data[starts + 2]
    nanoseconds = slots.at(data, starts + _TIME_OFFSETS[codes], "<i8")
    days = slots.at(data, starts + bmegate.SESSION_DATE_OFFSET, "<i4")
    is_message = pl.col("rule").ne_missing("broken_message") & (pl.col("size") >= HEADER_BYTES)
    is_whole = is_message & pl.col("rule").is_null()
    is_timed = pl.Series(_TIME_OFFSETS[codes] > 0)
    stamp, declared = pl.lit(pl.Series(nanoseconds)), pl.lit(pl.Series(days))
    return found.with_columns(
        code=pl.when(is_message).then(pl.Series(codes)),
        sequence=pl.when(is_whole).then(
            pl.Series(slots.at(data, starts + 3, "<u4"), dtype=pl.Int64)
        ),
        stamp=pl.when(is_whole & is_timed & (stamp // 10**9).is_between(_EARLIEST, _LATEST)).then(
            (stamp // 1000).cast(pl.Datetime("us", "UTC"))
        ),
        declared=pl.when(
            is_whole
            & pl.Series(codes == bmegate.LOGON_RESPONSE)
            & (declared.cast(pl.Int64) * 86_400).is_between(_EARLIEST, _LATEST)
        ).then(declared.cast(pl.Date)),
    )
