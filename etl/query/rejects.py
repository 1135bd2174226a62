"""Refused files and rejected rows, newest first."""

from typing import Any

from etl.catalog import database
from etl.lake import access
from etl.lake.paths import Lake

Rows = list[tuple[Any, ...]]

_FILES = """
SELECT file_name, status, rows_loaded, rows_rejected, reason
FROM ops.files
WHERE needs_attention AND ($1 IS NULL OR upper(file_name) = upper($1))
ORDER BY file_id DESC
"""
_ROWS = """
SELECT source_file, source_line, field, value, rule, explanation
FROM ops.rejects
WHERE $1 IS NULL OR upper(source_file) = upper($1)
ORDER BY file_id DESC, source_line
"""


def find(lake: Lake, file_name: str | None, limit: int) -> tuple[Rows, Rows]:
    access.require(lake)
    with database.connect(lake) as connection:
        files = connection.execute(_FILES, [file_name]).fetchall()
        return files, connection.execute(f"{_ROWS} LIMIT $2", [file_name, limit]).fetchall()
