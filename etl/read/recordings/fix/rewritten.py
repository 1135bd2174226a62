"""Undo what a logger did to the messages' bytes, so that their lengths and checksums hold again."""

import re

from etl.read.recordings.fix import frames
from etl.read.recordings.forms import SOH_SPELLINGS

_CHANGED = re.compile(rb"[\\\x80-\xff]")
_JSON_ESCAPE = re.compile(r'\\(?:u(?!00[01])([0-9a-fA-F]{4})|([\\/"]))')


def restored(block: bytes) -> frames.Frames:
    """The block's messages as they were sent. Every line keeps its number."""
    for spelling in SOH_SPELLINGS:
        # One byte is much faster to look for, and most logs lack it.
        if spelling[:1] in block and spelling + b"9=" in block:
            block = re.sub(re.escape(spelling) + rb"(?=[0-9]+=)", b"\x01", block)
    found = frames.find(block)
    pieces: list[bytes] = []
    done = 0
    for n in found.faults.is_not_null().arg_true():
        start, end = found.starts[n], found.ends[n]
        if _CHANGED.search(block, start, end):
            pieces += (block[done:start], _in_single_bytes(block[start:end]))
            done = end
    return frames.find(b"".join((*pieces, block[done:]))) if pieces else found


def _in_single_bytes(message: bytes) -> bytes:
    """Reverse UTF-8 and JSON's escapes. The checksum then shows whether that was the change."""
    try:
        text = _JSON_ESCAPE.sub(lambda each: each[2] or chr(int(each[1], 16)), message.decode())
        return text.encode("latin-1" if max(text) <= "\xff" else "cp1252")
    except UnicodeError:
        return message
