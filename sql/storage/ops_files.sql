-- Parquet files in ops/, which hold a copy of the ledger.
CREATE MACRO internal.ops_files(pattern) AS TABLE
FROM internal.files('ops/' || pattern);
