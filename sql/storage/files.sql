-- The lake's Parquet files that match a pattern, checked against the manifest.
CREATE MACRO internal.files(pattern, hive := false) AS TABLE
FROM internal.checked(pattern, hive := hive)
UNION ALL FROM read_parquet(internal.located(pattern), hive_partitioning = hive);
