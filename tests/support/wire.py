"""Recordings made without our code: FIX by simplefix, and binary and captures by struct."""

import struct
from datetime import UTC, datetime

import simplefix

MONDAY, TUESDAY = "20240115", "20240116"


def fix(text):
    """One message from `35=W|55=FIBXF4|...`. simplefix adds BodyLength and CheckSum."""
    message = simplefix.FixMessage()
    message.append_pair(8, "FIXT.1.1")
    for field in text.strip("|").split("|"):
        tag, _, value = field.partition("=")
        message.append_pair(tag, value.replace("¦", "|").encode("cp1252"))
    return message.encode()


def meff(kind, body="", n=2, seq=None, at="09:00:00.000001", day=MONDAY, segment="M3"):
    """From HF MEFFGate. By default ApplSeqNum is 100 more than MsgSeqNum; False leaves it out."""
    numbered = "" if seq is False else f"1180=7|1181={seq or 100 + n}|"
    return fix(
        f"35={kind}|49=BMEX|50={segment}|56=A001|57=001|34={n}|52={day}-{at}|{numbered}{body}"
    )


def logon(more="", reply="", at="07:00:00", day=MONDAY, edition="M5.4"):
    """The client's Logon and the server's reply."""
    header = f"35=A|49=A001|50=001|56=BMEX|57=M3|34=1|52={day}-{at}|98=0|108=30"
    return [
        fix(f"{header}|553=A001001|554=hunter2|1137=9|1408={edition}|{more}"),
        meff("A", f"98=0|108=30|1137=9|1408={edition}|{reply}", 1, False, at, day),
    ]


def trade(n, trade_id=None, price="9900", contract="FIBXF4", **header):
    executed = f"{header.get('day', MONDAY)}-09:00:00.000001"
    entry = f"269=2|270={price}|271=3|828=0|880={trade_id or f'T{n}'}|768=1|769={executed}|770=1"
    return meff("W", f"55={contract}|268=1|{entry}", n, **header)


def bist(kind, body, seq=1, before=None):
    header = f"35={kind}|49=BI|56=UCABCDE|34={seq + 1}|52=20240114-22:30:00.000"
    return fix(f"{header}|1180=R|1181={seq}|1350={seq - 1 if before is None else before}|{body}")


def log(*messages):
    return b"".join(b"20240115-09:00:00.000 : " + message + b"\n" for message in messages)


def nanoseconds(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()) * 10**9


TEN_O_CLOCK = nanoseconds("2024-01-15 09:00")
SECURITY = 0x31000007
SECURITY_LIST_BYTES = 716


def binary(code, sequence, body=b""):
    return struct.pack("<HBI", 7 + len(body), code, sequence) + body


def logon_response(days=19737, segment=b"M3", edition=b"BP1.5D"):
    """By default, of 15 January 2024."""
    return binary(0x08, 0, struct.pack("<B6sc2siII", 30, edition, b"P", segment, days, 0, 0))


def listing(sequence, symbol, security=SECURITY, mic=b"XMRV"):
    """A Security List with only its number and symbol filled in."""
    body = b"BMEX" + mic + struct.pack("<I22s", security, symbol.encode().ljust(22))
    return binary(0x79, sequence, body.ljust(SECURITY_LIST_BYTES - 7, b"\0"))


def matched(sequence, trade_id=None, price=9900, at=TEN_O_CLOCK, security=SECURITY, mic=b"XMRV"):
    """A trade of 3 contracts, as the top-of-book channels carry it."""
    terms = (mic, 100, trade_id or sequence, b"M", price * 10**6, 3, 0, b"1", b"0", 0, b" ", 0)
    return binary(0x10, sequence, struct.pack("<Iq4sBIcqIqccBcI", security, at, *terms))


def cleared(sequence, at=TEN_O_CLOCK, security=SECURITY):
    return binary(0x81, sequence, struct.pack("<Iq", security, at))


ETHERNET = bytes(12) + b"\x08\x00"


def udp(payload, host=1, link=ETHERNET, checksum=False, options=b""):
    addresses = bytes((192, 0, 2, 1, 233, 252, 0, host))
    size = 8 + len(payload)
    header = struct.pack(">HHH", 40000, 30001, size)
    total = 0
    if checksum:
        covered = addresses + struct.pack(">HH", 17, size) + header + payload + b"\0"
        total = sum(struct.unpack_from(f">{len(covered) // 2}H", covered))
        total = 0xFFFF - total % 0xFFFF
    words = 5 + len(options) // 4
    ip = struct.pack(">BBHHHBBH", 0x40 + words, 0, 4 * words + size, 0, 0x4000, 8, 17, 0)
    return (link + ip + addresses + options + header + struct.pack(">H", total) + payload).ljust(
        60, b"\0"
    )


def ip(protocol, body, flags=0, number=0):
    """An IPv4 packet between the ends of a tunnel."""
    fields = (0x45, 0, 20 + len(body), number, flags, 8, protocol, 0, 0xC0000201, 0xC0000202)
    return struct.pack(">BBHHHBBHII", *fields) + body


def fragments(frame, size, number=7):
    """An Ethernet frame's IP packet, in fragments that carry `size` bytes."""
    header, body = frame[14:34], frame[34 : 14 + int.from_bytes(frame[16:18])]
    parts = {at: body[at : at + size] for at in range(0, len(body), size)}
    return [
        ETHERNET
        + header[:2]
        + struct.pack(">HHH", 20 + len(part), number, at // 8 | 0x2000 * (at != max(parts)))
        + header[8:]
        + part
        for at, part in parts.items()
    ]


def foreign(number, time=0x3D4E5F1B590006D2):
    """Another exchange's packet, whose length and count spell the header of a cancellation."""
    return struct.pack("<HBBI3sq8x", 27, 1, 5, number, b"\x13\x28\x18", time)


def pcap_records(frames, order="<", seconds=TEN_O_CLOCK // 10**9, snap=None):
    return [
        struct.pack(f"{order}IIII", seconds, 0, len(each[:snap]), len(each)) + each[:snap]
        for each in frames
    ]


def pcap_header(order="<", magic=0xA1B2C3D4, link=1):
    return struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, 65535, link)


def pcap(*frames, order="<", snap=None, **header):
    return pcap_header(order, **header) + b"".join(pcap_records(frames, order, snap=snap))


def _block(kind, body, order):
    body += bytes(-len(body) % 4)
    size = struct.pack(f"{order}I", len(body) + 12)
    return struct.pack(f"{order}I", kind) + size + body + size


def pcapng_header(order="<"):
    section = _block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1), order)
    return section + _block(1, struct.pack(f"{order}HHI", 1, 0, 65535), order)


def pcapng_records(frames, order="<", snap=None):
    micros = divmod(TEN_O_CLOCK // 1000, 2**32)
    return [
        _block(
            6,
            struct.pack(f"{order}IIIII", 0, *micros, len(each[:snap]), len(each)) + each[:snap],
            order,
        )
        for each in frames
    ]


def pcapng(*frames, order="<", snap=None):
    return pcapng_header(order) + b"".join(pcapng_records(frames, order, snap))


def january_log(*days):
    """A FIX log with a connection and one trade on each of these days of January 2024."""
    dates = [f"202401{day}" for day in days]
    return b"".join(log(*logon(day=each), trade(2, f"T{each}", day=each)) for each in dates)
