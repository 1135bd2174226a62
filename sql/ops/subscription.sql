-- The files promised for each session, from the configuration of the last run.
CREATE VIEW internal.subscription AS
FROM internal.ops_files('subscription.parquet');
