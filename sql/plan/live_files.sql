-- The live file of each table, segment and day, with what tells it from another version.
CREATE TABLE plan.live_files AS
SELECT segment, table_name, file_date, file_name, sha256, rows_loaded
FROM internal.file_versions
WHERE status = 'loaded' AND file_date IS NOT NULL;
