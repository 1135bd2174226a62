-- A table's Parquet files in data/.
CREATE MACRO internal.stored(name) AS TABLE
FROM read_parquet(
    internal.lake_root() || '/data/' || name || '/*/*/data.parquet',
    -- DuckDB would also read a key=value folder above the lake as a column.
    hive_partitioning = NOT contains(internal.lake_root(), '=')
);
