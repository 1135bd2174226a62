"""An sFTP channel that only lists and reads.

Two of paramiko's calls are replaced. Its listing fails a whole folder over one name that is not
UTF-8, and its read-ahead is either unbounded, which hangs some servers, or very slow.
"""

import re
import stat
import struct
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import paramiko
from paramiko import sftp

_READ_BYTES = 32 * 1024
"""The most that every server must be willing to send at once."""
_OPENSSH_READ_BYTES = 255 * 1024
"""Twice as fast. If an old OpenSSH sends less, we ask for less from then on."""
_BYTES_AHEAD = 2 * 1024 * 1024
_SMALLEST_READ_BYTES = 4096
_SHORT_READS_PER_STAT = 8
_SHORT_READS = 1000
"""This many short reads past the listed size mean a growing file, even if stat does not show it."""
_TYPE_BITS = 0o170000
_TYPES = {b"-": stat.S_IFREG, b"d": stat.S_IFDIR, b"l": stat.S_IFLNK}
_LONG_NAME = re.compile(rb"([-dl])[-rwxsStT]{9}")


class StatusError(Exception):
    """The server answered the request with an error status."""

    def __init__(self, code: int) -> None:
        super().__init__(dict(enumerate(sftp.SFTP_DESC)).get(code, "Failure").lower())
        self.is_gone = code == sftp.SFTP_NO_SUCH_FILE
        self.is_denied = code == sftp.SFTP_PERMISSION_DENIED


class GrowingError(StatusError):
    """The file grows as fast as it is read."""

    def __init__(self) -> None:
        super().__init__(sftp.SFTP_FAILURE)


class Entry(NamedTuple):
    """An attribute that the server left out is 0."""

    name: str
    mode: int
    size: int
    mtime: int


class Channel:
    def __init__(self, transport: paramiko.Transport, timeout: float) -> None:
        session = transport.open_session(timeout=timeout)
        session.settimeout(timeout)
        # invoke_subsystem is the one step that has no timeout of its own.
        watchdog = threading.Timer(timeout, session.close)
        watchdog.daemon = True
        watchdog.start()
        try:
            session.invoke_subsystem("sftp")
        finally:
            watchdog.cancel()
        self.transport = transport
        self._client: Any = paramiko.SFTPClient(session)
        self._answers: dict[int, tuple[int, bytes]] = {}

    def close(self) -> None:
        self._client.close()

    def link_target(self, path: str) -> str:
        return _decode(_string(self._ask(sftp.CMD_READLINK, _encode(path)), 4))

    def real_path(self, path: str) -> str:
        return _decode(_string(self._ask(sftp.CMD_REALPATH, _encode(path)), 4))

    def stat(self, path: str) -> Entry:
        return _entry(path, self._ask(sftp.CMD_STAT, _encode(path)), 0)[0]

    def entries(self, folder: str) -> list[Entry]:
        handle = _string(self._ask(sftp.CMD_OPENDIR, _encode(folder)), 0)
        found: list[Entry] = []
        try:
            while names := self._ask(sftp.CMD_READDIR, handle):
                found += _entries(names)
        except StatusError:
            self._discard(self._send(sftp.CMD_CLOSE, handle))
            raise
        self._discard(self._send(sftp.CMD_CLOSE, handle))
        return [entry for entry in found if entry.name not in (".", "..")]

    def read(self, path: str, offset: int, size: int) -> Iterator[bytes | Entry | StatusError]:
        """The bytes from `offset` on, then b"" while the file is still open, then stat's answer.

        `size` is only a guess at where the file ends, which saves a round trip if it is right.
        """
        opened = self._ask(
            sftp.CMD_OPEN, _encode(path), sftp.SFTP_FLAG_READ, paramiko.SFTPAttributes()
        )
        handle = _string(opened, 0)
        try:
            yield from self._chunks(path, handle, offset, size)
        except StatusError:
            self._discard(self._send(sftp.CMD_CLOSE, handle))
            raise
        yield b""
        closed = self._send(sftp.CMD_CLOSE, handle)
        asked = self._send(sftp.CMD_STAT, _encode(path))
        self._discard(closed)
        try:
            yield _entry(path, self._answer(asked), 0)[0]
        except StatusError as error:
            yield error

    def _chunks(self, path: str, handle: bytes, offset: int, guess: int) -> Iterator[bytes]:
        step = _OPENSSH_READ_BYTES if "OpenSSH" in self.transport.remote_version else _READ_BYTES
        pending: deque[tuple[int, int]] = deque()
        asked, ahead = offset, _BYTES_AHEAD // step
        short_reads, stats = 0, set()
        try:
            while True:
                # Past the guessed size, read ahead by as much as has already come beyond it.
                limit = guess if offset <= guess else 2 * offset - guess
                while not pending or (asked <= limit and len(pending) < ahead):
                    request = self._send(sftp.CMD_READ, handle, sftp.int64(asked), step)
                    pending.append((request, asked))
                    asked = guess if asked < guess < asked + step else asked + step
                if not (chunk := self._answer(pending.popleft()[0])[4 : 4 + step]):
                    break
                offset += len(chunk)
                yield chunk
                if offset > guess and len(chunk) < step:
                    short_reads += 1
                    if not short_reads % _SHORT_READS_PER_STAT:
                        with suppress(StatusError):
                            stats.add(self.stat(path))
                    if len(stats) > 1 or short_reads > _SHORT_READS:
                        raise GrowingError
                if offset != (expected := pending[0][1] if pending else asked):
                    # The pending requests would leave a hole or an overlap, so send them again.
                    while pending:
                        self._discard(pending.popleft()[0])
                    if offset < expected:
                        step = max(len(chunk), _SMALLEST_READ_BYTES)
                    asked = offset
        except StatusError:
            while pending:
                self._discard(pending.popleft()[0])
            raise
        while pending:
            self._discard(pending.popleft()[0])

    def _discard(self, request: int) -> None:
        with suppress(StatusError):
            self._answer(request)

    def _ask(self, command: int, *arguments: object) -> bytes:
        return self._answer(self._send(command, *arguments))

    def _send(self, command: int, *arguments: object) -> int:
        request: int = self._client._async_request(self, command, *arguments)
        return request

    def _answer(self, request: int) -> bytes:
        """Wait for one answer; they come in any order. Empty for success or the end of the data."""
        while request not in self._answers:
            kind, packet = self._client._read_packet()
            self._answers[_number(packet, 0)] = kind, packet[4:]
        kind, body = self._answers.pop(request)
        del self._client._expecting[request]
        if kind != sftp.CMD_STATUS:
            return body
        if (code := _number(body, 0)) in (sftp.SFTP_OK, sftp.SFTP_EOF):
            return b""
        raise StatusError(code)


