"""Write files so that a reader, or a crash, finds the old one or the new one, whole."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl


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


def publish(finished: Path, target: Path) -> None:
    """Move a finished file into place, and wait until both it and its name are on disk."""
    _sync(finished)
    _make_folder(target.parent)
    finished.replace(target)
    _sync(target.parent)


def write_bytes(content: bytes, target: Path, staging: Path) -> None:
    with staged(staging) as path:
        path.write_bytes(content)
        publish(path, target)


def write_frame(frame: "pl.DataFrame", target: Path, staging: Path) -> None:
    with staged(staging) as path:
        frame.write_parquet(path)
        publish(path, target)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync(folder.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
