-- What the lake holds: a row for each table and segment. It reads only ops/, so it is quick at any
-- size. The tables of a recorded feed count as one.
--
-- table_name: A table in vendor, or a feed: meffgate, bmegate or bist.
-- first_date: The first day that is loaded.
-- last_date: The last day that is loaded.
-- days: Days that are loaded, including those whose file is empty. ops.coverage shows the gaps.
-- rows: Rows in the lake.
-- As in ops.recordings: segment
CREATE VIEW ops.inventory AS
WITH loaded AS (
    SELECT table_name, segment, file_date, rows_loaded FROM internal.days
    UNION ALL
    SELECT feed, segment, session_date, rows_loaded FROM ops.recordings
)
SELECT
    table_name,
    segment,
    min(file_date) AS first_date,
    max(file_date) AS last_date,
    count(DISTINCT file_date) AS days,
    sum(rows_loaded)::BIGINT AS "rows"
FROM loaded
GROUP BY table_name, segment
ORDER BY table_name, segment;