def _encode(path: str) -> bytes:
    return path.encode(errors="surrogateescape")


def _decode(path: bytes) -> str:
    return path.decode(errors="surrogateescape")


def _number(packet: bytes, offset: int) -> int:
    if len(packet) < offset + 4:
        raise paramiko.SFTPError("the server's answer is malformed")
    return int.from_bytes(packet[offset : offset + 4])


def _string(packet: bytes, offset: int) -> bytes:
    return packet[offset + 4 : offset + 4 + _number(packet, offset)]


def _entries(packet: bytes) -> Iterator[Entry]:
    offset = 4
    for _ in range(_number(packet, 0)):
        name = _string(packet, offset)
        long_name = offset + 4 + len(name)
        entry, offset = _entry(_decode(name), packet, long_name + 4 + _number(packet, long_name))
        # With no mode, the line that `ls -l` would print may still give the type.
        if not entry.mode & _TYPE_BITS and (line := _LONG_NAME.match(_string(packet, long_name))):
            entry = entry._replace(mode=_TYPES[line[1]])
        yield entry


_USUAL = struct.Struct(">IQ8xI4xI")


def _entry(name: str, packet: bytes, offset: int) -> tuple[Entry, int]:
    """Read a file's attributes, and say where they end."""
    if packet[offset : offset + 4] == b"\0\0\0\x0f" and len(packet) >= offset + _USUAL.size:
        _, size, mode, mtime = _USUAL.unpack_from(packet, offset)
        return Entry(name, mode, size, mtime), offset + _USUAL.size
    message = paramiko.Message(packet[offset:])
    known = paramiko.SFTPAttributes._from_msg(message)  # type: ignore[attr-defined]
    entry = Entry(name, known.st_mode or 0, known.st_size or 0, known.st_mtime or 0)
    return entry, offset + len(message.get_so_far())
