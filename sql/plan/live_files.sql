-- The live file of each table, segment and day. `ledger` is given by etl/curate/plans.py.
-- `rank` is that of the file's name, and `written_as` changes whenever the file's rows do.
CREATE TABLE plan.live_files AS
SELECT segment, table_name, file_date, file_name, sha256, rows_loaded, rank, written_as
FROM ledger;
