-- For each day, the latest file up to that day of each table that holds until the next one comes.
CREATE VIEW build.latest_files AS
SELECT terms_date, table_name, max(file_date) AS file_date
FROM (SELECT file_date AS terms_date FROM input.files UNION SELECT session_date FROM input.sessions)
JOIN input.files ON file_date <= terms_date
WHERE internal.gives_reference(table_name) AND rows_loaded > 0
GROUP BY terms_date, table_name;
