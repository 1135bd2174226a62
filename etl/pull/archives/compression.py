"""Read gzip, bzip2, xz and Zstandard. Reaching the end of a stream checks its checksums."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import pyarrow

from etl import limits
from etl.pull.archives import encryption
from etl.pull.archives.streams import rejoined
from etl.pull.archives.unpacking import Budget, guarded, refusing_damage

_HEAD_BYTES = 64
_CHUNK_BYTES = 64 * 1024

_Decompressor = bz2.BZ2Decompressor | lzma.LZMADecompressor


class _Concatenated(io.RawIOBase):
    """Several compressed streams in one file, as pbzip2 writes them.

    bz2.open and lzma.open mistake a damaged later stream for the end of the file.
    """

    def __init__(self, packed: IO[bytes], start: Callable[[], _Decompressor]) -> None:
        self._packed, self._start, self._current = packed, start, start()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        chunk = b""
        while not chunk:
            packed = b""
            if self._current.eof:
                if not (packed := self._after_padding()):
                    return 0
                self._current = self._start()
            elif self._current.needs_input and not (packed := self._packed.read(_CHUNK_BYTES)):
                raise EOFError("it is cut short")
            chunk = self._current.decompress(packed, len(buffer))
        buffer[: len(chunk)] = chunk
        return len(chunk)

    def _after_padding(self) -> bytes:
        packed = self._current.unused_data.lstrip(b"\0")
        while not packed and (more := self._packed.read(_CHUNK_BYTES)):
            packed = more.lstrip(b"\0")
        return packed


_XZ = partial(lzma.LZMADecompressor, lzma.FORMAT_XZ, limits.XZ_MEMORY_BYTES)
_READERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": lambda packed: io.BufferedReader(_Concatenated(packed, bz2.BZ2Decompressor)),
    b"\xfd7zXZ\0": lambda packed: io.BufferedReader(_Concatenated(packed, _XZ)),
    b"\x28\xb5\x2f\xfd": partial(pyarrow.CompressedInputStream, compression="zstd"),
    # pzstd begins with a frame that readers skip.
    b"\x50\x2a\x4d\x18": partial(pyarrow.CompressedInputStream, compression="zstd"),
}


def is_compressed(head: bytes) -> bool:
    return head.startswith(tuple(_READERS))


def decompressed(head: bytes, stream: IO[bytes], budget: Budget | None) -> IO[bytes]:
    """Decompress the stream if its first bytes show that it is compressed, whatever its name."""
    (reader,) = (each for mark, each in _READERS.items() if head.startswith(mark))
    return guarded(reader(stream), budget)


def opened(stream: IO[bytes], budget: Budget | None) -> IO[bytes]:
    """The content of a file whose name says that it is compressed."""
    with refusing_damage():
        head = stream.read(_HEAD_BYTES)
        if not is_compressed(head):
            encryption.refuse_if_encrypted(head)
            raise ValueError("it is not compressed as its name says" if head else "it is empty")
    return decompressed(head, rejoined(head, stream), budget)
