"""Keep the views of an earlier release answering, until the new catalog replaces them."""

import re
import shutil
from contextlib import suppress
from typing import Any

import duckdb

from etl.errors import DamagedLakeError
from etl.lake import durable
from etl.lake.files import schema_of
from etl.lake.paths import Lake

# Format 1 names the lake in each view, and later formats in one macro.
_ROOT = re.compile(r"lake_root\(\) AS\s+'(.*)';|read_parquet\('(.*)/ops/days\.parquet'")
_SCAN = re.compile(
    r"CREATE (MACRO internal\.(stored|data_files|curated)\(name[^\n]*AS TABLE)\n"
    r"(?!-- Pinned)(.*?);\n",
    re.DOTALL,
)
_OPTIONS: dict[str, Any] = {"autoinstall_known_extensions": False, "threads": 1, "async_threads": 1}


def root_in(catalog_sql: str) -> str | None:
    """The lake's path, as the catalog of any release has it."""
    return (found := _ROOT.search(catalog_sql)) and (found[1] or found[2])


def moved(catalog_sql: str, root: str) -> str:
    """An earlier catalog, pointed at where the lake is now."""
    if "=" in root and "hive_partitioning = true" in catalog_sql:
        raise DamagedLakeError(
            "The views of an earlier release give wrong answers in a folder with = in its path. "
            "Upgrade the lake with `meff run`, `meff load` or `meff rebuild`."
        )
    return catalog_sql.replace(f"'{root_in(catalog_sql)}", f"'{root}")


def pin_columns(lake: Lake) -> None:
    """Limit the views to the columns that the files have now, before any file gains one.

    A view that selects every column fails while only some files have it, and in DuckDB 1.4 after.
    """
    sql, macros = lake.catalog.read_text("utf-8"), []
    for found in _SCAN.finditer(sql):
        folder = lake.curated if found[2] == "curated" else lake.data
        firsts = (min(table.glob("*/*/data.parquet"), default=None) for table in folder.glob("*/"))
        files = [*filter(None, firsts), *lake.meta.glob("*/*/*/data.parquet")]
        known = {f"{file.parts[-4]}.{column}" for file in files for column in schema_of(file) or ()}
        is_known = f"list_contains({sorted(known)!r}, name || '.' || c) OR c = 'month'"
        macros.append(
            f"{found[1]}\n-- Pinned\nSELECT COLUMNS(lambda c: {is_known}) FROM ({found[3]});\n"
        )
        sql = sql.replace(found[0], f"CREATE {macros[-1]}")
    if not macros:
        return
    # A missing or damaged file answers nobody, and the upgrade ends by replacing it.
    with suppress(duckdb.Error, FileNotFoundError), durable.staged(lake.staging) as path:
        shutil.copyfile(lake.database, path)
        with duckdb.connect(path, config=_OPTIONS) as connection:
            connection.execute("".join(f"CREATE OR REPLACE {each}" for each in macros))
        lake.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        durable.move_into_place(path, lake.database)
    durable.write_bytes(sql.encode(), lake.catalog, lake.staging)


def remove_their_files(lake: Lake) -> None:
    """Remove the file that only format 1's views read, once they are gone."""
    path = lake.ops / "corrections.parquet"
    if path.exists() and b"/ops/corrections.parquet" not in lake.catalog.read_bytes():
        path.unlink()
