-- A vendor table's Parquet files, with the partition's own column. The glob's first part matches
-- data/ and meta/, where an empty partition keeps it from ever matching nothing.
CREATE MACRO internal.stored(name) AS TABLE
FROM read_parquet('{lake}/[dm][ae]ta/' || name || '/*/*/data.parquet', hive_partitioning = true);
