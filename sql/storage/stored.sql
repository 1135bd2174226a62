-- A table's Parquet files in data/. DuckDB takes a pattern that matches nothing for an error, so
-- this one also matches the table's empty partition in meta/.
CREATE MACRO internal.stored(name) AS TABLE
FROM read_parquet(
    internal.lake_root() || '/[dm][ae]ta/' || name || '/*/*/data.parquet',
    -- DuckDB would also read a key=value folder above the lake as a column.
    hive_partitioning = NOT contains(internal.lake_root(), '=')
);
