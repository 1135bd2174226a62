-- A table's Parquet files, with the partition's own column. Its empty partition in meta/ comes
-- first, to give the types whatever state data/ is in. The second glob matches both folders, so
-- that it never matches nothing, which DuckDB takes for an error.
CREATE MACRO internal.stored(name) AS TABLE
FROM read_parquet(
    [
        '{lake}/meta/' || name || '/*/*/data.parquet',
        '{lake}/[dm][ae]ta/' || name || '/*/*/data.parquet'
    ],
    hive_partitioning = true
);
