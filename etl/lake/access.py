"""Open a lake: check its format, and let one writer in at a time."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import filelock

from etl.errors import DamagedLakeError, TemporaryError, UsageError
from etl.lake import durable
from etl.lake.paths import Lake

FORMAT = 1


def require(lake: Lake) -> None:
    """Refuse a folder that holds no lake, or a lake that this release cannot read."""
    if not lake.marker.exists() and not lake.raw.is_dir():
        raise UsageError(
            f"There is no lake at {lake.root}. Point --lake or MEFF_LAKE at one, "
            "or make one with `meff run`, `meff load` or `meff demo`."
        )
    _check_format(lake)


@contextmanager
def writing(lake: Lake) -> Iterator[None]:
    """Hold the lake, making it if need be. The system frees the lock if the process dies."""
    _check_format(lake)
    if lake.root.exists() and not lake.root.is_dir():
        raise UsageError(f"{lake.root} is a file. Give --lake a folder.")
    lake.root.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(lake.lock)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise TemporaryError(
            f"Another meff command is writing to {lake.root}. Try again when it has finished."
        ) from None
    try:
        _clear_staging(lake)
        if not lake.marker.exists():
            marker = json.dumps({"format": FORMAT}) + "\n"
            durable.write_bytes(marker.encode(), lake.marker, lake.staging)
        yield
    finally:
        _clear_staging(lake)
        lock.release()


def _check_format(lake: Lake) -> None:
    if not lake.marker.exists():
        return
    try:
        version = int(json.loads(lake.marker.read_bytes())["format"])
    except (ValueError, KeyError, TypeError):
        raise DamagedLakeError(
            f"{lake.marker} does not state the lake's format. Restore it from a backup or, "
            "if no later release of meff has written here, delete it and run `meff rebuild`."
        ) from None
    if version > FORMAT:
        raise DamagedLakeError(
            f"The lake at {lake.root} has format {version}, and this release of meff knows "
            f"formats up to {FORMAT}. Nothing was changed. Upgrade meff."
        )


def _clear_staging(lake: Lake) -> None:
    lake.staging.mkdir(exist_ok=True)
    # Only our own names: the lake may have been made in a folder that had a staging/ already.
    for leftover in lake.staging.glob(".*.tmp*"):
        if leftover.is_dir():
            shutil.rmtree(leftover, ignore_errors=True)
        else:
            leftover.unlink(missing_ok=True)
