"""What the archive formats share: a member, the limit on expansion, and the report of damage."""

import io
import lzma
import shutil
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NoReturn

from etl import limits
from etl.errors import RefusedError
from etl.lake import durable
from etl.pull.delivery import Delivery

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    IndexError,
    OSError,
    OverflowError,
    ValueError,
    RuntimeError,
)


@dataclass(frozen=True)
class Member:
    path: str
    size: int
    modified: float | None
    """Seconds since 1970, if the archive says."""
    open: Opener


class LimitError(RefusedError):
    """The whole archive is refused, not only the member that went over the limit."""


@dataclass
class Budget:
    """How much more may be unpacked from an archive, including the archives inside it."""

    bytes: int
    members: int = limits.ARCHIVE_MEMBERS

    @classmethod
    def for_archive(cls, archive: Delivery) -> "Budget":
        return cls(limits.EXPANSION_ALLOWANCE + limits.EXPANSION_RATIO * archive.size)

    def spend(self, size: int, members: int = 0) -> None:
        self.bytes -= size
        self.members -= members
        if self.bytes < 0 or self.members < 0:
            raise LimitError(
                f"it unpacks to more than the limit of {limits.EXPANSION_RATIO} times its size, "
                f"or to more than {limits.ARCHIVE_MEMBERS:,} files. If it is sound, unpack it "
                "yourself and load the folder."
            )


def not_a_file(kind: str) -> Opener:
    """The opener of a member that has no content of its own."""

    def refuse() -> NoReturn:
        raise RefusedError(f"it is {kind}. Load the file itself, or pack it in place of this.")

    return refuse


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turn errors from a damaged archive into a refusal, so they are not blamed on our disk."""
    try:
        yield
    except _DAMAGE as error:
        cause = str(error).rstrip(".") or "it is cut short"
        raise RefusedError(
            f"it cannot be unpacked: {cause}. Fetch it again, or unpack it yourself."
        ) from error


class _Guarded(io.RawIOBase):
    def __init__(self, stream: IO[bytes], budget: Budget | None) -> None:
        self._stream, self._budget = stream, budget

    def read(self, size: int = -1, /) -> bytes:
        with refusing_damage():
            chunk = self._stream.read(size)
        if self._budget:
            self._budget.spend(len(chunk))
        return chunk


def guarded(stream: IO[bytes], budget: Budget | None = None) -> IO[bytes]:
    """Wrap a stream so that damage refuses the file and the bytes count against the budget."""
    return _Guarded(stream, budget)  # type: ignore[return-value]


@contextmanager
def seekable(stream: IO[bytes], staging: Path) -> Iterator[IO[bytes]]:
    """The stream, or a copy on disk. Copying a member also checks its checksum."""
    if stream.seekable():
        yield stream
        return
    with durable.staged(staging) as path, path.open("w+b") as file:
        shutil.copyfileobj(stream, file)
        yield file
