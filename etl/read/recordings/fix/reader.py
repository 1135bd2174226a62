"""Read a FIX log as batches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
import polars as pl

from etl.read.recordings import gaps
from etl.read.recordings.batch import Notes, Numbers
from etl.read.recordings.cells import Cells
from etl.read.recordings.fix import frames, headers, rewritten, sessions
from etl.read.recordings.fix import gaps as kinds
from etl.read.recordings.fix.columns import Filler
from etl.read.recordings.fix.groups import Arrangement
from etl.read.recordings.fix.logons import LOGON
from etl.read.recordings.fix.plans import scope_of
from etl.read.recordings.fix.tokens import Tokens
from schemas.feeds.bist import BIST
from schemas.feeds.fix import PASSWORDS
from schemas.feeds.meffgate import MEFFGATE
from schemas.layout import Table

_DICTIONARIES = (MEFFGATE, BIST)
_TYPES = "|".join(type_ for each in _DICTIONARIES for types in each.kinds for type_ in types)
_OPENING = r"^8=FIXT?\.[0-9]\.[0-9][\x01|]9=[0-9]*[\x01|]35="
_SECRET = rf"(?:{'|'.join(map(str, PASSWORDS))})="
_SHOWN_CHARACTERS = 5000
_KINDS = {
    **dict.fromkeys((*sessions.MARKET_DATA, LOGON), kinds.MARKET_DATA),
    **dict.fromkeys(("8", "9", "b", "r", "R", "S", "AE", "AI", "AJ", "AR"), kinds.ORDER_ENTRY),
    "B": kinds.EITHER,
    "0": kinds.HEARTBEATS,
}
"""Which of MEFF's interfaces sends each type of message. Either may send the rest."""


