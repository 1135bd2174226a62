"""What is needed of every binary message before its table is filled."""

from datetime import date

import numpy as np
import polars as pl

from etl.read.recordings import batch
from etl.read.recordings.bmegate import slots
from schemas.feeds import bmegate
from schemas.feeds.binary import HEADER_BYTES
from schemas.layout import SEGMENT_MICS

MESSAGES = {message.code: message for message in bmegate.MESSAGES}
_TIME_OFFSETS, _MIC_OFFSETS = np.zeros((2, 256), np.int64)
for _code, _message in MESSAGES.items():
    _TIME_OFFSETS[_code] = _message.time_offset or 0
    _MIC_OFFSETS[_code] = _message.offset("segment_mic") or 0
_FIRST_DAY = date(2000, 1, 1)


def number(text: str) -> int:
    """Short text is compared as the number that its bytes spell, which is faster."""
    return int.from_bytes(text.encode(), "little")


def read(block: bytes, found: pl.DataFrame) -> pl.DataFrame:
    """Add each message's `code`, `sequence`, `stamp` and `mic`, the segment `named` by that MIC,
    a Logon's `declared` date, and whether it has a time that `is_impossible`."""
    data, starts = np.frombuffer(block, np.uint8), found["start"].to_numpy()
    codes = data[starts + 2]
    nanoseconds = slots.at(data, starts + _TIME_OFFSETS[codes], "<i8") * (_TIME_OFFSETS[codes] > 0)
    mics = slots.at(data, starts + _MIC_OFFSETS[codes], "<u4") * (_MIC_OFFSETS[codes] > 0)
    days = pl.lit(pl.Series(slots.at(data, starts + bmegate.SESSION_DATE_OFFSET, "<i4")))
    is_message = pl.col("rule").ne_missing("broken_message") & (pl.col("size") >= HEADER_BYTES)
    is_whole = is_message & pl.col("rule").is_null()
    # The two extremes stand for no value, as they do in a price.
    is_timed = is_whole & pl.Series(~np.isin(nanoseconds, (0, -1, slots.NO_VALUE, ~slots.NO_VALUE)))
    stamp = pl.lit(pl.Series(nanoseconds // 1000)).cast(pl.Datetime("us", "UTC"))
    is_possible = _is_possible(pl.lit(pl.Series(nanoseconds // (86_400 * 10**9))))
    segments = {number(mic): segment for segment, mic in SEGMENT_MICS.items()}
    return found.with_columns(
        code=pl.when(is_message).then(pl.Series(codes)),
        sequence=pl.when(is_whole).then(
            pl.Series(slots.at(data, starts + 3, "<u4"), dtype=pl.Int64)
        ),
        stamp=pl.when(is_timed & is_possible).then(stamp),
        is_impossible=is_timed & ~is_possible,
        mic=pl.when(is_message).then(pl.Series(mics)),
        declared=pl.when(
            is_whole & pl.Series(codes == bmegate.LOGON_RESPONSE) & _is_possible(days)
        ).then(days.cast(pl.Date)),
    ).with_columns(
        named=pl.col("mic").replace_strict(segments, default=None, return_dtype=pl.String)
    )


def _is_possible(days_since_1970: pl.Expr) -> pl.Expr:
    first, last = ((day - date(1970, 1, 1)).days for day in (_FIRST_DAY, batch.last_day()))
    return days_since_1970.is_between(first, last)
