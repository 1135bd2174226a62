-- A monthly table, arranged so that a filter on file_date opens only that month's files.
CREATE MACRO internal.monthly(name) AS TABLE
SELECT stored.*
FROM internal.stored(name) AS stored
SEMI JOIN (FROM internal.days WHERE table_name = name) AS days USING (segment, month, file_date);
