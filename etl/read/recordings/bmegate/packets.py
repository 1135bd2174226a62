"""The packets of a pcap or pcapng file. After damage, reading resumes at the next record."""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from typing import IO, Protocol
from zoneinfo import ZoneInfo

import dpkt
from dpkt import pcap, pcapng

from etl.errors import RefusedError
from etl.read.recordings import batch
from etl.read.recordings.forms import PCAPNG
from schemas.layout import ZONE

Packet = bytes | None
"""None stands for a record that cannot be read."""

_LINK_BYTES = (14, 18, 22, 16, 20, 24, 28, 4, 0)
"""Sizes of Ethernet and Linux cooked v1 and v2 with up to two VLAN tags, loopback, raw IP."""
_LARGEST = 256 * 1024
_PAST_ANY_LINK = max(_LINK_BYTES) + 1
_IP_UDP = re.compile(rb"(?s)\x45(?=.{8}\x11)")
_DAMAGE = (dpkt.Error, struct.error, ValueError, TypeError)


class Snapped(bytes):
    """The start of a packet that was longer than the capture's snap length."""


class _Format(Protocol):
    def record(self, data: bytes, at: int) -> tuple[int, Packet] | None:
        """Where the record ends, and its packet if it has one. None if there is no record."""

    def search(self, data: bytes, at: int) -> int | None:
        """The next position at which a record certainly starts."""


class _Pcap:
    def __init__(self, head: bytes) -> None:
        header = pcap.MAGIC_TO_PKT_HDR[pcap.FileHdr(head).magic]
        self._size: int = header.__hdr_len__
        self._lengths = struct.Struct(f"{header.__hdr_fmt__[0]}8xII").unpack_from

    def record(self, data: bytes, at: int) -> tuple[int, Packet] | None:
        if (end := self._end(data, at)) is None:
            return None
        body = at + self._size
        # A record with a damaged length, or with bytes missing, overlaps the next records.
        is_doubted = end > len(data) or _IP_UDP.search(data, body + _PAST_ANY_LINK, end)
        if is_doubted and self._first(data, at + 1, end) is not None:
            return None
        packet = data[body:end]
        return end, Snapped(packet) if end - body < self._lengths(data, at)[1] else packet

    def search(self, data: bytes, at: int) -> int | None:
        return self._first(data, at, len(data))

    def _end(self, data: bytes, at: int) -> int | None:
        body = at + self._size
        if body > len(data):
            return None
        kept, sent = self._lengths(data, at)
        return body + kept if 0 < kept <= sent <= _LARGEST else None

    def _first(self, data: bytes, at: int, stop: int) -> int | None:
        for found in _IP_UDP.finditer(data, at, stop):
            length = int.from_bytes(data[found.start() + 2 : found.start() + 4])
            for link in _LINK_BYTES:
                start = found.start() - link - self._size
                end = self._end(data, start) if start >= at else None
                if end and 0 <= end - found.start() - length <= 64:
                    return start
        return None


class _Pcapng:
    def __init__(self, head: bytes) -> None:
        is_little = head[8:12] == struct.pack("<I", pcapng.BYTE_ORDER_MAGIC)
        self._lead = struct.Struct("<II" if is_little else ">II")
        self._packet_type = self._lead.pack(pcapng.PCAPNG_BT_EPB, 0)[:4]
        blocks = (
            (pcapng.EnhancedPacketBlockLE, pcapng.PacketBlockLE)
            if is_little
            else (pcapng.EnhancedPacketBlock, pcapng.PacketBlock)
        )
        self._blocks = dict(zip((pcapng.PCAPNG_BT_EPB, pcapng.PCAPNG_BT_PB), blocks, strict=True))

    def record(self, data: bytes, at: int) -> tuple[int, Packet] | None:
        if at + self._lead.size > len(data):
            return None
        kind, size = self._lead.unpack_from(data, at)
        end = at + size
        if size < 12 or size % 4 or data[end - 4 : end] != data[at + 4 : at + 8]:
            return None
        if kind == pcapng.PCAPNG_BT_SPB:
            packet, sent = data[at + 12 : end - 4], self._lead.unpack_from(data, at + 4)[1]
        elif kind not in self._blocks:
            return end, None
        else:
            try:
                block = self._blocks[kind](data[at:end])
            except _DAMAGE:
                return None
            packet, sent = block.pkt_data, block.pkt_len
        return end, Snapped(packet) if len(packet) < sent else packet

    def search(self, data: bytes, at: int) -> int | None:
        while (at := data.find(self._packet_type, at)) >= 0:
            if self.record(data, at):
                return at
            at += 1
        return None


def first_day(head: bytes) -> date | None:
    """The capture's first date in Madrid. None if the capturing machine's clock was not set."""
    with suppress(*_DAMAGE, OverflowError, OSError, MemoryError):
        for seconds, _ in pcap.UniversalReader(io.BytesIO(head)):
            day = datetime.fromtimestamp(float(seconds), ZoneInfo(ZONE)).date()
            return day if day.year >= 2000 else None
    return None


def packets(head: bytes, stream: IO[bytes]) -> Iterator[list[Packet]]:
    """Lists of packets, numbered as Wireshark numbers them if nothing is damaged."""
    if len(head) < pcap.FileHdr.__hdr_len__:
        raise RefusedError("it ends inside the capture's header. Fetch it again.")
    is_ng = head.startswith(PCAPNG)
    form: _Format = _Pcapng(head) if is_ng else _Pcap(head)
    data, at = head, 0 if is_ng else pcap.FileHdr.__hdr_len__
    last, is_lost, has_more = at, False, True
    while has_more:
        chunk = stream.read(batch.BLOCK_BYTES)
        data, at, last, has_more = data[last:] + chunk, at - last, 0, bool(chunk)
        # While more data is to come, leave room in the buffer for this record and the next.
        limit = len(data) - 2 * _LARGEST * has_more
        found: list[Packet] = []
        while at < limit:
            if not is_lost and (record := form.record(data, at)):
                last, (at, packet) = at, record
                if packet is not None:
                    found.append(packet)
                continue
            if not is_lost:
                found.append(None)
                # Search from inside the last record, which may be truncated and overlap the next.
                at = last + 1
            start = form.search(data, at)
            is_lost = start is None or start > limit
            last = at = limit if start is None or is_lost else start
        if found:
            yield found
