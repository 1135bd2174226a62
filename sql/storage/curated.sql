-- A table's Parquet files in curated/. Given a day, only the files of that day's month.
CREATE MACRO internal.curated(name, day := NULL, read_footers := false) AS TABLE
FROM internal.checked('curated/' || name || '/segment=??/month=????-??/data.parquet')
UNION ALL
SELECT * EXCLUDE (filename)
FROM read_parquet(
    internal.located('curated/' || name || '/segment=??/month=????-??/data.parquet'),
    hive_partitioning = false,
    filename = true,
    -- This makes DuckDB read the dates in every file's footer. Without them it would hold all the
    -- years' contracts in memory to join them to one day's prices.
    union_by_name = read_footers
)
WHERE day IS NULL OR contains(filename, strftime(day::DATE, 'month=%Y-%m'));
