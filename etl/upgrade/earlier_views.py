"""Keep the views of an earlier release answering, until the new catalog replaces them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb

from etl.errors import DamagedLakeError
from etl.lake import durable
from etl.lake.files import schema_of
from etl.lake.paths import Lake

# Format 1 names the lake in each view, and later formats in one macro.
_ROOT = re.compile(r"lake_root\(\) AS\s+'(.*)';|read_parquet\('(.*)/ops/days\.parquet'")
_SCAN = re.compile(r"""(?:"system"\.main\.)?read_parquet\(""")
_BRACKET = re.compile(r"'[^']*'|--[^\n]*|[()]")
# A scan names its table in a literal if it was inlined, and otherwise by a macro's parameter.
_FOLDER = re.compile(r"(?P<top>ta|curated)/'\)? \|\| (?P<table>'\w+'|name)|['/]ops/(?!manifest)")
_PINNED = "\n-- Pinned\n"
_OPTIONS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "storage_compatibility_version": "v1.2.0",
    "threads": 1,
    "async_threads": 1,
}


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
    sql = lake.catalog.read_text("utf-8")
    if _PINNED in sql:
        return
    columns, pieces, end = _columns(lake), [], 0
    for start in _SCAN.finditer(sql):
        pieces.append(sql[end : start.start()])
        end = _after_closing_bracket(sql, start.end())
        pieces.append(_pinned(sql[start.start() : end], columns))
    sql = "".join([*pieces, sql[end:], _PINNED])
    with durable.staged(lake.staging) as path:
        if create(path, sql):
            lake.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)
            durable.move_into_place(path, lake.database)
    durable.write_bytes(sql.encode(), lake.catalog, lake.staging)


def create(path: Path, sql: str) -> bool:
    """False if the views cannot be created. They then answer nobody, and the upgrade goes on.

    A file that cannot be written is an error, because the old views would fail later.
    """
    connection = duckdb.connect(path, config=_OPTIONS)
    try:
        with connection:
            connection.execute("SET enable_progress_bar = false")
            connection.execute(f"BEGIN; {sql} COMMIT; CHECKPOINT;")
    except duckdb.Error as error:
        if path.name in str(error):
            raise
        return False
    return True


def _columns(lake: Lake) -> dict[str, set[str]]:
    """By a table's folder, such as data/pv. The files of ops/ count as one table."""
    tables = {"data": [lake.meta, lake.data], "curated": [lake.curated]}
    firsts = [
        (f"{name}/{table.name}", min(table.glob("*/*/data.parquet"), default=None))
        for name, tops in tables.items()
        for top in tops
        for table in top.glob("*/")
    ]
    firsts += [("ops", file) for file in lake.ops.glob("*.parquet")]
    firsts += [("ops", min(each.glob("*.parquet"), default=None)) for each in lake.ops.glob("*/")]
    columns: dict[str, set[str]] = defaultdict(set)
    for folder, file in firsts:
        if file and (schema := schema_of(file)):
            columns[folder] |= {*schema, "month", "filename"}  # DuckDB adds these from the path.
    return dict(columns)


def _after_closing_bracket(sql: str, inside: int) -> int:
    depth = 1
    for token in _BRACKET.finditer(sql, inside):
        if not (depth := depth + {"(": 1, ")": -1}.get(token[0], 0)):
            return token.end()
    return len(sql)


def _pinned(scan: str, columns: Mapping[str, set[str]]) -> str:
    if not (found := _FOLDER.search(scan)):
        return scan
    top = {"ta": "data/", "curated": "curated/", None: "ops"}[found["top"]]
    if found["table"] == "name":
        known = [f"{folder}.{each}" for folder in columns for each in columns[folder]]
        column = f"'{top}' || name || '.' || c"
    else:
        known, column = list(columns.get(top + (found["table"] or "").strip("'"), ())), "c"
    is_known = f"list_contains({sorted(known)!r}, {column})"
    return f"(SELECT COLUMNS(lambda c: {is_known}) FROM {scan})" if known else scan


def remove_their_files(lake: Lake) -> None:
    """Remove the file that only format 1's views read, once they are gone."""
    path = lake.ops / "corrections.parquet"
    if path.exists() and b"/ops/corrections.parquet" not in lake.catalog.read_bytes():
        path.unlink()
