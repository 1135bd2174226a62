"""Write a file that the user named, whether it is new, existing, a link or a device."""

import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from etl.errors import UsageError
from etl.lake import durable

_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


def check(output: Path) -> None:
    if output.is_dir() or not (output.exists() or _real(output).parent.is_dir()):
        raise UsageError(
            f"{output} cannot be written. Give --output a file in a folder that exists."
        )


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path to write to. If the block writes it and succeeds, it replaces the target.

    A file is replaced in one step and keeps its mode. A symbolic link stays, and the file that it
    names is replaced. A device, a pipe or an open descriptor is written to.
    """
    descriptor = _descriptor(target)
    is_file = descriptor is None and (target.is_file() or not target.exists())
    real = _real(target)
    with tempfile.TemporaryDirectory(prefix=".meff-", dir=real.parent if is_file else None) as temp:
        finished = Path(temp, "result")
        yield finished
        if not finished.exists():
            return
        if is_file:
            if real.exists():
                _copy_permissions(real.stat(), finished)
            durable.rename(finished, real)
            return
        sys.stdout.flush()
        device = target.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb")
        with device, finished.open("rb") as source:
            shutil.copyfileobj(source, device)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _descriptor(path: Path) -> int | None:
    """Opening /dev/stdout anew would empty a file that the shell is appending to."""
    seen = set()
    while (name := os.path.normpath(path.absolute())) not in seen:
        seen.add(name)
        if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]+)", name):
            return int(numbered[1])
        if name in _STANDARD_STREAMS or not path.is_symlink():
            break
        path = _real(path.parent) / path.readlink()
    return _STANDARD_STREAMS.get(name)


def _copy_permissions(old: os.stat_result, new: Path) -> None:
    # Any member of a group may keep the group. Only root may keep another user as the owner.
    with suppress(OSError):
        os.chown(new, -1, old.st_gid)
        os.chown(new, old.st_uid, -1)
    if stat.S_IMODE(new.stat().st_mode) != stat.S_IMODE(old.st_mode):
        new.chmod(stat.S_IMODE(old.st_mode))
