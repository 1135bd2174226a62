"""Find the messages in a block of a log, and verify each one's BodyLength and CheckSum."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
import polars as pl

from etl import limits
from etl.read.recordings import batch
from etl.read.recordings.batch import Numbers
from etl.read.recordings.cells import Cells
from etl.read.recordings.forms import FIX_START

SOH, PIPE, EQUALS = b"\x01|="
TRAILER_BYTES = len(b"10=000|")
_PADDING = bytes(32)
"""Appended to a block, so that looking a few bytes ahead needs no bounds check."""


@dataclass(frozen=True)
class Frames:
    block: bytes
    starts: Numbers
    ends: Numbers
    separators: Numbers
    faults: pl.Series
    """The rule that each message breaks, or null if it is intact."""


def blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Split the log into blocks, just before a message if one starts nearby."""
    block = stream.read(batch.BLOCK_BYTES)
    while chunk := stream.read(batch.BLOCK_BYTES):
        floor = max(len(block) - limits.MESSAGE_BYTES, 0)
        cut = block.rfind(b"8=FIX", floor)
        while cut >= 0 and not FIX_START.match(block, cut):
            cut = block.rfind(b"8=FIX", floor, cut)
        if cut < 0:
            cut = max(block.rfind(b"\n", floor) + 1, floor)
        if cut:
            yield block[:cut]
        block = block[cut:] + chunk
    if block:
        yield block


def digits_at(data: Numbers, at: Numbers) -> tuple[Numbers, Numbers]:
    """The number of up to nine digits that starts at each position, and the position after it."""
    number, after = np.zeros(len(at), np.int32), at.copy()
    for _ in range(9):
        digit = data[after] - np.uint8(ord("0"))
        if not (more := digit < 10).any():
            break
        number += more * (number * 9 + digit)
        after += more
    return number, after


def _spells(data: Numbers, at: Numbers, word: bytes) -> Numbers:
    found: Numbers = np.logical_and.reduce([data[at + n] == byte for n, byte in enumerate(word)])
    return found


def find(block: bytes) -> Frames:
    size = len(block)
    block += _PADDING
    data = np.frombuffer(block, np.uint8)
    starts = np.flatnonzero(data[4:] == ord("X"))
    starts = starts[_spells(data, starts, b"8=FI")]
    after_version = starts + len("8=FIX.4.4") + (data[starts + 5] == ord("T"))
    is_start = np.isin(data[after_version], (SOH, PIPE)) & _spells(data, after_version + 1, b"9=")
    starts, after_version = starts[is_start], after_version[is_start]
    separators = data[after_version]

    length, after_length = digits_at(data, after_version + 3)
    trailers = np.minimum(after_length + 1 + length, size)
    stated, after_sum = digits_at(data, trailers + 3)
    is_framed = (
        (data[after_length] == separators)
        & (data[trailers - 1] == separators)
        & _spells(data, trailers, b"10=")
        & (after_sum == trailers + 6)
    )
    for separator in np.unique(separators):
        # A truncated message must not take a later message's trailer for its own.
        alike = np.flatnonzero(separators == separator)
        is_framed[alike[:-1]] &= after_sum[alike[:-1]] <= starts[alike[1:]]
    is_whole = is_framed & _adds_up(data, starts, trailers, separators, stated)
    # A message may quote another in its text.
    reach = np.maximum.accumulate(np.where(is_whole, after_sum, 0))
    is_own = starts >= np.concatenate(([0], reach))[:-1]
    found = pl.DataFrame(
        {
            "start": starts,
            "end": after_sum + (data[after_sum] == separators),
            "separator": separators,
            "is_whole": is_whole,
            "fault": np.where(is_framed, "checksum", "body_length"),
        }
    ).filter(is_own)
    whole = found.filter("is_whole").with_columns(fault=pl.lit(None, pl.String))
    damaged = _damage(block, size, whole, found.filter(~pl.col("is_whole")))
    every = pl.concat([whole, damaged], how="diagonal").sort("start")
    return Frames(
        block,
        every["start"].to_numpy(),
        every["end"].to_numpy(),
        every["separator"].fill_null(0).to_numpy(),
        every["fault"],
    )


def _adds_up(
    data: Numbers, starts: Numbers, trailers: Numbers, separators: Numbers, stated: Numbers
) -> Numbers:
    if not len(starts):
        return np.zeros(0, bool)
    # Each sum is bounded, so that many false starts do not add up the same bytes again and again.
    ends = np.minimum(trailers, np.append(starts[2:], (len(data) - 1,) * 2)[: len(starts)])
    bounds = np.column_stack((starts, ends)).ravel()

    def matches(values: Numbers) -> Numbers:
        found: Numbers = np.add.reduceat(values, bounds, dtype=np.uint8)[::2] == stated
        return found

    if PIPE not in separators:
        return matches(data)
    # The checksum is usually of the bytes as sent, where a bar inside a text was not SOH.
    bars = np.flatnonzero(data == PIPE)
    _, after = digits_at(data, bars + 1)
    wire = data.copy()
    wire[bars[(after > bars + 1) & (data[after] == EQUALS)]] = SOH
    either: Numbers = matches(data) | (separators == PIPE) & matches(wire)
    return either


def _damage(block: bytes, size: int, whole: pl.DataFrame, broken: pl.DataFrame) -> pl.DataFrame:
    """The lines and message fragments that look like FIX but are outside any intact message."""
    data = np.frombuffer(block, np.uint8)
    line_ends = np.flatnonzero(data == ord("\n"))
    opens = np.concatenate(([0], whole["end"], broken["start"], line_ends + 1))
    # A repeated bound only gives an empty piece, and sorting is much faster than np.unique.
    bounds = np.sort(np.concatenate((opens, whole["start"], [size])))
    starts, ends = bounds[:-1], bounds[1:]
    reach = np.concatenate(([0], whole["end"]))[np.searchsorted(whole["start"], starts, "right")]
    outside = np.flatnonzero((starts >= reach) & (ends - starts > 1))
    text = Cells(block, starts, ends).text(outside)
    pieces = pl.DataFrame({"start": starts[outside], "end": ends[outside]})
    return (
        pieces.filter(text.str.contains(r"[\x01|][0-9]+=|8=FI|\x00\x00"))
        .join(broken.select("start", "fault"), "start", "left")
        .with_columns(pl.col("fault").fill_null("broken_message"))
    )
