"""The files that are made from raw/, and the ledger's record of each.

One rule says when such a file is made again: when it is stale. A file is stale if its recorded
fingerprint differs from the one that it should have now. Erasing the fingerprint forces that.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import polars as pl

from etl.lake import durable
from etl.lake.files import Staged, file_hash, pad_and_hash
from etl.lake.manifest import UNWANTED, Manifest
from etl.lake.paths import READ_BY_VIEWS, Lake, empty_file, table_folder

CURATED = "curated/"
"""Recorded like a file. While it is up to date, no month of curated/ needs to be looked at."""


class Output(NamedTuple):
    fingerprint: str | None = None
    """Stands for all that the file was made from. None means that the file must be made again."""
    sha256: str | None = None
    """None if there are no rows, and so no file."""
    size: int = 0


class TableFile(NamedTuple):
    """The next file for one partition or month of a table."""

    staged: Staged
    has_rows: bool
    fingerprint: str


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

    def made_otherwise(self, folder: str, fingerprint: str) -> dict[str, Output]:
        """The files below the folder that do not have this fingerprint."""
        where = "path GLOB ? AND sha256 NOT NULL AND fingerprint IS NOT ?"
        query = f"SELECT * FROM outputs WHERE {where} ORDER BY path"
        rows = self._db.execute(query, (f"{folder}*", fingerprint))
        return {path: Output(*rest) for path, *rest in rows}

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

    def write(self, path: str, rows: pl.DataFrame, fingerprint: str = "") -> None:
        """For a file of ops/."""
        with durable.staged(self._lake.staging) as temporary:
            rows.write_parquet(temporary)
            self._move(path, pad_and_hash(temporary), fingerprint)

    def replace_tables(self, files: Mapping[str, TableFile], *, together: bool = False) -> None:
        """Put the files that have rows in place, and remove those that have none.

        With `together` they are one commit for a reader: see etl/lake/manifest.py.
        """
        files = self._with_empty_files(files)
        coming = {path: file for path, file in files.items() if file.has_rows}
        going = [path for path in files.keys() - coming.keys() if self._has_file(path)]
        if together and (coming or going):
            sizes = {path: file.staged.path.stat().st_size for path, file in coming.items()}
            self.manifest.announce(sizes | dict.fromkeys(going, UNWANTED))
            # A view cannot tell a file from another of the same size, so any such go first.
            coming = dict(sorted(coming.items(), key=lambda it: self._size(it[0]) != sizes[it[0]]))
        for path, file in coming.items():
            self._move(path, file.staged, file.fingerprint)
        if going and not together:
            self.manifest.unlist(going)
        for path in sorted(going):
            self._unlink(path)
        if going:
            self.manifest.unlist(going)
        for path, file in files.items():
            file.staged.path.unlink(missing_ok=True)
            if not file.has_rows:
                self.record(path, Output(file.fingerprint))

    def delete(self, path: str) -> None:
        """Remove a file, and its record too."""
        if self._has_file(path):
            self.manifest.unlist([path])
            self._unlink(path)
        self._db.execute("DELETE FROM outputs WHERE path = ?", (path,))

    def _with_empty_files(self, files: Mapping[str, TableFile]) -> dict[str, TableFile]:
        """A table has its empty file exactly when it has no other. Here that one counts as rows."""
        filled = {table_folder(path) for path, file in files.items() if file.has_rows}
        result = dict(files)
        for path, file in files.items():
            folder = table_folder(path)
            empty = empty_file(folder, daily="/file_date=" in path)
            others = (each for each in self.on_disk(folder) if each not in (*files, empty))
            is_needed = folder not in filled and not any(others)
            if is_needed or self._has_file(empty):
                kept = files[empty] if empty in files else self.get(empty)
                result[empty] = TableFile(file.staged, is_needed, kept.fingerprint or "")
        return result

    def _has_file(self, path: str) -> bool:
        return bool(self.get(path).sha256) or (self._lake.root / path).exists()

    def _size(self, path: str) -> int | None:
        target = self._lake.root / path
        return target.stat().st_size if target.is_file() else None

    def _move(self, path: str, staged: Staged, fingerprint: str) -> None:
        assert READ_BY_VIEWS.fullmatch(path), f"no view would read {path}"
        size, target = staged.path.stat().st_size, self._lake.root / path
        # A file that has not changed is left alone, since replacing it could fail a query.
        if self._size(path) != size or file_hash(target) != staged.sha256:
            self.manifest.unseal()
            durable.move_into_place(staged.path, target)
        self.record(path, Output(fingerprint, staged.sha256, size))

    def _unlink(self, path: str) -> None:
        (self._lake.root / path).unlink(missing_ok=True)
        with suppress(OSError):
            for folder in Path(path).parents[:-2]:
                (self._lake.root / folder).rmdir()
