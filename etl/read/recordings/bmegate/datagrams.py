"""The UDP payload of each packet, for a whole batch at once."""

import numpy as np
import polars as pl

from etl.read.recordings.batch import Numbers
from etl.read.recordings.bmegate.packets import LINK_BYTES, Packet

_UDP = 17
_PADDING = bytes(2048)


def _big_endian(data: Numbers, at: Numbers) -> Numbers:
    number: Numbers = data[at].astype(np.int64) << 8 | data[at + 1]
    return number


def payloads(packets: list[Packet]) -> tuple[bytes, pl.DataFrame]:
    """The packets end to end, and for each its payload's `start` and `end`, its `channel` if it
    is UDP over IPv4, and `rule` if it is damaged."""
    frames = [packet or b"" for packet in packets]
    sizes = np.fromiter(map(len, frames), np.int64, len(frames))
    ends = np.cumsum(sizes)
    block = b"".join([*frames, _PADDING])
    data, starts = np.frombuffer(block, np.uint8), ends - sizes

    ip = np.full(len(frames), -1)
    for link in LINK_BYTES:
        at = starts + link
        kind = starts if link == 20 else np.maximum(at - 2, 0)
        is_ip = (data[at] >> 4 == 4) & (data[at + 9] == _UDP) & (at + 28 <= ends)
        # Without a link header to name the protocol, IP's length field must fit the packet.
        is_ip &= (
            _big_endian(data, kind) == 0x0800
            if link > 4
            else at + _big_endian(data, at + 2) == ends
        )
        ip = np.where((ip < 0) & is_ip, at, ip)
    is_udp = (ip >= 0) & (_big_endian(data, ip + 6) & 0x1FFF == 0)
    udp = ip + (data[ip] & 0xF).astype(np.int64) * 4
    stated_end = udp + _big_endian(data, udp + 4)
    end = np.clip(stated_end, None, ends)
    found = pl.DataFrame(
        {
            "start": np.minimum(udp + 8, end),
            "end": end,
            "is_cut": stated_end > ends,
            "is_record": [packet is not None for packet in packets],
            "has_sum": is_udp & (_big_endian(data, udp + 6) != 0) & (stated_end <= ends),
            "adds_up": _adds_up(data, ip, udp, np.maximum(end, udp)),
            "address": _big_endian(data, ip + 16) << 32
            | _big_endian(data, ip + 18) << 16
            | _big_endian(data, udp + 2),
            "is_udp": is_udp,
        }
    )
    names = {each: _channel(each) for each in found.filter("is_udp")["address"].unique()}
    # If the network card fills in the checksums, they are all wrong in a capture made there.
    sums_count = pl.col("adds_up").filter("has_sum").mean().over("address") >= 0.5
    return block, found.select(
        "start",
        "end",
        "is_cut",
        channel=pl.when("is_udp").then(
            pl.col("address").replace_strict(names, default=None, return_dtype=pl.String)
        ),
        rule=pl.when(~pl.col("is_record"))
        .then(pl.lit("broken_packet"))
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
    total = np.where(udp % 2 == 0, even * 256 + odd, odd * 256 + even) + _UDP + ends - udp
    total += sum(_big_endian(data, ip + at) for at in (12, 14, 16, 18))
    found[chosen] = total % 0xFFFF == 0
    return found
