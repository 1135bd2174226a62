-- The sessions for which a table has rows.
CREATE MACRO internal.days_of(name) AS TABLE
SELECT segment, file_date AS session_date
FROM internal.days
WHERE table_name = name AND rows_loaded > 0;
