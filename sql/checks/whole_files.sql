-- The failures of the checks that need only the ledger.
CREATE VIEW internal.file_checks AS
FROM checks.small_file
UNION ALL FROM checks.layout_changed;
