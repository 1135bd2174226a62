"""The ledger's tables, as a new lake gets them. etl/upgrade/ brings an older ledger to these."""

from etl.lake import journal, sightings
from etl.lake.outputs import CURATED

_MONTH_IN_OPS = "'ops/files/' || coalesce(substr({}.file_date, 1, 7), 'undated') || '.parquet'"


def _trigger(change: str, *rows: str) -> str:
    """A change to a version makes its month of ops/ stale and, if it has a day, curated/ too."""
    marks = "".join(
        f"""
        INSERT OR IGNORE INTO outputs (path) VALUES ({path});
        UPDATE outputs SET fingerprint = NULL
        WHERE path IN ({path}, CASE WHEN {row}.file_date NOT NULL THEN '{CURATED}' END);"""
        for row in rows
        for path in [_MONTH_IN_OPS.format(row)]
    )
    return f"CREATE TRIGGER on_{change} AFTER {change} ON versions BEGIN {marks} END;"


SCHEMA = f"""
CREATE TABLE versions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL, file_name TEXT NOT NULL, origin TEXT NOT NULL, sha256 TEXT,
    size INTEGER NOT NULL, modified INTEGER NOT NULL, issued INTEGER NOT NULL,
    received INTEGER NOT NULL, raw_path TEXT, raw_size INTEGER NOT NULL,
    table_name TEXT, segment TEXT, file_date TEXT,
    rank INTEGER NOT NULL, status TEXT NOT NULL, queued INTEGER NOT NULL,
    is_current INTEGER NOT NULL, reason TEXT, layout TEXT,
    rows_loaded INTEGER NOT NULL, rows_rejected INTEGER NOT NULL, rows_repeated INTEGER NOT NULL,
    messages_skipped INTEGER NOT NULL, opening TEXT, written_as TEXT, column_names TEXT
);
CREATE INDEX versions_by_day ON versions (file_date, table_name, segment);
CREATE INDEX versions_by_name ON versions (file_name COLLATE NOCASE, file_date);
CREATE INDEX versions_by_copy ON versions (raw_path, raw_size);
CREATE INDEX versions_queued ON versions (queued) WHERE queued;
CREATE INDEX versions_removed ON versions (status) WHERE status = 'removed';
CREATE TABLE warnings (
    version_id INTEGER NOT NULL, rule TEXT NOT NULL, field TEXT, rows INTEGER NOT NULL,
    source_line INTEGER, value TEXT
);
CREATE INDEX warnings_by_version ON warnings (version_id);
CREATE TABLE recorded (
    version_id INTEGER, feed TEXT, segment TEXT, session_date TEXT, is_wanted INTEGER NOT NULL,
    messages INTEGER NOT NULL, rows_loaded INTEGER NOT NULL, rows_repeated INTEGER NOT NULL,
    caveats TEXT NOT NULL,
    PRIMARY KEY (version_id, feed, segment, session_date)
) WITHOUT ROWID;
CREATE INDEX recorded_by_day ON recorded (session_date);
CREATE TABLE outputs (
    path TEXT PRIMARY KEY, fingerprint TEXT, sha256 TEXT, size INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;
INSERT OR IGNORE INTO outputs (path) VALUES ('ops/files/undated.parquet');
CREATE TABLE left_out (
    raw_path TEXT NOT NULL, feed TEXT NOT NULL, segment TEXT NOT NULL, day TEXT NOT NULL
);
CREATE TABLE corrections (run INTEGER NOT NULL, correction TEXT NOT NULL);
CREATE TABLE upgrades (step INTEGER PRIMARY KEY);
{sightings.SCHEMA}
{journal.SCHEMA}
{_trigger("insert", "new")} {_trigger("update", "old", "new")} {_trigger("delete", "old")}
"""
