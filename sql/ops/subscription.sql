-- The files promised for each session, from the configuration of the last run.
CREATE VIEW internal.subscription AS
FROM read_parquet('{lake}/ops/subscription.parquet', hive_partitioning = false);
