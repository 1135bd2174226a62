-- A row for each command that wrote to the lake or tried to, oldest first. Dry runs have none.
--
-- started_at: When the command started.
-- finished_at: When it ended. Null if it was killed, or is still running.
-- command: Such as run, load or rebuild.
-- version: The release of meff.
-- exit_code: Its exit code. 0 is success.
-- files_loaded: Files that it loaded. The counts are null if it was stopped, or loads nothing.
-- rows_loaded: Rows that it loaded.
-- rows_rejected: Rows that it rejected.
-- error: Why its exit code is not 0.
CREATE VIEW ops.runs AS
WITH found AS (
    -- runs.parquet may be lost, and a pattern that matches nothing is an error. So this one also
    -- matches days.parquet, and the second branch gives the columns.
    FROM read_parquet(
        internal.located('ops/????.parquet'), union_by_name = true, hive_partitioning = false
    )
    UNION ALL BY NAME
    SELECT
        NULL::TIMESTAMPTZ AS started_at, NULL::TIMESTAMPTZ AS finished_at,
        NULL::VARCHAR AS command, NULL::VARCHAR AS version, NULL::INTEGER AS exit_code,
        NULL::BIGINT AS files_loaded, NULL::BIGINT AS rows_loaded, NULL::BIGINT AS rows_rejected,
        NULL::VARCHAR AS error
)
SELECT
    started_at, finished_at, command, version, exit_code,
    files_loaded, rows_loaded, rows_rejected, error
FROM found
WHERE started_at IS NOT NULL
ORDER BY started_at;
