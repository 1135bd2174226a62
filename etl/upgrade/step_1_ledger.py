"""Format 3's ledger has each version's kind, and one table for the files made from raw/."""

import re
import sqlite3

from etl.lake.ledger import SCHEMA
from etl.lake.paths import Lake

_KEPT = """id, file_name, origin, sha256, size, issued, received, raw_path, table_name, segment,
    file_date, rank, status, queued, reason, layout, rows_loaded, rows_rejected, rows_repeated,
    messages_skipped, opening"""
_IF_ABSENT = r"CREATE \1 IF NOT EXISTS"
_SCRIPT = f"""
BEGIN;
CREATE TABLE IF NOT EXISTS curated (path, fingerprint, sha256);  -- Format 1 lacks it.
CREATE TABLE earlier AS SELECT * FROM versions;
DROP TABLE versions;
{re.sub("CREATE (TABLE|INDEX)", _IF_ABSENT, SCHEMA)}
INSERT INTO versions ({_KEPT}, is_current, modified, raw_size, kind)
SELECT {_KEPT}, standing, issued, size_of(raw_path), CASE
    WHEN raw_path IS NULL THEN 'unknown'
    WHEN table_name = 'recording' THEN 'recording'
    WHEN raw_path LIKE 'raw/many-days/%' THEN 'many_days'
    WHEN status <> 'archived' THEN 'daily'
    WHEN segment IS NULL THEN 'document'
    ELSE 'margin'
END FROM earlier;
INSERT INTO outputs SELECT 'data/' || path, '', sha256, size_of('data/' || path) FROM partitions;
INSERT INTO outputs
SELECT 'curated/' || path, fingerprint, sha256, size_of('curated/' || path) FROM curated;
DROP TABLE earlier; DROP TABLE partitions; DROP TABLE curated; DROP TABLE unpublished;
COMMIT;
"""


def run(connection: sqlite3.Connection, lake: Lake) -> None:
    def size_of(path: str | None) -> int:
        return (lake.root / path).stat().st_size if path and (lake.root / path).exists() else 0

    if connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'partitions'").fetchall():
        connection.create_function("size_of", 1, size_of)
        connection.executescript(_SCRIPT)
