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
FROM read_parquet(internal.lake_root() || '/ops/runs.parquet', hive_partitioning = false);
