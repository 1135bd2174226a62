-- The endings in the month's own files, stored so that they are committed with `contracts`.
CREATE TABLE internal.stored_endings AS
FROM internal.endings WHERE file_date >= input.month() ORDER BY ALL;
