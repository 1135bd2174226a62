-- What each live recording gave to each day of each feed.
--
-- feed: meffgate, bmegate or bist.
-- segment: M3, M7 or MD; or BIST.
-- rows_loaded: Rows that it supplies to the day.
-- rows_repeated: Rows dropped as copies of its own, or of an earlier recording's.
-- As in ops.files: file_name, file_id
-- As in contracts: session_date
CREATE VIEW ops.recordings AS
SELECT
    feed,
    days.segment,
    session_date,
    file_name,
    days.rows_loaded,
    days.rows_repeated,
    id AS file_id
FROM internal.ops_files('recorded.parquet') AS days
JOIN internal.file_versions USING (id);
