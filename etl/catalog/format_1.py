"""Keep the views of a format 1 lake working while its Parquet files gain columns."""

import re
import shutil
from contextlib import suppress

import duckdb

from etl.catalog import database
from etl.catalog.generated import literal
from etl.lake import durable
from etl.lake.paths import Lake
from schemas.registry import TABLES

_STORED = re.compile(
    r"CREATE MACRO internal\.stored\(name\) AS TABLE\n(FROM .*hive_partitioning = true\);)"
)


def hide_added_columns(lake: Lake) -> None:
    """Some of its views select every column, and DuckDB 1.4 refuses a view that has gained one."""
    if not (lake.database.exists() and (macro := _STORED.search(database.text_of(lake)))):
        return
    added = ", ".join(
        literal(f"{table.name}.{name}") for table in TABLES.values() for name in table.added
    )
    # A damaged file answers nobody, and the upgrade ends by replacing it.
    with suppress(duckdb.Error), durable.staged(lake.staging) as path:
        shutil.copyfile(lake.database, path)
        with duckdb.connect(path, config=database.OFFLINE) as connection:
            connection.execute(
                "CREATE OR REPLACE MACRO internal.stored(name) AS TABLE "
                f"SELECT COLUMNS(lambda c: NOT list_contains([{added}], name || '.' || c)) "
                f"{macro[1]} CHECKPOINT;"
            )
        database.replace(lake, path)
