"""What to do about a fault of the machine, judged by the error that reported it."""

import errno
import os

from etl.errors import MeffError

_SPACE = "Check the disk's free space, then run the command again"
_PERMISSIONS = "Run the command as a user who has access there, or correct the permissions"
_DISK = "Check the disk, or the connection to the share, then run the command again"
_MEMORY = "Memory ran out. Close other programs or allow this one more, then run the command again"
_LOCKS = "The file system does not lock files. Mount it with locking on, or move the lake"
_UNKNOWN = "Run the command again. If it stops in the same way, report it as a bug"

_BY_ERRNO = {
    errno.ENOSPC: _SPACE,
    errno.EDQUOT: "Raise this user's disk quota, then run the command again",
    errno.EFBIG: "Raise the limit on a file's size (ulimit -f), then run the command again",
    errno.EROFS: "Mount the disk for writing, then run the command again",
    errno.ENOMEM: _MEMORY,
    errno.ENOLCK: _LOCKS,
    errno.ENAMETOOLONG: "Use a shorter path",
    errno.ELOOP: "Correct the symbolic links in that path, which form a loop",
    errno.ENOENT: "Check that the path exists and its disk is mounted, then run the command again",
    **dict.fromkeys((errno.EACCES, errno.EPERM), _PERMISSIONS),
    **dict.fromkeys(
        (errno.EIO, errno.ESTALE, errno.ENOTCONN, errno.EHOSTDOWN, errno.ENODEV), _DISK
    ),
    **dict.fromkeys(
        (errno.EMFILE, errno.ENFILE),
        "Raise the limit on open files (ulimit -n), then run the command again",
    ),
    **dict.fromkeys(
        (errno.ENOTDIR, errno.EISDIR, errno.EEXIST),
        "Something else has the name of that file or folder. Move it away",
    ),
    **dict.fromkeys(
        (errno.ENOTSUP, errno.ENOSYS),
        "The file system lacks an operation that meff needs. Use a folder on another",
    ),
}
# polars, Arrow and DuckDB give the system's words without its number. SQLite has its own words.
_BY_WORDS = {
    **{os.strerror(number).lower(): remedy for number, remedy in _BY_ERRNO.items()},
    "database or disk is full": _SPACE,
    "max_temp_directory_size": _SPACE,
    "readonly database": f"The ledger or its folder cannot be written. {_PERMISSIONS}",
    "unable to open database file": f"The ledger cannot be opened. {_PERMISSIONS}",
    "disk i/o error": _DISK,
    "out of memory": _MEMORY,
    "says the lake's manifest": "`meff verify` lists all such files",
    "can't start new thread": "Raise the limit on processes (ulimit -u) or on memory",
}


class MachineError(MeffError):
    """The disk, the memory or our own code failed."""

    def __init__(self, cause: BaseException) -> None:
        words = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
        words = words.rstrip(".!")
        if path := getattr(cause, "filename", None):
            words += f" ({path})"
        super().__init__(
            f"Stopped by a fault: {words}. Every day in the lake is whole. {remedy(cause)}; "
            "MEFF_DEBUG=1 shows where it failed."
        )


def remedy(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return _MEMORY
    if isinstance(error, OSError) and error.errno:
        return _BY_ERRNO.get(error.errno, _UNKNOWN)
    if getattr(error, "sqlite_errorname", "") in ("SQLITE_IOERR_LOCK", "SQLITE_IOERR_RDLOCK"):
        return _LOCKS
    text = str(error).lower()
    for words, found in _BY_WORDS.items():
        if words in text:
            return found
    return remedy(error.__cause__) if error.__cause__ else _UNKNOWN
