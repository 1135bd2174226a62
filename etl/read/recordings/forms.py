"""Recognise a recording by its first bytes, since it can have any name."""

import re
import struct
from enum import Enum, auto

from schemas.feeds import binary, bmegate
from schemas.layout import SEGMENTS

HEAD_BYTES = 64 * 1024

SOH_SPELLINGS = (b"^A", b"<SOH>", b"[SOH]", rb"\u0001", rb"\x01", rb"\001", "␁".encode())
"""How loggers write SOH, apart from a bar."""
_SOH = rb"(?:[\x01|]|%b)" % b"|".join(map(re.escape, SOH_SPELLINGS))
FIX_START = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]%b9=" % _SOH)
PCAPNG = b"\n\r\r\n"
_PCAP = re.compile(rb"\xa1\xb2(?:\xc3\xd4|\x3c\x4d)|(?:\xd4\xc3|\x4d\x3c)\xb2\xa1")
_VENUE = re.compile(
    rb"%b(?:5[07]=(?:%b)|(?:49|56)=BI(?:_\w+)?|1180=R)%b"
    % (_SOH, "|".join(SEGMENTS).encode(), _SOH)
)

SIZES = {
    message.code: tuple(range(message.size, binary.LONGEST + 1, binary.FIGURE_BYTES))
    if message.figures
    else tuple(message.editions)
    for message in bmegate.MESSAGES
} | {code: (size,) for code, size in bmegate.SESSION_SIZES.items()}
"""The values of MessageSize that each type of binary message may have."""


class Form(Enum):
    FIX = auto()
    PCAP = auto()
    STREAM = auto()


def detect(head: bytes, *, strict: bool = False) -> Form | None:
    """With `strict`, a FIX log counts only if it names one of the exchanges."""
    if head.startswith(PCAPNG) or _PCAP.match(head):
        return Form.PCAP
    if _chained(head, 0, wanted=2, exactly=True):
        return Form.STREAM
    if FIX_START.search(head) and (not strict or _VENUE.search(head)):
        return Form.FIX
    return Form.STREAM if _has_messages(head) else None


def _has_messages(head: bytes) -> bool:
    """Whether messages run from the first byte, or a few come in a row after a damaged start."""
    if _chained(head, 0, wanted=2, exactly=False):
        return True
    headers = re.finditer(rb"(?s)(?=.[\0-\5])", head[: 4 * binary.LONGEST])
    return any(_chained(head, found.start(), wanted=3, exactly=True) for found in headers)


def _chained(head: bytes, at: int, wanted: int, *, exactly: bool) -> bool:
    known = 0
    while known < wanted and at + 3 <= len(head):
        size, code = struct.unpack_from("<HB", head, at)
        fits = size in SIZES.get(code, ())
        if not fits and (exactly or not binary.HEADER_BYTES <= size <= binary.LONGEST):
            return False
        known += fits or (code in SIZES and at + size == len(head))
        at += size
    return known >= wanted or (known > 0 and (at == len(head) or not exactly))
