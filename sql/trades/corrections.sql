-- What internal.match_corrections found, for every month.
CREATE VIEW internal.corrections AS
FROM read_parquet('{lake}/ops/corrections.parquet', hive_partitioning = false);
