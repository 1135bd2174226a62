-- A table's Parquet files, with the partition's own column. The glob matches data/ and then meta/,
-- whose empty partition keeps it from matching nothing, which DuckDB takes for an error. That one
-- must come last: DuckDB judges a table's size by its first file, and orders joins by that.
CREATE MACRO internal.stored(name) AS TABLE
FROM read_parquet('{lake}/[dm][ae]ta/' || name || '/*/*/data.parquet', hive_partitioning = true);
