"""An sFTP server on loopback with the quirks of servers that are not OpenSSH."""

import os
import stat
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field

import paramiko
from paramiko.sftp import SFTP_FAILURE, SFTP_PERMISSION_DENIED

from etl.demo.server import Door, Folder, serving


@dataclass
class Quirks:
    """A test may change these while the server runs."""

    listed: dict[str, Callable] = field(default_factory=dict)
    """For an attribute such as st_size, what a listing makes of the true value."""
    stated: dict[str, Callable] = field(default_factory=dict)
    """The same for stat."""
    stat_fails_with: int | None = None
    realpath_fails: bool = False
    removes_at: str | None = None
    """One of "open", "read", "end" and "close"."""
    open_files: int = 1000
    read_bytes: int = 2**20
    denied: tuple[str, ...] = ()
    on_read: Callable = lambda path, offset: None
    """May return an answer to give instead of the file's bytes."""
    opened: Counter = field(default_factory=Counter)
    folders_listed: set = field(default_factory=set)
    handles: set = field(default_factory=set)
    stopped: threading.Event = field(default_factory=threading.Event)


def _changed(attributes, changes):
    for name, change in changes.items():
        if name != "st_size" or not stat.S_ISDIR(attributes.st_mode or 0):
            setattr(attributes, name, change(getattr(attributes, name)))
    return attributes


class _Handle(paramiko.SFTPHandle):
    def __init__(self, path, quirks):
        super().__init__()
        self._path, self._quirks, self._file = path, quirks, path.open("rb")
        quirks.opened[path.name] += 1
        quirks.handles.add(self)
        self._reached("open")

    def _reached(self, step):
        if self._quirks.removes_at == step:
            self._path.unlink(missing_ok=True)

    def read(self, offset, length):
        if (answer := self._quirks.on_read(self._path, offset)) is not None:
            return answer
        chunk = os.pread(self._file.fileno(), min(length, self._quirks.read_bytes), offset)
        self._reached("read" if chunk else "end")
        return chunk

    def close(self):
        self._file.close()
        self._quirks.handles.discard(self)
        self._reached("close")


@contextmanager
def with_quirks(desk, quirks, more=""):
    """Serve the desk's inbox, with the desk configured to pull from it."""
    lock = threading.Lock()

    class Quirkual(Folder):
        def canonicalize(self, path):
            if quirks.realpath_fails:
                raise OSError("realpath is not supported")
            return "/" + os.path.relpath(self._local(path).resolve(), desk.inbox).removeprefix(".")

        def readlink(self, path):
            return str(self._local(path).readlink())

        def list_folder(self, path):
            quirks.folders_listed.add(self._local(path).name)
            if self._local(path).name in quirks.denied:
                return SFTP_PERMISSION_DENIED
            found = super().list_folder(path)
            return found if isinstance(found, int) else [_changed(x, quirks.listed) for x in found]

        def stat(self, path):
            found = quirks.stat_fails_with or super().stat(path)
            return found if isinstance(found, int) else _changed(found, quirks.stated)

        def open(self, path, flags, attr):
            with lock:
                if len(quirks.handles) >= quirks.open_files:
                    return SFTP_FAILURE
                try:
                    return _Handle(self._local(path), quirks)
                except OSError as error:
                    return paramiko.SFTPServer.convert_errno(error.errno)

    (key := paramiko.ECDSAKey.generate()).write_private_key_file(desk.lake / "key")
    with serving(desk.inbox, Door(key), Quirkual) as server:
        host_key = f"{server.host_key.get_name()} {server.host_key.get_base64()}"
        (desk.lake / "hosts").write_text(f"[127.0.0.1]:{server.port} {host_key}\n")
        (desk.lake / "meff.toml").write_text(
            f'[sftp]\nhost = "127.0.0.1"\nport = {server.port}\nusername = "u"\n'
            f'known_hosts = "hosts"\nprivate_key = "key"\n{more}'
        )
        try:
            yield quirks
        finally:
            quirks.stopped.set()
