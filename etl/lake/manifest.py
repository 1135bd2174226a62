"""ops/manifest.parquet lists every file that a view may read. sql/storage/fault.sql checks it.

Between commands, the manifest is sealed: it has each file's size, and a view refuses a table whose
files differ in any way. A command unseals it before its first change, by erasing the sizes of data/
and ops/. There a view then requires only that the listed files exist, so a file is unlisted before
it is removed.

Files that must agree, such as a month's stored tables, are one commit. The manifest gets their new
sizes first, and then they are renamed. Until its own file is in place, each table is refused. So a
reader gets the old files, the new ones or a refusal, and never some of each.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property

import polars as pl

from etl.lake import durable, folders
from etl.lake.files import read
from etl.lake.paths import READ_BY_VIEWS, Lake

_SCHEMA = {"path": pl.String, "size": pl.Int64}
UNWANTED = -1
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
            listed = dict.fromkeys(found, UNWANTED) | self._listed
            sound = (path for path, size in listed.items() if found.get(path) == size)
            self._write(listed | {path: None for path in sound if not path.startswith("curated/")})
        self.is_sealed = False

    def announce(self, sizes: Mapping[str, int]) -> None:
        """List the sizes that these files are about to have. With no manifest, all is refused."""
        self.unseal()
        if self._listed and not sizes.items() <= self._listed.items():
            self._write({**self._listed, **sizes})

    def unlist(self, paths: Collection[str]) -> None:
        self.unseal()
        if not self._listed.keys().isdisjoint(paths):
            self._write({path: size for path, size in self._listed.items() if path not in paths})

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
