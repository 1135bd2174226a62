"""Gather what each channel's messages show, and give each message its segment."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from etl.read.recordings.batch import Numbers
from etl.read.recordings.bmegate import headers, segments, slots
from etl.read.recordings.bmegate.segments import RAW_STREAM, ChannelDay, Place, Traffic
from schemas.feeds import bmegate
from schemas.feeds.binary import HEADER_BYTES
from schemas.layout import SEGMENTS

_SAMPLE = 256
_LIST = headers.MESSAGES[bmegate.SECURITY_LIST]
_EVENTS = [code for code, each in headers.MESSAGES.items() if not each.offset("contract_code")]
_PLACES = pl.Schema(
    {
        "line": pl.String(),
        "session_date": pl.Date(),
        **dict.fromkeys(Place._fields, pl.String()),
    }
)


class Channels:
    """Remembers a recording's channels from one batch to the next."""

    def __init__(self, known: Mapping[ChannelDay, Place], given: str) -> None:
        self.given = given
        """The segment that the user gave."""
        self.traffic: dict[ChannelDay, Traffic] = {}
        self.used = dict(known)
        """The places acted on. One that is not known is chosen at the channel's first batch."""

    def placed(self, block: bytes, messages: pl.DataFrame) -> pl.DataFrame:
        """Add `segment` and `code_scope` to dated messages."""
        data = np.frombuffer(block, np.uint8)
        messages = messages.with_columns(line=pl.col("channel").fill_null(RAW_STREAM))
        dated = messages.select(
            "line", "session_date", "start", "code", "named", "declared", "rule"
        ).drop_nulls("session_date")
        for key, own in dated.partition_by("line", "session_date", as_dict=True).items():
            shown = _traffic(data, own.filter(pl.col("rule").is_null()))
            self.traffic[key] = self.traffic.get(key, Traffic()) | shown
        if new := self.traffic.keys() - self.used.keys():
            days = {day for _, day in new}
            known = {key: each for key, each in self.traffic.items() if key[1] in days}
            self.used = segments.place([known], self.given)[0] | self.used
        places = pl.DataFrame([(*key, *at) for key, at in self.used.items()], _PLACES, orient="row")
        return messages.join(places, ["line", "session_date"], "left", maintain_order="left")


def environment(block: bytes | Numbers, start: int) -> tuple[bool, str | None]:
    """Whether a Logon Response is of the test environment, and the segment that it names."""
    at = start + bmegate.ENVIRONMENT_OFFSET
    said = bytes(block[at : at + 3]).decode("latin-1")
    return said[0] == "T", said[1:] if said[1:] in SEGMENTS else None


def _traffic(data: Numbers, messages: pl.DataFrame) -> Traffic:
    def starts(*codes: int) -> Numbers:
        return messages.filter(pl.col("code").is_in(codes))["start"].to_numpy()

    declared = (environment(data, start)[1] for start in starts(bmegate.LOGON_RESPONSE))
    listed = starts(_LIST.code)
    codes = slots.at(data, listed + (_LIST.offset("security_code") or 0), "<u4")
    symbols = slots.hashed(data, listed + (_LIST.offset("contract_code") or 0), 22)
    # Taking the lowest hashes makes every channel sample the same events.
    events = pl.Series(slots.hashed(data, starts(*_EVENTS) + HEADER_BYTES, 12)).bottom_k(_SAMPLE)
    # A MIC that hardly any message has was damaged.
    named = messages["named"].drop_nulls().value_counts()
    return Traffic(
        frozenset(filter(None, declared)),
        frozenset(named.filter(pl.col("count") * 20 > pl.sum("count"))["named"]),
        dict(zip(codes.tolist(), symbols.tolist(), strict=True)),
        frozenset(events.to_list()),
    )
