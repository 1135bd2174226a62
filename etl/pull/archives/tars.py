"""Read a tar twice: once to check all of it, then for its members.

A compressed tar has its checksum at the very end. Reading twice avoids an unpacked copy on disk.
"""

import posixpath
import tarfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Self

from etl import limits
from etl.pull.archives import compression
from etl.pull.archives.unpacking import (
    Budget,
    Member,
    guarded,
    not_a_file,
    refusing_damage,
    seekable,
)

_CHUNK_BYTES = 64 * 1024
_FOLDERS_AND_LABELS = (tarfile.DIRTYPE, b"D", b"V")
_EXTENDED_HEADERS = (b"L", b"K", b"x", b"g", b"X")
_SPECIAL = {
    tarfile.SYMTYPE: "a symbolic link",
    tarfile.LNKTYPE: "a hard link to a file that the archive does not hold",
    b"M": "the rest of a file that began in another volume",
}


class _Header(tarfile.TarInfo):
    """Raises on a damaged or missing header, which tarfile mistakes for the end of the archive."""

    checked_names: tuple[str, str]
    """The name and the link as the header's checksum covers them, at most 100 bytes each."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.EOFHeaderError:  # type: ignore[attr-defined]
            raise
        except (tarfile.EmptyHeaderError, tarfile.TruncatedHeaderError):  # type: ignore[attr-defined]
            raise tarfile.ReadError("it is cut short") from None
        except tarfile.HeaderError:
            raise tarfile.ReadError("a header is unreadable") from None

    def _proc_member(self, archive: tarfile.TarFile) -> Self:
        if self.type in _EXTENDED_HEADERS and not 0 <= self.size <= limits.TAR_HEADER_BYTES:
            raise tarfile.ReadError("a header is too long")
        self.checked_names = self.name, self.linkname
        return super()._proc_member(archive)  # type: ignore[misc, no-any-return]


def members(
    file: IO[bytes], budget: Budget, staging: Path, *, is_compressed: bool
) -> Iterator[Member]:
    """A hard link comes straight after the file that it names, with the same bytes."""

    def from_start(charged: Budget | None) -> tarfile.TarFile:
        file.seek(0)
        stream = compression.opened(file, charged) if is_compressed else file
        with refusing_damage():
            return tarfile.open(fileobj=stream, mode="r|", bufsize=_CHUNK_BYTES, tarinfo=_Header)

    links = _check(from_start(budget), budget)
    linked = {link.offset for each in links.values() for link in each}
    archive = from_start(None)
    for header in _headers(archive):
        if header.offset in links:
            with seekable(_content(archive, header), staging) as copy:
                for each in (header, *links[header.offset]):
                    yield Member(each.name, header.size, each.mtime, partial(_rewound, copy))
        elif header.isreg():
            yield Member(header.name, header.size, header.mtime, partial(_content, archive, header))
        elif header.offset not in linked and header.type not in _FOLDERS_AND_LABELS:
            kind = _SPECIAL.get(header.type, "a device, a pipe or another special file")
            yield Member(header.name, 0, header.mtime, not_a_file(kind))


def _check(archive: tarfile.TarFile, budget: Budget) -> dict[int, list[tarfile.TarInfo]]:
    """Read to the very end. Returns the hard links, by the offset of the file that they name."""
    files: dict[str, tuple[int, int]] = {}
    links = defaultdict(list)
    for header in _headers(archive):
        budget.spend(header.size if header.issparse() else 0, members=1)
        if header.isreg():
            files[posixpath.normpath(header.name)] = header.offset, header.size
        elif header.islnk() and (target := files.get(posixpath.normpath(header.linkname))):
            offset, size = files[posixpath.normpath(header.name)] = target
            budget.spend(size)
            links[offset].append(header)
    with refusing_damage():
        while rest := archive.fileobj.read(_CHUNK_BYTES):
            if rest.strip(b"\0"):
                raise tarfile.ReadError("more data follows its end")
    return links


def _headers(archive: tarfile.TarFile) -> Iterator[tarfile.TarInfo]:
    with refusing_damage():
        while isinstance(header := archive.next(), _Header):
            archive.members.clear()  # type: ignore[attr-defined]
            long_names = header.name, header.linkname
            if header.size < 0 or any(map(_differ_by_a_bit, header.checked_names, long_names)):
                raise tarfile.ReadError(f"the header of {header.name!a} is damaged")
            yield header


def _differ_by_a_bit(short: str, long: str) -> bool:
    """Detect damage in a long name, which has no checksum. Shortening never flips just one bit."""
    pairs = ((a, b) for a, b in zip(short, long, strict=False) if (a + b).isascii())
    return short != long and sum((ord(a) ^ ord(b)).bit_count() for a, b in pairs) == 1


def _content(archive: tarfile.TarFile, header: tarfile.TarInfo) -> IO[bytes]:
    content = archive.extractfile(header)
    assert content
    return guarded(content)


def _rewound(copy: IO[bytes]) -> IO[bytes]:
    copy.seek(0)
    return guarded(copy)
