"""Look at the start of a stream that cannot be rewound."""

import io
from typing import IO


class _Rejoined(io.RawIOBase):
    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        if not self._head:
            return self._rest.read(size)
        chunk = self._head if size < 0 else self._head[:size]
        self._head = self._head[len(chunk) :]
        wanted = -1 if size < 0 else size - len(chunk)
        return chunk + self._rest.read(wanted) if wanted else chunk


def rejoined(head: bytes, rest: IO[bytes]) -> IO[bytes]:
    """Put `head` back in front of the stream that it was read from."""
    return _Rejoined(head, rest)  # type: ignore[return-value]
