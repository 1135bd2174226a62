"""Cut bytes into messages. Each one's length says where the next starts, so this is a loop."""

import re
import struct
from collections.abc import Iterator
from typing import IO

import numpy as np
import polars as pl

from etl.read.recordings import batch
from etl.read.recordings.bmegate import datagrams, packets
from etl.read.recordings.bmegate.claims import Claims
from etl.read.recordings.forms import SIZES
from schemas.feeds.binary import HEADER_BYTES, LONGEST

Framed = tuple[bytes, pl.DataFrame]
"""A block of bytes, and each message's `start`, `size`, `source_line`, `channel`, and the `rule`
and `value` of any fault."""

_SIZE_OF = {struct.pack("<HB", size, code): size for code, sizes in SIZES.items() for size in sizes}
_HEADER = re.compile(b"|".join(map(re.escape, _SIZE_OF)))
_PADDING = bytes(LONGEST)
_RULES = pl.Series([None, "message_size", "broken_message"])
_WHOLE, _WRONG_SIZE, _BROKEN = range(3)
_NOTHING = pl.lit(None, pl.String)
_LOOK_AHEAD = 8
_SOON = 100


def _leads_on(data: bytes, at: int, end: int) -> bool:
    """Whether following the message lengths from here reaches the end or a known message."""
    for _ in range(_LOOK_AHEAD):
        if at == end or (at + 3 <= end and data[at : at + 3] in _SIZE_OF):
            return True
        size = int.from_bytes(data[at : at + 2], "little")
        if not 3 <= size <= min(LONGEST, end - at):
            return False
        at += size
    return True


def _next_header(data: bytes, at: int, before: int, end: int, last: int) -> int | None:
    """The next header that leads to another, or is numbered soon after the one at `last`."""
    while (found := _HEADER.search(data, at, end)) and (at := found.start()) < before:
        after = at + _SIZE_OF[found[0]]
        if (after <= end and _follows(data, at, last)) or _leads_on(data, after, end):
            return at
        at += 1
    return None


def _follows(data: bytes, at: int, earlier: int) -> bool:
    this, that = (int.from_bytes(data[n + 3 : n + HEADER_BYTES], "little") for n in (at, earlier))
    return 0 < this - that <= _SOON


def _split(data: bytes, at: int, stop: int, end: int, found: list[int]) -> int:
    """Add the start, size and state of each message that starts before `stop`."""
    last = at
    while at < stop:
        size, state = _SIZE_OF.get(data[at : at + 3], 0), _WHOLE
        after = at + size
        if not size or after > end:
            size = int.from_bytes(data[at : at + 2], "little")
            is_message = 3 <= size <= min(LONGEST, end - at) and _leads_on(data, at + size, end)
            if is_message and _next_header(data, at + 1, at + size, at + size, last) is None:
                state = _WRONG_SIZE if data[at + 2] in SIZES else _WHOLE
            else:
                size, state = (_next_header(data, at + 1, stop, end, last) or stop) - at, _BROKEN
        elif after == end or (
            data[after : after + 3] in _SIZE_OF
            and after + 3 < end
            and data[after + 3] - data[at + 3] == 1
        ):
            last = at
        # The next number is not where expected. A truncated message overlaps the next one.
        elif (inside := _next_header(data, at + 1, after, end, last)) and (
            _follows(data, inside, at) or not _leads_on(data, after, end)
        ):
            size, state = inside - at, _BROKEN
        elif data[after : after + 3] in _SIZE_OF:
            last = at
        found += (at, size, state)
        at += size
    return at


def _frame(found: list[int]) -> pl.DataFrame:
    start, size, state = np.array(found, np.int64).reshape(-1, 3).T
    return pl.DataFrame({"start": start, "size": size, "rule": _RULES.gather(state)})


def of_stream(head: bytes, stream: IO[bytes]) -> Iterator[Framed]:
    rest, count, has_more = head, 0, True
    while has_more:
        chunk = stream.read(batch.BLOCK_BYTES)
        data, has_more = rest + chunk, bool(chunk)
        found: list[int] = []
        stop = len(data) - (_LOOK_AHEAD + 2) * LONGEST * has_more
        rest = data[_split(data, 0, stop, len(data), found) :]
        messages = _frame(found).with_columns(
            source_line=count + 1 + pl.int_range(pl.len()), channel=_NOTHING, value=_NOTHING
        )
        count += messages.height
        if messages.height:
            yield data + _PADDING, messages


def of_capture(head: bytes, stream: IO[bytes], claims: Claims) -> Iterator[Framed]:
    """A packet that gives no message has one row, of size 0."""
    rule, cut = pl.col("rule"), pl.col("cut")
    for block, every in datagrams.payloads(packets.packets(head, stream)):
        sound = every.filter(
            rule.is_null(), pl.col("channel").is_not_null(), pl.col("start") < pl.col("end")
        )
        is_ours = pl.col("channel").is_in(claims.admitted(block, sound)).fill_null(False)
        sound = sound.filter(is_ours)
        found: list[int] = []
        for start, end in zip(sound["start"].to_list(), sound["end"].to_list(), strict=True):
            _split(block, start, end, end, found)
        messages = _frame(found)
        packet = sound["start"].search_sorted(messages["start"], "right") - 1
        messages = (
            messages.with_columns(sound.select("source_line", "channel", "value", "cut")[packet])
            # The packet's own row says why its last message is broken.
            .filter(cut.is_null() | rule.ne_missing("broken_message"))
            .drop("cut")
        )
        is_told = pl.col("source_line").is_in(messages["source_line"].implode())
        others = every.filter(~is_told | cut.is_not_null()).select(
            start=pl.col("end").clip(0, len(block) - LONGEST),
            size=pl.lit(0, pl.Int64),
            rule=pl.when(is_ours)
            .then(pl.coalesce(rule, cut))
            .when(rule != "udp_checksum")
            .then(rule),
            source_line="source_line",
            channel="channel",
            value="value",
        )
        yield block, pl.concat([messages, others]).sort("source_line", maintain_order=True)
