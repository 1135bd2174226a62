"""Write files so that a reader, or a crash, finds the old one or the new one, whole."""

import errno
import io
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from etl.lake import folders

_NOTE = ".elsewhere"
"""Ends the name of a note that gives the folder of a temporary file on another disk."""
_CANNOT_SYNC_FOLDERS = {
    errno.EINVAL,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.ENOSYS,
    errno.EBADF,
    errno.EISDIR,
    errno.EACCES,
    errno.EPERM,
}


def temporary(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.tmp"


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A temporary name. Whatever still has it afterwards is removed."""
    path = temporary(folder)
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


class _WrittenThrough(io.FileIO):
    def write(self, content: Any, /) -> int:
        size = super().write(content)
        # Linux takes this advice as the signal to start writing, and does not wait for the disk.
        with suppress(AttributeError, OSError):
            os.posix_fadvise(self.fileno(), self.tell() - size, size, os.POSIX_FADV_DONTNEED)
        return size


def create(path: Path) -> io.BufferedWriter:
    """Open a large new file that goes to disk as it grows, so that its fsync has little to do."""
    return io.BufferedWriter(_WrittenThrough(path, "w"), 2 * 1024 * 1024)


def move_into_place(finished: Path, target: Path, unsynced: set[Path] | None = None) -> None:
    """Move a finished file into the lake, where it takes the mode and group of its folder.

    Given `unsynced`, the folder is added to it, and the caller syncs that once for many files.
    """
    make_folder(target.parent)
    # A user who cannot give a file the group can still get it from a setgid folder.
    if match_folder(finished, target.parent) or not target.parent.stat().st_mode & stat.S_ISGID:
        rename(finished, target, unsynced)
    else:
        _move_by_copy(finished, target)


def rename(finished: Path, target: Path, unsynced: set[Path] | None = None) -> None:
    """Rename a file, and wait until both it and its name are on disk."""
    _sync(finished)
    try:
        finished.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        _move_by_copy(finished, target)
    else:
        if unsynced is None:
            sync_folder(target.parent)
        else:
            unsynced.add(target.parent)


def match_folder(path: Path, folder: Path) -> bool:
    """Give the path the folder's mode and group. False if this user may not give it that group."""
    wanted, found = folder.stat(), path.stat()
    if found.st_gid != wanted.st_gid:
        with suppress(OSError):
            os.chown(path, -1, wanted.st_gid)
    mode = wanted.st_mode & (0o2777 if stat.S_ISDIR(found.st_mode) else 0o666)
    if stat.S_IMODE(found.st_mode) != mode:
        with suppress(OSError):  # Some shares have no modes.
            path.chmod(mode)
    return path.stat().st_gid == wanted.st_gid


def _move_by_copy(finished: Path, target: Path) -> None:
    """Only a rename is atomic, and only within a disk, so the file is copied beside its target."""
    copy = target.with_name(f".{uuid.uuid4().hex}.tmp")
    note = finished.with_name(copy.name + _NOTE)
    try:
        note.write_bytes(os.fsencode(target.parent.absolute()))
        _sync(note)
        sync_folder(note.parent)
        shutil.copyfile(finished, copy)
        with suppress(OSError):  # Some shares have no modes.
            shutil.copymode(finished, copy)
            os.chown(copy, -1, finished.stat().st_gid)
        _sync(copy)
        copy.replace(target)
        sync_folder(target.parent)
    finally:
        copy.unlink(missing_ok=True)
        note.unlink(missing_ok=True)
    finished.unlink()


def clear(staging: Path) -> None:
    """Remove the temporary files that a killed writer left, here and on other disks."""
    # Only our own names: the lake may have been made in a folder that had a staging/ already.
    for leftover in staging.glob(".*.tmp*"):
        if leftover.suffix == _NOTE:
            folder = staging / os.fsdecode(leftover.read_bytes())
            if not folder.is_dir():
                continue  # The note is kept until its disk is mounted again.
            (folder / leftover.stem).unlink(missing_ok=True)
        if leftover.is_dir():
            shutil.rmtree(leftover, ignore_errors=True)
        else:
            leftover.unlink(missing_ok=True)


def write_bytes(content: bytes, target: Path, staging: Path) -> None:
    with staged(staging) as path:
        path.write_bytes(content)
        move_into_place(path, target)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        folders.check_path(folder)
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        match_folder(folder, folder.parent)
        sync_folder(folder.parent)


def sync_folder(folder: Path) -> None:
    """Many network shares cannot do this. Their server then decides when a name is on disk."""
    try:
        _sync(folder)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC_FOLDERS:
            raise


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        os.close(descriptor)
