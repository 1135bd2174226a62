"""Read and hash the lake's own files. Their paths are taken as they are, never as patterns."""

import hashlib
import os
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

ROW_GROUP = 50_000
"""Of the files in data/: small enough that a query for one contract skips most of a month."""
_SIZES = 4096


class Staged(NamedTuple):
    """A finished Parquet file in staging/."""

    path: Path
    sha256: str


def pad_and_hash(path: Path) -> Staged:
    """Pad a Parquet file before its footer, so that other rows almost never give the same size.

    A view can see only sizes, and a corrected price would often leave the size as it was.
    """
    with path.open("r+b") as file:
        file.seek(-8, os.SEEK_END)
        left = file.seek(-8 - int.from_bytes(file.read(4), "little"), os.SEEK_END)
        digest = hashlib.sha256()
        file.seek(0)
        while left and (chunk := file.read(min(left, 1 << 20))):
            digest.update(chunk)
            left -= len(chunk)
        footer = file.read()
        wanted = int.from_bytes(hashlib.sha256(digest.digest() + footer).digest())
        ending = bytes((wanted - file.tell()) % _SIZES) + footer
        file.seek(-len(footer), os.SEEK_END)
        file.write(ending)
    digest.update(ending)
    return Staged(path, digest.hexdigest())


def scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def read(path: Path) -> pl.DataFrame:
    return scan(path).collect()


def schema_of(path: Path) -> pl.Schema | None:
    """None if the file is missing or unreadable."""
    try:
        return scan(path).collect_schema()
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None


def days_in(path: Path) -> dict[date, int]:
    """Rows by day. Empty if the file is missing or unreadable."""
    try:
        return dict(scan(path).group_by("file_date").len().collect().iter_rows())
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return {}


def file_hash(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
