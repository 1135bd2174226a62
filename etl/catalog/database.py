"""Write meff.duckdb and catalog.sql, and connect to them."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from etl.catalog import statements
from etl.errors import DamagedLakeError
from etl.lake import durable
from etl.lake.paths import Lake
from schemas.layout import ZONE

OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}

# Format 1 names the lake in each view, and later formats in one macro.
_ROOT = re.compile(r"lake_root\(\) AS\s+'(.*)';|read_parquet\('(.*)/ops/days\.parquet'")
_FROM_THE_LEDGER = ("ops.files", "ops.rejects", "ops.warnings", "ops.coverage", "internal.days")


def is_current(lake: Lake) -> bool:
    """False after an upgrade of meff, and after a move: the views name the lake's full path."""
    return lake.database.exists() and _is_in_place(lake) and not is_outdated(lake)


def is_outdated(lake: Lake) -> bool:
    """Whether another release wrote the catalog, and so also built curated/ or lacked it."""
    text = text_of(lake)
    return _root_in(text) is not None and not text.startswith(statements.version_line())


def is_sound(lake: Lake) -> bool:
    """Whether plain DuckDB gets answers from meff.duckdb, whichever release wrote it."""
    try:
        with connect(lake) as connection:
            for view in _FROM_THE_LEDGER:
                connection.sql(f"SELECT count(*) FROM {view}").fetchall()
        with lake.database.open("rb") as file:
            return _is_in_place(lake) and file.read(12).endswith(b"DUCK")
    except (duckdb.Error, OSError, DamagedLakeError):
        return False


def write(lake: Lake) -> None:
    """Built aside and renamed into place, because any open connection would block a writer."""
    with durable.staged(lake.staging) as path:
        create(path, lake)
        replace(lake, path)
    durable.write_bytes(statements.catalog_sql(str(lake.root)).encode(), lake.catalog, lake.staging)


def replace(lake: Lake, staged: Path) -> None:
    # An analyst's unsaved changes to the old file would be replayed into the new one.
    lake.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    durable.publish(staged, lake.database)


def create(path: Path, lake: Lake, root: str | None = None) -> None:
    """DuckDB reads a view's files to create it. So `root` replaces the lake's path only then."""
    sql = statements.catalog_sql(str(lake.root))
    if root is not None:
        sql += statements.relocation_sql(root)
    options = {**OFFLINE, "storage_compatibility_version": "v1.2.0"}
    with duckdb.connect(path, config=options) as connection:
        connection.execute(f"BEGIN; {sql} COMMIT; CHECKPOINT;")


@contextmanager
def connect(lake: Lake) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection in Madrid time that cannot change the lake's catalog.

    Until a writer has upgraded the lake, it has the views of the release that last wrote there.
    """
    sql = _outdated_sql(lake) if is_outdated(lake) else statements.catalog_sql(str(lake.root))
    connection = None
    if _is_in_place(lake):
        # It fails if someone has the file open for writing, as the DuckDB shell does by default.
        with suppress(duckdb.Error):
            connection = duckdb.connect(lake.database, read_only=True, config=OFFLINE)
    # DuckDB spills beside its file or, with no file, in the current folder.
    can_spill = connection is not None and os.access(lake.root, os.W_OK)
    if connection is None:
        connection = duckdb.connect(config=OFFLINE)
        with reading(lake):
            connection.execute(sql)
    with ExitStack() as spill, connection:
        if not can_spill:
            folder = spill.enter_context(tempfile.TemporaryDirectory(prefix="meff-"))
            connection.execute("SET temp_directory = $1", [folder])
        connection.execute(f"SET TimeZone = '{ZONE}'; SET enable_progress_bar = false")
        yield connection


@contextmanager
def reading(lake: Lake) -> Iterator[None]:
    """Blame the lake if DuckDB cannot read one of its files."""
    try:
        yield
    except duckdb.Error as error:
        if str(lake.staging) in str(error) or str(lake.root) not in str(error):
            raise
        raise DamagedLakeError(f"{str(error).splitlines()[0]}. Run `meff verify`.") from None


def text_of(lake: Lake) -> str:
    return lake.catalog.read_text("utf-8", errors="replace") if lake.catalog.exists() else ""


def _root_in(sql: str) -> str | None:
    return (found := _ROOT.search(sql)) and (found[1] or found[2])


def _is_in_place(lake: Lake) -> bool:
    return _root_in(text_of(lake)) == statements.escaped(str(lake.root))


def _outdated_sql(lake: Lake) -> str:
    """The lake's own catalog.sql, pointed at where the lake is now."""
    sql = text_of(lake)
    if "=" in str(lake.root) and "hive_partitioning = true" in sql:
        raise DamagedLakeError(
            "The views of an earlier release give wrong answers in a folder with = in its path. "
            "Upgrade the lake with `meff run`, `meff load` or `meff rebuild`."
        )
    return sql.replace(f"'{_root_in(sql)}", f"'{statements.escaped(str(lake.root))}")
