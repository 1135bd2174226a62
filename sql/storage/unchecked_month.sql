-- The rows of a table in curated/ for a day's month, or none if the day is null. It saves the time
-- of a check against the manifest, so use it only with the checked table to fall back on.
CREATE MACRO internal.unchecked_month(name, day) AS TABLE
SELECT * EXCLUDE (filename)
FROM read_parquet(
    internal.located('curated/' || name || '/segment=??/month=????-??/data.parquet'),
    hive_partitioning = false,
    filename = true
)
WHERE contains(filename, strftime(day::DATE, 'month=%Y-%m'));
