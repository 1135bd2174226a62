"""Bring the ledger's tables to today's schema.

Format 3 added each version's kind, and one table for the files made from raw/. Format 4 lets the
journal have several entries for one copy, and has columns for a sighting's outcome and for the
names of a file's columns.
"""

import re
import sqlite3

from etl.lake.ledger_schema import SCHEMA
from etl.lake.paths import Lake

_KEPT = """id, file_name, origin, sha256, size, issued, received, raw_path, table_name, segment,
    file_date, rank, status, queued, reason, layout, rows_loaded, rows_rejected, rows_repeated,
    messages_skipped, opening"""
_WHAT_IS_ABSENT = re.sub("CREATE (TABLE|INDEX|VIEW|TRIGGER)", r"\g<0> IF NOT EXISTS", SCHEMA)
_SET_SIGHTINGS_ASIDE = "CREATE TABLE seen AS SELECT * FROM sightings; DROP TABLE sightings;"
# The outcome was written before the stamp.
_TAKE_SIGHTINGS_BACK = """
INSERT INTO sightings
SELECT origin, substr(stamp, CASE outcome WHEN 'taken' THEN 1 ELSE 9 END), outcome, version_id
FROM (
    SELECT *, CASE substr(stamp, 1, 8)
        WHEN 'unknown ' THEN 'not_ours' WHEN 'in part ' THEN 'in_part' ELSE 'taken'
    END AS outcome
    FROM seen
);
DROP TABLE seen;
"""
# Earlier releases let a shorter file replace a longer one unasked. A rebuild must not undo that.
_KEEP_SHORTER_FILES_LIVE = """
INSERT OR IGNORE INTO journal
SELECT received, 'forced', raw_path, '', '', '', '', 0, 0, NULL FROM versions AS live
WHERE status = 'loaded' AND size > 0 AND EXISTS (
    SELECT 1 FROM versions
    WHERE file_date = live.file_date AND table_name = live.table_name AND segment = live.segment
    AND status IN ('replaced', 'outranked') AND rows_loaded > live.rows_loaded
);
"""
_FROM_FORMAT_3 = f"""
ALTER TABLE versions ADD COLUMN column_names TEXT;
CREATE TABLE entries AS SELECT * FROM journal;
DROP TRIGGER on_receipt; DROP TABLE journal;
{_WHAT_IS_ABSENT}
INSERT INTO journal
SELECT at, action, raw_path, day, feed, segment, origin, modified, 0, file FROM entries;
DROP TABLE entries;
"""
_FROM_FORMATS_1_AND_2 = f"""
CREATE TABLE IF NOT EXISTS curated (path, fingerprint, sha256);  -- Format 1 lacks it.
CREATE TABLE earlier AS SELECT * FROM versions;
DROP TABLE versions;
{_WHAT_IS_ABSENT}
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
"""


def run(connection: sqlite3.Connection, lake: Lake) -> None:
    def size_of(path: str | None) -> int:
        return (lake.root / path).stat().st_size if path and (lake.root / path).exists() else 0

    tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
    if "journal_files" not in tables:
        connection.create_function("size_of", 1, size_of)
        script = _FROM_FORMATS_1_AND_2 if "partitions" in tables else _FROM_FORMAT_3
        connection.executescript(
            f"BEGIN; {_SET_SIGHTINGS_ASIDE} {script} {_TAKE_SIGHTINGS_BACK}"
            f"{_KEEP_SHORTER_FILES_LIVE} COMMIT;"
        )
