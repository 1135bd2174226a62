"""The UDP payload of each packet, for a whole batch at once."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from etl.read.recordings.batch import Numbers
from etl.read.recordings.bmegate import links
from etl.read.recordings.bmegate.fragments import Fragments
from etl.read.recordings.bmegate.links import UDP, big_endian
from etl.read.recordings.bmegate.packets import Packet, Snapped

_PADDING = bytes(2048)
_JUDGED_BYTES = 19
"""It takes a message's header, security and time to tell whose it is."""


class _Located(NamedTuple):
    block: bytes
    ends: Numbers
    ip: Numbers


def payloads(batches: Iterable[list[Packet]]) -> Iterator[tuple[bytes, pl.DataFrame]]:
    """The packets end to end, and for each its `source_line`, its payload's `start` and `end`, its
    `channel` if it is UDP over IPv4, `rule` if it is damaged, and `cut` if its end is missing."""
    count, fragments = 0, Fragments()
    for packets in batches:
        lines = np.arange(len(packets)) + count + 1
        count += len(packets)
        yield _described(packets, lines, _reassembled(packets, lines, fragments))
        yield from _incomplete(fragments.given_up(count))
    yield from _incomplete(fragments.given_up(None))


def _located(packets: list[Packet], *, in_fragments: bool = False) -> _Located:
    frames = [packet or b"" for packet in packets]
    sizes = np.fromiter(map(len, frames), np.int64, len(frames))
    block, ends = b"".join([*frames, _PADDING]), np.cumsum(sizes)
    data = np.frombuffer(block, np.uint8)
    outer = links.outermost(data, ends - sizes, ends)
    return _Located(block, ends, links.innermost(data, outer, ends, in_fragments=in_fragments))


def _reassembled(packets: list[Packet], lines: Numbers, fragments: Fragments) -> _Located:
    """A whole packet takes the place of its last fragment. A tunnel may hold fragments in turn."""
    whole = list(packets)
    while True:
        block, ends, ip = _located(whole)
        pieces = np.flatnonzero(links.is_fragment(np.frombuffer(block, np.uint8), ip))
        if not (uncut := [n for n in pieces if not isinstance(whole[n], Snapped)]):
            return _located(whole, in_fragments=True) if len(pieces) else _Located(block, ends, ip)
        for n in uncut:
            whole[n] = fragments.add(block[ip[n] : ends[n]], int(lines[n]))


def _incomplete(lost: list[tuple[int, bytes]]) -> Iterator[tuple[bytes, pl.DataFrame]]:
    if lost:
        packets: list[Packet] = [packet for _, packet in lost]
        lines = np.array([line for line, _ in lost])
        yield _described(packets, lines, _located(packets, in_fragments=True), "ip_fragment")


def _described(
    packets: list[Packet], lines: Numbers, located: _Located, cause: str = "broken_packet"
) -> tuple[bytes, pl.DataFrame]:
    block, ends, ip = located
    data = np.frombuffer(block, np.uint8)
    udp = links.after_header(data, ip)
    is_first = (ip >= 0) & (big_endian(data, ip + 6) & 0x1FFF == 0)
    is_udp = is_first & (data[ip + 9] == UDP) & (udp + 8 <= ends)
    stated_end = udp + big_endian(data, udp + 4)
    end = np.clip(stated_end, None, ends)
    found = pl.DataFrame(
        {
            "source_line": lines,
            "start": np.minimum(udp + 8, end),
            "end": end,
            "kept": np.diff(ends, prepend=0),
            "is_cut": is_udp & (stated_end > ends),
            "is_snapped": [type(packet) is Snapped for packet in packets],
            "is_record": [packet is not None for packet in packets],
            "has_sum": is_udp & (big_endian(data, udp + 6) != 0) & (stated_end <= ends),
            "adds_up": _adds_up(data, np.where(is_udp, ip, -1), udp, np.maximum(end, udp)),
            "address": big_endian(data, ip + 16) << 32
            | big_endian(data, ip + 18) << 16
            | big_endian(data, udp + 2),
            "is_udp": is_udp,
            "has_ports": (ip < 0) | ~is_first | (udp + 8 <= ends),
        }
    )
    names = {each: _channel(each) for each in found.filter("is_udp")["address"].unique()}
    # If the network card fills in the checksums, they are all wrong in a capture made there.
    sums_count = pl.col("adds_up").filter("has_sum").mean().over("address") >= 0.5
    is_too_short = pl.when("is_udp").then(
        pl.col("is_cut") & (pl.col("end") - pl.col("start") < _JUDGED_BYTES)
    )
    return block, found.select(
        "source_line",
        "start",
        "end",
        cut=pl.when("is_cut").then(
            pl.when("is_snapped").then(pl.lit("snap_length")).otherwise(pl.lit(cause))
        ),
        value=pl.when("is_snapped").then(pl.format("cut at {} bytes", "kept")),
        channel=pl.when("is_udp").then(
            pl.col("address").replace_strict(names, default=None, return_dtype=pl.String)
        ),
        rule=pl.when(~pl.col("is_record"))
        .then(pl.lit("broken_packet"))
        .when(pl.col("is_snapped") & is_too_short.otherwise(~pl.col("has_ports")))
        .then(pl.lit("snap_length"))
        .when(pl.col("has_sum") & ~pl.col("adds_up") & sums_count)
        .then(pl.lit("udp_checksum")),
    )


def _channel(address: int) -> str:
    return f"{'.'.join(map(str, (address >> 16).to_bytes(4)))}:{address & 0xFFFF}"


def _adds_up(data: Numbers, ip: Numbers, udp: Numbers, ends: Numbers) -> Numbers:
    """Check the UDP checksum (RFC 768) of the addresses, protocol, length and datagram."""

    def summed(parity: int, first: Numbers, last: Numbers) -> Numbers:
        """The sum of the block's even, or odd, bytes from `first` up to `last`."""
        bounds = (np.column_stack((first, last)).ravel() + 1 - parity) // 2
        sums = np.add.reduceat(data[parity::2], bounds, dtype=np.int64)[::2]
        return np.where(bounds[1::2] > bounds[::2], sums, 0)

    found = np.zeros(len(ip), bool)
    if not len(chosen := np.flatnonzero(ip >= 0)):
        return found
    ip, udp, ends = ip[chosen], udp[chosen], ends[chosen]
    even, odd = summed(0, udp, ends), summed(1, udp, ends)
    total = np.where(udp % 2 == 0, even * 256 + odd, odd * 256 + even) + UDP + ends - udp
    total += sum(big_endian(data, ip + at) for at in (12, 14, 16, 18))
    found[chosen] = total % 0xFFFF == 0
    return found
