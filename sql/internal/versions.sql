-- The ledger's versions, as last copied to Parquet.
CREATE VIEW internal.versions AS
SELECT * REPLACE (file_date::DATE AS file_date, standing = 1 AS standing)
FROM read_parquet('{lake}/ops/files/*.parquet', hive_partitioning = false);
