-- A monthly table, arranged so that a filter on file_date opens only that month's files.
-- Not a semi join: DuckDB would not carry the filter across it to the days.
CREATE MACRO internal.monthly(name) AS TABLE
SELECT stored.*
FROM internal.stored(name) AS stored
JOIN (FROM internal.days WHERE table_name = name) AS days USING (segment, month, file_date);
