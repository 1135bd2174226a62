-- A count and a hash of the rows of each stored table that analysts read, by segment and session.
-- To keep a copy in step, take the days whose digest has changed, and delete those that have gone.
--
-- table_name: The stored table, such as trades.
-- session_date: The trading day. A day with no rows in the table has no row here.
-- rows: How many rows the table has for that segment and day.
-- digest: 32 hexadecimal digits that change when any value in those rows does, and only then.
-- As in vendor: segment
CREATE TABLE ops.digests AS
SELECT
    table_name,
    segment,
    session_date,
    count(*) AS rows,
    -- A sum ignores the order of the rows and, unlike an XOR, counts a row that is there twice.
    md5(sum(row_hash)::VARCHAR) AS digest
FROM build.row_hashes
GROUP BY table_name, segment, session_date
ORDER BY table_name, session_date;
