"""Put fragmented IP packets together again."""

import struct
from dataclasses import dataclass, field

_WINDOW = 10_000
"""How many packets of the capture may lie between the fragments of one."""
_MORE = 0x2000


@dataclass
class _Pieces:
    line: int
    """That of the first fragment seen."""
    parts: dict[int, bytes] = field(default_factory=dict)
    header: bytes = b""
    size: int | None = None


class Fragments:
    """Holds fragments until their packet is whole."""

    def __init__(self) -> None:
        self._waiting: dict[bytes, _Pieces] = {}
        self._lost: list[_Pieces] = []

    def add(self, packet: bytes, line: int) -> bytes:
        """Takes a fragment from its IP header on. Gives the packet that it completes, or b""."""
        length, flags = struct.unpack_from(">H2xH", packet, 2)
        start, offset = (packet[0] & 0xF) * 4, (flags & 0x1FFF) * 8
        key, part = packet[4:6] + packet[9:10] + packet[12:20], packet[start:length]
        pieces = self._waiting.setdefault(key, _Pieces(line))
        # The id has come round again.
        if line - pieces.line > _WINDOW or pieces.parts.get(offset, part) != part:
            self._lost.append(pieces)
            pieces = self._waiting[key] = _Pieces(line)
        pieces.parts[offset] = part
        if not offset:
            pieces.header = packet[:start]
        if not flags & _MORE:
            pieces.size = offset + length - start
        body = _joined(pieces)
        if len(body) != pieces.size or not pieces.header:
            return b""
        del self._waiting[key]
        size = min(len(pieces.header) + len(body), 0xFFFF).to_bytes(2)
        return b"".join((pieces.header[:2], size, packet[4:6], bytes(2), pieces.header[8:], body))

    def given_up(self, line: int | None) -> list[tuple[int, bytes]]:
        """The line and the start of each packet that is still not whole by `line`, or the end."""
        late = [
            key for key, each in self._waiting.items() if line is None or line - each.line > _WINDOW
        ]
        lost, self._lost = [*self._lost, *map(self._waiting.pop, late)], []
        return [(each.line, each.header + each.parts[0]) for each in lost if each.header]


def _joined(pieces: _Pieces) -> bytes:
    """The bytes up to the first that is missing."""
    body = b""
    for offset, part in sorted(pieces.parts.items()):
        if offset <= len(body):
            body += part[len(body) - offset :]
    return body
