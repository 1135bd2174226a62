"""Write meff.duckdb and catalog.sql, and connect to them."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import duckdb

from etl.catalog.statements import catalog_sql
from etl.lake import durable
from etl.lake.paths import Lake
from schemas.layout import ZONE

_OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


def is_current(lake: Lake) -> bool:
    """False after an upgrade, and after a move: the views name the lake by its full path."""
    return (
        lake.database.exists()
        and lake.catalog.exists()
        and lake.catalog.read_bytes() == catalog_sql(lake).encode()
    )


def is_sound(lake: Lake) -> bool:
    try:
        with connect(lake) as connection:
            for view in (
                "ops.files",
                "ops.rejects",
                "ops.warnings",
                "ops.coverage",
                "internal.days",
                "internal.corrections",
            ):
                connection.sql(f"SELECT count(*) FROM {view}").fetchall()
        with lake.database.open("rb") as file:
            return is_current(lake) and file.read(12).endswith(b"DUCK")
    except (duckdb.Error, OSError):
        return False


def write(lake: Lake) -> None:
    """Built aside and renamed into place, because any open connection would block a writer."""
    sql = catalog_sql(lake)
    with durable.staged(lake.staging) as path:
        with duckdb.connect(
            path, config={**_OFFLINE, "storage_compatibility_version": "v1.2.0"}
        ) as connection:
            connection.execute(f"BEGIN; {sql} COMMIT; CHECKPOINT;")
        # An analyst's unsaved changes to the old file would be replayed into the new one.
        lake.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        durable.publish(path, lake.database)
    durable.write_bytes(sql.encode(), lake.catalog, lake.staging)


@contextmanager
def connect(lake: Lake) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection in Madrid time that cannot change the lake's catalog."""
    connection = None
    if is_current(lake):
        # It fails if someone has the file open for writing, as the DuckDB shell does by default.
        with suppress(duckdb.Error):
            connection = duckdb.connect(lake.database, read_only=True, config=_OFFLINE)
    # DuckDB spills beside its file or, with no file, in the current folder.
    can_spill = connection is not None and os.access(lake.root, os.W_OK)
    if connection is None:
        connection = duckdb.connect(config=_OFFLINE)
        connection.execute(catalog_sql(lake))
    with ExitStack() as spill, connection:
        if not can_spill:
            folder = spill.enter_context(tempfile.TemporaryDirectory(prefix="meff-"))
            connection.execute("SET temp_directory = $1", [folder])
        connection.execute(f"SET TimeZone = '{ZONE}'; SET enable_progress_bar = false")
        yield connection
