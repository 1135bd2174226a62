-- Where the files disagree with each other or with sense: a row for each failure. Nothing is
-- dropped for it.
--
-- contract_code: The contract, unless the check is of a whole file.
-- check_name: The check that failed.
-- detail: What it found.
-- As in contracts: segment, session_date
CREATE VIEW ops.checks AS
FROM internal.checks
UNION ALL FROM internal.file_checks;
