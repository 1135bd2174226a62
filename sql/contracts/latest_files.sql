-- For each day, the latest file of a table up to that day.
CREATE MACRO build.latest_files(name) AS TABLE
SELECT terms_date, max(file_date) AS file_date
FROM (SELECT file_date AS terms_date FROM input.files UNION SELECT session_date FROM input.sessions)
JOIN input.files ON file_date <= terms_date
WHERE table_name = name AND rows_loaded > 0
GROUP BY terms_date;