@dataclass(frozen=True)
class _MessageBatch:
    messages: pl.DataFrame
    frames: frames.Frames
    tokens: Tokens

    def _received(self) -> pl.DataFrame:
        return self.messages.filter("is_inbound", pl.col("session_date").is_not_null())

    def tables(self, notes: Notes) -> Iterator[tuple[Table, pl.DataFrame]]:
        strangers = self.messages.filter(pl.col("feed").is_null() & pl.col("rule").is_null())
        notes.add(strangers["message"], "other_venue")
        tests = self.messages.filter(self.tokens.text(464) == "Y", type=LOGON)
        notes.add(tests["message"], "test_environment")
        clocks = self.messages.select("is_local", "session_date", "clock")
        for dictionary in _DICTIONARIES:
            filler = Filler(self.tokens, clocks, dictionary.zone, notes)
            dated = self._received().filter(feed=dictionary.name)
            for types, declared in dictionary.kinds.items():
                chosen = dated.filter(pl.col("type").is_in(types))["message"].to_numpy()
                if not len(chosen):
                    continue
                notes.add(np.intersect1d(chosen, self.tokens.malformed), "no_tag")
                arranged = Arrangement(self.tokens, chosen, scope_of(declared), notes)
                header = filler.header(arranged.top)
                filled = {each.table: filler.rows(each, arranged.top, header) for each in declared}
                extra = arranged.extra()
                for table, rows in filled.items():
                    yield table, rows.join(extra, "message", "left", maintain_order="left")

    def runs(self) -> pl.DataFrame:
        def number(tag: int) -> pl.Series:
            return self.tokens.text(tag).cast(pl.Int64, strict=False)

        received = self._received()
        messages = received.with_columns(
            sequence=number(1181).gather(received["message"]),
            before=number(1350).gather(received["message"]),
        )
        # MEFF's MsgSeqNum has no gaps within a session, but its ApplSeqNum may skip.
        meff = messages.filter(feed=MEFFGATE.name).with_columns(
            pl.when(pl.col("sequence") > 0).then("sequence"),
            stream=pl.format("FIX session {}", "session"),
            kind=pl.when("is_order_entry")
            .then(pl.lit(kinds.ORDER_ENTRY))
            .otherwise(pl.col("type").replace_strict(_KINDS, default=kinds.EITHER)),
            first="number",
            last="number",
        )
        # Borsa Istanbul may skip numbers, and so each message names the one before it.
        istanbul = messages.filter(pl.col("sequence") > 0, feed=BIST.name).with_columns(
            stream=pl.lit("application R"),
            kind=pl.lit(kinds.MARKET_DATA),
            # The first message of a new session has no predecessor.
            first=pl.when(pl.col("before") == 0).then("sequence").otherwise(pl.col("before") + 1),
            last="sequence",
        )
        return gaps.runs(
            pl.concat([meff, istanbul]),
            opened=pl.first("clock"),
            closed=pl.last("clock"),
            low=pl.min("sequence"),
            high=pl.max("sequence"),
            skips=pl.max("sequence") - pl.min("sequence") >= pl.count("sequence"),
            interval=pl.first("interval"),
        )

    def shown(self, messages: Numbers) -> pl.Series:
        """Damage can hide a password's tag, so only what starts as market data is shown."""
        text = pl.col("text")
        opening = text.str.extract(rf"{_OPENING}\w{{1,2}}[\x01|]", 0).fill_null("")
        body = text.str.replace(r"(?s)([\x01|]10=[0-9]{3}).*", "${1}").str.replace(
            rf"(?s)({_SECRET}|[\x01|]35=.*[\x01|]35=).*", "[withheld]"
        )
        # A truncated message with a trailer may include the end of a later Logon.
        is_spliced = pl.col("is_cut") & text.str.contains(r"[\x01|]10=[0-9]{3}")
        is_market_data = text.str.contains(rf"{_OPENING}(?:{_TYPES})[\x01|]")
        shown = pl.when(is_market_data & ~is_spliced).then(body)
        cells = Cells(self.frames.block, self.frames.starts, self.frames.ends)
        return (
            cells.text(messages)
            .to_frame("text")
            .with_columns(is_cut=self.messages["rule"].gather(messages).eq_missing("body_length"))
            .select(
                shown.otherwise(opening + "[withheld]")
                .str.replace_all("\x01", "|", literal=True)
                .str.head(_SHOWN_CHARACTERS)
                .str.strip_chars_end()
            )
            .to_series()
        )

    def fingerprint(self, message: int) -> bytes:
        row = self.messages.row(message, named=True)
        if not row["is_inbound"]:
            # A password could be guessed from the hash of its Logon.
            return f"{row['session']} {row['number']} {row['clock']}".encode()
        return self.frames.block[self.frames.starts[message] : self.frames.ends[message]]


def batches(stream: IO[bytes], known: sessions.Sessions) -> Iterator[_MessageBatch]:
    has_lines, lines_before, messages_before = None, 0, 0
    for block in frames.blocks(stream):
        found = rewritten.restored(block)
        line_ends = np.flatnonzero(np.frombuffer(found.block, np.uint8) == ord("\n"))
        count = len(found.starts)
        if count:
            if has_lines is None:
                has_lines = 2 * len(line_ends) >= count
            lines = (
                lines_before + np.searchsorted(line_ends, found.starts)
                if has_lines
                else messages_before + np.arange(count)
            )
            tokens = Tokens(found)
            messages = known.dated(headers.identify(found, tokens), found, tokens)
            yield _MessageBatch(_with_faults(messages, lines + 1), found, tokens)
        lines_before += len(line_ends)
        messages_before += count


def _with_faults(messages: pl.DataFrame, lines: Numbers) -> pl.DataFrame:
    is_undated = pl.col("is_inbound") & (
        pl.col("session_date").is_null() | pl.col("type").is_null()
    )
    return messages.with_columns(
        source_line=lines,
        rule=pl.coalesce("rule", pl.when(is_undated).then(pl.lit("no_header"))),
        value=pl.lit(None, pl.String),
    )
