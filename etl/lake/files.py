"""Read and hash the lake's own files. Their paths are taken as they are, never as patterns."""

import hashlib
from datetime import date
from pathlib import Path

import polars as pl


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
