"""The forms that a binary recording takes, and the day that each message belongs to."""

import struct
from datetime import date

import pytest

from etl.read.recordings import batch
from tests.support import wire
from tests.support.recordings import read
from tests.support.wire import (
    binary,
    cleared,
    listing,
    logon_response,
    nanoseconds,
    pcap,
    pcapng,
    udp,
)

CLEARS = "bmegate_order_book_clear"
PAYLOADS = (cleared(1) + cleared(2), cleared(3))
LINKS = {
    "VLAN": (bytes(12) + b"\x81\x00\x00\x07\x08\x00", 1),
    "two VLANs": (bytes(12) + b"\x88\xa8\x00\x01\x81\x00\x00\x07\x08\x00", 1),
    "Linux cooked": (bytes(14) + b"\x08\x00", 113),
    "Linux cooked, second edition": (b"\x08\x00" + bytes(18), 276),
    "Linux cooked, VLAN": (bytes(14) + b"\x81\x00\x00\x64\x08\x00", 113),
    "Linux cooked, two VLANs": (bytes(14) + b"\x88\xa8\x00\x01\x81\x00\x00\x64\x08\x00", 113),
    "Linux cooked, second edition, VLAN": (b"\x81\x00" + bytes(18) + b"\x00\x64\x08\x00", 276),
    "loopback": (b"\x02\0\0\0", 0),
}
FORMS = {
    "raw stream": b"".join(PAYLOADS),
    "pcap": pcap(*map(udp, PAYLOADS)),
    "big-endian": pcap(*map(udp, PAYLOADS), order=">"),
    "nanoseconds": pcap(*map(udp, PAYLOADS), magic=0xA1B23C4D),
    "pcapng": pcapng(*map(udp, PAYLOADS)),
    "big-endian pcapng": pcapng(*map(udp, PAYLOADS), order=">"),
    "two sections": pcapng(udp(PAYLOADS[0])) + pcapng(udp(PAYLOADS[1])),
    "checksums": pcap(*(udp(each, checksum=True) for each in PAYLOADS)),
    "IP options": pcap(*(udp(each, options=bytes(4)) for each in PAYLOADS)),
    "raw IP": pcap(*(udp(each, link=b"")[: 28 + len(each)] for each in PAYLOADS), link=101),
    **{
        name: pcap(
            *(udp(each, link=link)[: len(link) + 28 + len(each)] for each in PAYLOADS), link=kind
        )
        for name, (link, kind) in LINKS.items()
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_messages(form):
    found = read(FORMS[form])
    assert (found.column(CLEARS, "sequence"), found.rejects) == ([1, 2, 3], [])


def tunnelled(protocol, header, frame):
    """`header` is in hexadecimal. That of UDP gets its length."""
    body = bytes.fromhex(header) + frame
    if protocol == 17:
        body = body[:4] + len(body).to_bytes(2) + body[6:]
    return wire.ETHERNET + wire.ip(protocol, body)


VXLAN = "c000 12b5 0000 0000  08000000 00002a00"


def test_tunnels_are_entered():
    tunnels = (
        (4, "", b""),
        (47, "0000 0800", b""),
        (47, "b000 6558 00000000 0000002a 00000001", wire.ETHERNET),
        (47, "0000 88be", wire.ETHERNET),
        (47, "1000 88be 00000001  10640001 00000000", LINKS["VLAN"][0]),
        (47, "1000 22eb 00000001  20640001 00000000 00000000", wire.ETHERNET),
        (47, "1000 22eb 00000001  20640001 00000000 00000001 0000000000000000", wire.ETHERNET),
        (17, VXLAN, wire.ETHERNET),
        (17, "c000 17c1 0000 0000  01006558 00002a00 01020300", wire.ETHERNET),
    )
    frames = [
        tunnelled(protocol, header, udp(cleared(n), link=link, checksum=True))
        for n, (protocol, header, link) in enumerate(tunnels, 1)
    ]
    found = read(pcap(*frames, tunnelled(17, VXLAN, tunnelled(47, "0000 88be", udp(cleared(10))))))
    assert (found.column(CLEARS, "sequence"), found.rejects) == ([*range(1, 11)], [])
    assert set(found.column(CLEARS, "channel")) == {"233.252.0.1:30001"}


def test_fragments_are_joined_in_any_order_and_a_missing_one_is_named():
    def packet(first):
        return udp(b"".join(cleared(first + n) for n in range(4)), checksum=True)

    a, b, c = wire.fragments(packet(1), 32)
    inside = [tunnelled(17, VXLAN, each) for each in wire.fragments(packet(9), 48, 9)]
    frames = (
        *(c, a, a, b),
        *wire.fragments(tunnelled(17, VXLAN, packet(5)), 64, 8),
        *(part for n, each in enumerate(inside) for part in wire.fragments(each, 56, n)),
        wire.fragments(packet(13), 32)[0],
    )
    found = read(pcap(*frames))
    assert found.column(CLEARS, "sequence") == [*range(1, 14)]
    assert found.rejects == [(len(frames), "ip_fragment")]


@pytest.mark.parametrize(("form", "snap"), [(pcap, 38), (pcap, 54), (pcap, 96), (pcapng, 96)])
def test_a_short_snap_length_is_named(form, snap):
    found = read(form(udp(listing(1, "A")), udp(wire.matched(2)), snap=snap))
    assert (found.tables, found.findings.rejects["rule", "value"].rows()) == (
        {},
        [("snap_length", f"cut at {snap} bytes")] * 2,
    )


def test_other_traffic_and_other_messages_are_counted_and_skipped():
    private = binary(0x02, 2, bytes(70))
    frames = (bytes(12) + b"\x08\x06" + bytes(46), udp(b"\x00\x01 a name server's", host=251))
    found = read(pcap(*frames, udp(binary(0x30, 0) + cleared(1) + private + cleared(3))))
    assert (found.column(CLEARS, "source_line"), found.rejects) == ([3, 3], [])
    assert (found.findings.messages_skipped, found.column(CLEARS, "channel")[0]) == (
        4,
        "233.252.0.1:30001",
    )


def test_a_packet_that_fails_its_checksum_is_rejected_unless_the_card_left_all_sums_out():
    good, other = (udp(cleared(n), checksum=True) for n in (1, 2))
    bad = other[:-3] + b"\1" + other[-2:]
    assert read(pcap(good, bad, good)).rejects == [(2, "udp_checksum")]
    unfilled = [udp(cleared(n))[:40] + b"\x12\x34" + cleared(n) for n in (1, 2)]
    assert read(pcap(*unfilled)).rejects == []


@pytest.mark.parametrize("kept", [19, 25])
def test_a_packet_cut_by_the_snapshot_length_keeps_its_whole_messages(kept):
    frame = udp(cleared(1) + cleared(2))
    cut = struct.pack("<IIII", 0, 0, 42 + kept, len(frame)) + frame[: 42 + kept]
    found = read(wire.pcap_header() + cut + wire.pcap_records([udp(cleared(3))])[0])
    assert (found.column(CLEARS, "sequence"), found.rejects) == ([1, 3], [(1, "snap_length")])


def test_a_password_in_a_damaged_stream_is_not_shown():
    login = struct.pack("<HB7s10s", 3000, 0x41, b"A001001", b"hunter2")
    (shown,) = read(cleared(1) + cleared(2) + login + cleared(3)).findings.rejects["raw_line"]
    assert b"hun".hex(" ") not in shown


def days(*messages, name="recording"):
    found = read(b"".join(messages), name)
    rows = sorted(
        (row for rows in found.tables.values() for row in rows), key=lambda row: row["source_line"]
    )
    return [row["session_date"].day for row in rows]


NEWS = binary(0x42, 9, b"Closed".ljust(78))
JAN_15 = (date(2024, 1, 15) - date(1970, 1, 1)).days
TUESDAY_MORNING, PAST_MIDNIGHT = nanoseconds("2024-01-16 08:00"), nanoseconds("2024-01-15 23:30")


@pytest.mark.parametrize("block", [batch.BLOCK_BYTES, 900])
def test_a_message_with_no_time_takes_the_day_of_those_numbered_with_it(monkeypatch, block):
    monkeypatch.setattr(batch, "BLOCK_BYTES", block)
    monkeypatch.setattr("etl.read.recordings.forms.HEAD_BYTES", 2000)
    opening = [listing(n, "A") for n in range(1, 41)]
    monday = (*opening, cleared(41), binary(0x42, 42, bytes(78)))
    assert days(*monday, *opening, cleared(41, TUESDAY_MORNING)) == [15] * 42 + [16] * 41


def test_the_logons_date_holds_past_midnight_until_the_numbers_start_again():
    monday = (logon_response(JAN_15), cleared(7), cleared(8, PAST_MIDNIGHT), NEWS)
    assert days(*monday, cleared(1, PAST_MIDNIGHT), cleared(20, TUESDAY_MORNING)) == [
        15,
        15,
        15,
        16,
        16,
    ]
    assert days(
        logon_response(JAN_15), NEWS, logon_response(JAN_15 + 1), cleared(10, PAST_MIDNIGHT)
    ) == [15, 16]


def test_with_no_time_in_any_message_the_day_is_the_captures_or_in_the_name():
    assert days(pcap(udp(NEWS))) == [15]
    assert days(NEWS, name="feed-2024-01-17.bin") == [17]
    assert read(NEWS).rejects == [(1, "no_day")]


def test_a_logon_warns_of_the_test_environment_and_of_another_segment():
    assert read(logon_response(JAN_15) + NEWS).warnings == set()
    found = read(logon_response(JAN_15).replace(b"PM3", b"TM7") + NEWS)
    assert found.warnings == {("test_environment", None), ("other_segment", None)}
