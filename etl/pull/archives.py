"""Read zip, gzip and tar archives as streams. A member's name is only ever looked at."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

import pyarrow

from etl import limits
from etl.errors import RefusedError
from etl.lake import durable
from etl.pull.delivery import Delivery, as_text

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Members = Iterator[tuple[Delivery, Opener]]

_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
)
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
    b"\x28\xb5\x2f\xfd": partial(pyarrow.CompressedInputStream, compression="zstd"),
}


class LimitError(RefusedError):
    """The whole archive is refused, not only the member that went over the limit."""


@dataclass
class Budget:
    """What an archive, with those inside it, may still unpack to."""

    bytes: int
    members: int = limits.ARCHIVE_MEMBERS

    @classmethod
    def of(cls, archive: Delivery) -> "Budget":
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


def is_archive(name: str) -> bool:
    return name.lower().endswith((".zip", ".gz", ".tgz", ".tar"))


def uncompressed_name(name: str) -> str:
    return name.removesuffix(".gz")


def is_compressed(head: bytes) -> bool:
    return head.startswith(tuple(_DECOMPRESSORS))


def decompressed(head: bytes, stream: IO[bytes], budget: Budget) -> IO[bytes]:
    """A stream that is compressed by its first bytes, whatever its name."""
    (opener,) = (each for mark, each in _DECOMPRESSORS.items() if head.startswith(mark))
    return _guarded(opener(stream), budget)


def members(archive: Delivery, stream: IO[bytes], budget: Budget, staging: Path) -> Members:
    """Each file inside, with a way to open it that lasts until the next is asked for."""
    name = archive.name.lower()
    if name.endswith(".zip"):
        found = _of_zip(archive, stream, budget, staging)
    elif name.endswith(".tar"):
        found = _of_tar(archive, stream)
    elif name.endswith((".tar.gz", ".tgz")):
        found = _of_tar(archive, _gunzipped(stream, budget))
    else:
        member = _member(archive, archive.name[:-3], 0, archive.modified)
        found = iter([(replace(member, named=archive.named), partial(_gunzipped, stream, budget))])
    for member, opener in found:
        budget.spend(0, members=1)
        yield member, opener


def _of_zip(archive: Delivery, stream: IO[bytes], budget: Budget, staging: Path) -> Members:
    with _seekable(stream, staging) as file:
        with _refusing():
            opened = zipfile.ZipFile(file)

        def open_member(info: zipfile.ZipInfo) -> IO[bytes]:
            with _refusing():
                return _guarded(opened.open(info))

        # zipfile gives no more than the stated sizes, so a bomb is known before it is opened.
        budget.spend(sum(info.file_size for info in opened.infolist()))
        for info in opened.infolist():
            if not info.is_dir():
                modified = archive.modified
                with suppress(ValueError):
                    modified = int(datetime(*info.date_time, tzinfo=UTC).timestamp()) * 10**6
                yield (
                    _member(archive, info.filename, info.file_size, modified),
                    partial(open_member, info),
                )


def _of_tar(archive: Delivery, stream: IO[bytes]) -> Members:
    with _refusing():
        opened = tarfile.open(fileobj=stream, mode="r|", bufsize=1 << 16)  # noqa: SIM115
    while True:
        with _refusing():
            info = opened.next()
        if info is None:
            break
        if info.isreg() and not info.issparse() and (content := opened.extractfile(info)):
            yield (
                _member(archive, info.name, info.size, int(info.mtime) * 10**6),
                partial(_guarded, content),
            )
    # tarfile takes a damaged header for the end. At the true end only zeros follow.
    with _refusing():
        while rest := opened.fileobj.read(1 << 20):
            if rest.strip(b"\0"):
                raise tarfile.ReadError("a header is unreadable")


def _member(archive: Delivery, path: str, size: int, modified: int) -> Delivery:
    path = as_text(path)
    name = re.split(r"[/\\]", path)[-1]
    return Delivery(name, f"{archive.origin}!{path}", path, size, modified, archive.stamp)


def _gunzipped(stream: IO[bytes], budget: Budget) -> IO[bytes]:
    return _guarded(gzip.GzipFile(fileobj=stream, mode="rb"), budget)


class _Guarded(io.RawIOBase):
    """Turns an archive's damage into a refusal, so that it is never taken for our disk's."""

    def __init__(self, stream: IO[bytes] | gzip.GzipFile, budget: Budget | None) -> None:
        self._stream, self._budget = stream, budget

    def read(self, size: int = -1, /) -> bytes:
        with _refusing():
            chunk = self._stream.read(size)
        if self._budget:
            self._budget.spend(len(chunk))
        return chunk


def _guarded(stream: IO[bytes] | gzip.GzipFile, budget: Budget | None = None) -> IO[bytes]:
    return _Guarded(stream, budget)  # type: ignore[return-value]


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = "it needs a password" if "encrypted" in str(error) else str(error).rstrip(".")
        raise RefusedError(
            f"it cannot be unpacked: {cause}. Fetch it again, or unpack it yourself."
        ) from error


@contextmanager
def _seekable(stream: IO[bytes], staging: Path) -> Iterator[IO[bytes]]:
    """A zip's index is at its end, so one inside another archive is set down first."""
    if stream.seekable():
        yield stream
        return
    with durable.staged(staging) as path, path.open("w+b") as file:
        shutil.copyfileobj(stream, file)
        yield file
