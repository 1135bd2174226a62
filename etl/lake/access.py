"""Open a lake: check its format, and let one writer in at a time."""

import fcntl
import json
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from etl import __version__
from etl.errors import DamagedLakeError, MeffError, TemporaryError, UsageError
from etl.lake import durable, folders, ledger
from etl.lake.paths import Lake

FORMAT = 4
_SHADOWING = re.compile(r"(?:^|[/\\])((size|path|filename|listed)=[^/\\]*)", re.IGNORECASE)
"""DuckDB makes a column of such a folder, in place of one that the manifest's check reads."""
_PROBE_SECONDS = 0.2
"""A writer waits this long for the lake, because a reader may be asking whether it is held."""


def require(lake: Lake) -> None:
    """Refuse a folder that holds no lake, or a lake that this release cannot read."""
    if not lake.marker.exists() and not lake.raw.is_dir():
        folders.check_path(lake.raw)
        raise UsageError(
            f"There is no lake at {lake.root}. Point --lake or MEFF_LAKE at one, "
            "or make one with `meff run`, `meff load` or `meff demo`."
        )
    _check_format(lake)
    _check_links(lake)
    check_readable_at(str(lake.root))


def check_readable_at(place: str) -> None:
    if found := _SHADOWING.search(place):
        raise UsageError(
            f"DuckDB cannot read a lake at {place}, because it takes the folder {found[1]} for a "
            f"column named {found[2]}. Rename that folder, or keep the lake elsewhere."
        )


@contextmanager
def writing(lake: Lake) -> Iterator[None]:
    """Hold the lake, making it if need be. The system frees the lock if the process dies."""
    _check_format(lake)
    _check_writable_at(lake)
    if lake.root.exists() and not lake.root.is_dir():
        raise UsageError(f"{lake.root} is a file. Give --lake a folder.")
    _check_links(lake)
    for folder in (lake.raw, lake.staging):
        folders.check_path(folder)
    lake.root.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        # The lake's folder decides who may read it, whatever the umask of this command.
        stack.enter_context(masked(lake.root.stat().st_mode))
        durable.make_folder(lake.staging)
        stack.enter_context(_locked(lake))
        durable.clear(lake.staging)
        stack.callback(durable.clear, lake.staging)
        durable.make_folder(lake.meta)
        # An older lake is marked at once, so that no earlier release writes to it half upgraded.
        marker = (json.dumps({"format": FORMAT, "version": __version__}) + "\n").encode()
        if not lake.marker.exists() or lake.marker.read_bytes() != marker:
            durable.write_bytes(marker, lake.marker, lake.staging)
        yield


@contextmanager
def masked(mode: int) -> Iterator[None]:
    """Set the umask so that a new folder gets this mode."""
    before = os.umask(~mode & 0o777)
    try:
        yield
    finally:
        os.umask(before)


@contextmanager
def inspecting(lake: Lake) -> Iterator[None]:
    """Keep writers out meanwhile. This needs only the right to read the lake."""
    with ExitStack() as stack:
        try:
            stack.enter_context(_locked(lake))
        except OSError:
            for path in (lake.lock, lake.staging):
                stack.enter_context(_flocked(path, fcntl.LOCK_SH, lake))
        yield


def is_held(lake: Lake) -> bool:
    try:
        with _flocked(lake.lock, fcntl.LOCK_SH, lake):
            return False
    except TemporaryError:
        return True


def check_writable(lake: Lake) -> bool:
    """Raise what a writer would, and change nothing. False if the lake has yet to be made."""
    _check_writable_at(lake)
    nearest = next(path for path in (lake.root, *lake.root.parents) if path.exists())
    if not nearest.is_dir():
        raise UsageError(f"{nearest} is a file. Give --lake a folder.")
    folders.check_path(lake.raw)
    for path in (nearest, lake.lock, lake.ledger, lake.staging, lake.raw, lake.data, lake.ops):
        if path.exists() and not os.access(path, os.W_OK):
            raise MeffError(
                f"This user cannot write to {path}. Correct its permissions, run meff as its "
                "owner, or choose another folder with --lake."
            )
    if not lake.marker.exists() and not lake.raw.is_dir():
        return False
    require(lake)
    with inspecting(lake), ledger.copied(lake):
        return True


def has_todays_format(lake: Lake) -> bool:
    with suppress(DamagedLakeError):
        return _format_of(lake) == FORMAT
    return False


@contextmanager
def _locked(lake: Lake) -> Iterator[None]:
    """staging/ is locked too, so that deleting the lock file lets no second writer in."""
    lock = filelock.FileLock(lake.lock)
    try:
        lock.acquire(timeout=_PROBE_SECONDS, poll_interval=_PROBE_SECONDS / 10)
    except filelock.Timeout:
        raise _busy(lake) from None
    try:
        with _flocked(lake.staging, fcntl.LOCK_EX, lake):
            yield
    finally:
        lock.release()


@contextmanager
def _flocked(path: Path, kind: int, lake: Lake) -> Iterator[None]:
    with ExitStack() as stack:
        # A path that this user cannot read, or this share cannot lock, is no reason to refuse.
        with suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
            except BlockingIOError:
                raise _busy(lake) from None
        yield


def _busy(lake: Lake) -> TemporaryError:
    return TemporaryError(
        f"Another meff command is writing to {lake.root}, or verifying it. "
        "Try again when it has finished."
    )


def _check_writable_at(lake: Lake) -> None:
    check_readable_at(str(lake.root))
    if "?" in str(lake.root):
        raise UsageError(
            f"DuckDB cannot write a catalog at {lake.root}, because it takes the ? in that path "
            "for the start of options. Rename the folder, or keep the lake elsewhere."
        )


def _check_links(lake: Lake) -> None:
    """DuckDB takes a broken link for an empty folder, and would answer with rows missing."""
    # A user may have been given only some of the tables.
    with suppress(PermissionError):
        for folder in (lake.ops, lake.data, lake.curated):
            folders.check_tree(folder, depth=3)


def _format_of(lake: Lake) -> int | None:
    if not lake.marker.exists():
        return None
    try:
        return int(json.loads(lake.marker.read_bytes())["format"])
    except (ValueError, KeyError, TypeError):
        raise DamagedLakeError(
            f"{lake.marker} does not state the lake's format. Restore it from a backup or, "
            "if no later release of meff has written here, delete it and run `meff rebuild`."
        ) from None


def _check_format(lake: Lake) -> None:
    if (version := _format_of(lake) or FORMAT) > FORMAT:
        raise DamagedLakeError(
            f"The lake at {lake.root} has format {version}, and this release of meff knows "
            f"formats up to {FORMAT}. Nothing was changed. Upgrade meff."
        )
