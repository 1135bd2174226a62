"""Read a zip, once its index agrees with the rest of it. Each member has a checksum of its own."""

import os
import stat
import struct
import zipfile
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import IO
from zoneinfo import ZoneInfo

from etl.pull.archives import encryption
from etl.pull.archives.unpacking import Budget, Member, guarded, not_a_file, refusing_damage
from schemas.layout import ZONE

_MEMBER_MARK = b"PK\x03\x04"
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_END_RECORD = struct.Struct("<10xH8xH")
_TAIL_BYTES = 66 * 1024
"""Enough for the end records and the longest comment."""
_DESCRIPTOR_SIZES = (0, 12, 16, 20, 24)
"""A streaming writer puts a member's checksum and sizes after its data."""
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_UNIX_TIMES, _OLD_UNIX_TIMES, _WINDOWS_TIMES = 0x5455, 0x5855, 0x000A
_SECONDS_FROM_1601_TO_1970 = 11_644_473_600
_FURTHEST_ZONE_SECONDS = 14 * 3600


def members(file: IO[bytes], budget: Budget, written: float) -> Iterator[Member]:
    """`written` is the zip's own modification time."""
    with refusing_damage():
        archive = zipfile.ZipFile(file)
        # zipfile never exceeds the stated sizes, so a zip bomb is caught before unpacking.
        budget.spend(sum(info.file_size for info in archive.infolist()), len(archive.infolist()))
        _check_count(file, len(archive.infolist()))
        _check_headers(file, archive.infolist())
    infos = [info for info in archive.infolist() if not _is_folder(info)]
    if infos and all(info.flag_bits & _ENCRYPTED for info in infos):
        raise encryption.zip_refusal()
    for info, modified in zip(infos, _times(infos, written), strict=True):
        is_link = stat.S_ISLNK(info.external_attr >> 16)
        opener = not_a_file("a symbolic link") if is_link else partial(_content, archive, info)
        yield Member(info.filename, info.file_size, modified, opener)


def _is_folder(info: zipfile.ZipInfo) -> bool:
    return info.filename.endswith(("/", "\\")) and not info.file_size


def _content(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    if info.flag_bits & _ENCRYPTED:
        raise encryption.zip_refusal()
    with refusing_damage():
        return guarded(archive.open(info))


def _check_count(file: IO[bytes], listed: int) -> None:
    file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
    tail = file.read()
    end = tail.rindex(b"PK\x05\x06", 0, len(tail) - _END_RECORD.size + 4)
    stated, comment_size = _END_RECORD.unpack_from(tail, end)
    if stated == 0xFFFF and (zip64 := tail.rfind(b"PK\x06\x06", 0, end)) >= 0:
        (stated,) = struct.unpack_from("<32xQ", tail, zip64)
    # Old tools let the count wrap around.
    if stated not in (listed, listed % 0x10000):
        raise zipfile.BadZipFile(f"its index lists {listed:,} of {stated:,} files")
    if _MEMBER_MARK in tail[end + _END_RECORD.size + comment_size :]:
        raise zipfile.BadZipFile("more files follow its index")


def _check_headers(file: IO[bytes], infos: list[zipfile.ZipInfo]) -> None:
    """Names have no checksum, so compare each one in the index with the one before the data."""
    starts, ends = {info.header_offset for info in infos}, [0]
    for info in infos:
        file.seek(info.header_offset)
        mark, name_size, extra_size = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
        name = info.orig_filename.encode("utf-8" if info.flag_bits & _UTF8_NAME else "cp437")
        if mark != _MEMBER_MARK or file.read(name_size) != name:
            raise zipfile.BadZipFile(f"its index and its content disagree on {info.filename!a}")
        ends.append(file.tell() + extra_size + info.compress_size)
    for end in ends:
        for start in (end + size for size in _DESCRIPTOR_SIZES):
            if start in starts:
                break
            file.seek(start)
            if file.read(4) == _MEMBER_MARK:
                raise zipfile.BadZipFile("it holds a file that its index does not list")


def _times(infos: list[zipfile.ZipInfo], written: float) -> list[float | None]:
    """A time without a zone is read as Madrid's, unless that makes it later than the zip itself."""
    local = [_madrid_time(info) for info in infos]
    ahead = max(filter(None, local), default=written) - written
    shift = ahead if 0 < ahead <= _FURTHEST_ZONE_SECONDS else 0
    return [
        _utc_time(info.extra) or (time and time - shift)
        for info, time in zip(infos, local, strict=True)
    ]


def _madrid_time(info: zipfile.ZipInfo) -> float | None:
    try:
        return datetime(*info.date_time, tzinfo=ZoneInfo(ZONE)).timestamp()
    except ValueError:
        return None


def _utc_time(extra: bytes) -> float | None:
    """The modification time in the extra fields that Info-ZIP, 7-Zip and macOS write."""
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == _UNIX_TIMES and len(field) >= 5 and field[0] & 1:
            return int.from_bytes(field[1:5], "little")
        if kind == _OLD_UNIX_TIMES and len(field) >= 8:
            return int.from_bytes(field[4:8], "little")
        if kind == _WINDOWS_TIMES and field[4:8] == b"\x01\0\x18\0" and any(field[8:16]):
            return int.from_bytes(field[8:16], "little") / 10**7 - _SECONDS_FROM_1601_TO_1970
    return None
