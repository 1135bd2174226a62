-- Parquet files in ops/, which hold a copy of the ledger.
CREATE MACRO internal.ops_files(pattern) AS TABLE
FROM read_parquet(internal.lake_root() || '/ops/' || pattern, hive_partitioning = false);
