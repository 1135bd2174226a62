"""ops/manifest.parquet lists every file that a view may read. sql/storage/fault.sql checks it.

Between commands, the manifest is sealed: it has each file's size, and a view refuses a table whose
files differ in any way. A command unseals it before its first change, by erasing the sizes. A view
then requires only that the listed files exist, so a file is unlisted before it is removed.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

import polars as pl

from etl.lake import durable, folders
from etl.lake.files import read
from etl.lake.paths import READ_BY_VIEWS, Lake

_SCHEMA = {"path": pl.String, "size": pl.Int64}
_STRAY = -1
"""The size that is listed for a file that should not be there."""


class Manifest:
    def __init__(self, lake: Lake) -> None:
        self._lake = lake

    @cached_property
    def _listed(self) -> dict[str, int | None]:
        with suppress(OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            return dict(read(self._lake.manifest).select(*_SCHEMA).iter_rows())
        return {}

    @cached_property
    def is_sealed(self) -> bool:
        return None not in self._listed.values()

    def agrees_with(self, sizes: Mapping[str, int]) -> bool:
        return self._listed == sizes

    def unseal(self) -> None:
        """Files that differ already keep their sizes, so their tables are refused until mended."""
        if self.is_sealed and self._listed:
            found = files_for_views(self._lake)
            listed = dict.fromkeys(found, _STRAY) | self._listed
            self._write(
                {path: None if found.get(path) == size else size for path, size in listed.items()}
            )
        self.is_sealed = False

    def unlist(self, path: str) -> None:
        self.unseal()
        if path in self._listed:
            self._write({each: size for each, size in self._listed.items() if each != path})

    def seal(self, sizes: Mapping[str, int]) -> None:
        if not self.agrees_with(sizes):
            self._write(sizes)
        self.is_sealed = True

    def _write(self, listed: Mapping[str, int | None]) -> None:
        rows = pl.DataFrame([list(listed), list(listed.values())], _SCHEMA, orient="col")
        with durable.staged(self._lake.staging) as path:
            rows.sort("path").write_parquet(path)
            durable.move_into_place(path, self._lake.manifest)
        self._listed = dict(listed)


def files_for_views(lake: Lake) -> dict[str, int]:
    """The size of each file on disk that has a name that the views read."""
    return {
        path: size
        for top in (lake.data, lake.curated, lake.ops)
        for path, size in folders.sizes(top, lake.root).items()
        if READ_BY_VIEWS.fullmatch(path)
    }
