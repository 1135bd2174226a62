"""The files that are made from raw/, and the ledger's record of each.

One rule says when such a file is made again: when it is stale. A file is stale if its recorded
fingerprint differs from the one that it should have now. Erasing the fingerprint forces that.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import polars as pl

from etl.lake import durable
from etl.lake.files import Staged, finished
from etl.lake.manifest import Manifest
from etl.lake.paths import READ_BY_VIEWS, TABLE_FILE, Lake, empty_file, table_folder

CURATED = "curated/"
"""Recorded like a file. While it is up to date, no month of curated/ needs to be looked at."""


class Output(NamedTuple):
    fingerprint: str | None = None
    """Stands for all that the file was made from. None is stale, and '' is fine with no hash."""
    sha256: str | None = None
    """None if there are no rows, and so no file."""
    size: int = 0


class Outputs:
    """Changes to files take effect at once, and their records when the ledger commits."""

    def __init__(self, connection: sqlite3.Connection, lake: Lake) -> None:
        self._db, self._lake = connection, lake
        self.manifest = Manifest(lake)

    def get(self, path: str) -> Output:
        query = "SELECT fingerprint, sha256, size FROM outputs WHERE path = ?"
        return Output(*self._db.execute(query, (path,)).fetchone() or ())

    def is_recorded(self, path: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM outputs WHERE path = ?", (path,)).fetchone())

    def knows(self, path: str) -> bool:
        """Whether the file is recorded, or is there without a record after a crash."""
        return self.is_recorded(path) or (self._lake.root / path).exists()

    def below(self, folder: str) -> dict[str, Output]:
        query = "SELECT * FROM outputs WHERE path GLOB ? ORDER BY path"
        return {path: Output(*rest) for path, *rest in self._db.execute(query, (f"{folder}?*",))}

    def marked_stale(self, folder: str = "") -> list[str]:
        query = "SELECT path FROM outputs WHERE fingerprint IS NULL AND path GLOB ? ORDER BY path"
        return [path for (path,) in self._db.execute(query, (f"{folder}*",))]

    def mark_stale(self, paths: Iterable[str]) -> None:
        for path in paths:
            self.record(path, self.get(path)._replace(fingerprint=None))

    def sizes(self) -> dict[str, int]:
        """The size of each Parquet file that should exist. The sealed manifest has the same."""
        query = "SELECT path, size FROM outputs WHERE sha256 NOT NULL AND path GLOB '*.parquet'"
        return dict(self._db.execute(query))

    def on_disk(self, folder: str) -> Iterator[str]:
        """A table's files, without any strays."""
        for file in (self._lake.root / folder).glob("*/*/data.parquet"):
            if self.is_recorded(path := file.relative_to(self._lake.root).as_posix()):
                yield path

    def record(self, path: str, output: Output) -> None:
        self._db.execute("INSERT OR REPLACE INTO outputs VALUES (?, ?, ?, ?)", (path, *output))

    def replace(self, path: str, staged: Staged, fingerprint: str = "") -> None:
        assert READ_BY_VIEWS.fullmatch(path), f"no view would read {path}"
        size = staged.path.stat().st_size
        self.manifest.unseal()
        durable.move_into_place(staged.path, self._lake.root / path)
        self.record(path, Output(fingerprint, staged.sha256, size))
        if (empty := _empty_file(path)) not in (None, path) and (self._lake.root / empty).exists():
            self._unlink(empty, self.get(empty).fingerprint)

    def write(self, path: str, rows: pl.DataFrame, fingerprint: str = "") -> None:
        with durable.staged(self._lake.staging) as temporary:
            rows.write_parquet(temporary)
            self.replace(path, finished(temporary), fingerprint)

    def clear(
        self, path: str, write_empty: Callable[[Path], object], fingerprint: str = ""
    ) -> None:
        """Remove a table's file. If the table has no other, write its empty file first."""
        empty = _empty_file(path)
        assert empty
        if all(each in (path, empty) for each in self.on_disk(table_folder(path))):
            with durable.staged(self._lake.staging) as temporary:
                write_empty(temporary)
                kept = fingerprint if path == empty else self.get(empty).fingerprint
                self.replace(empty, finished(temporary), kept or "")
            if path == empty:
                return
        self._unlink(path, fingerprint)

    def delete(self, path: str) -> None:
        """Remove a file, and its record too."""
        self._unlink(path, None)
        self._db.execute("DELETE FROM outputs WHERE path = ?", (path,))

    def _unlink(self, path: str, fingerprint: str | None) -> None:
        if self.get(path).sha256 or (self._lake.root / path).exists():
            self.manifest.unlist(path)
        (self._lake.root / path).unlink(missing_ok=True)
        self.record(path, Output(fingerprint))
        with suppress(OSError):
            for folder in Path(path).parents[:-2]:
                (self._lake.root / folder).rmdir()


def _empty_file(path: str) -> str | None:
    """Where the table of this file has its empty file. None if it is no table's."""
    if not (found := TABLE_FILE.fullmatch(path)):
        return None
    return empty_file(found["folder"], daily=found["key"] != "month")
