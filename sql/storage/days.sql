-- The live file of each table, segment and day.
CREATE VIEW internal.days AS
FROM internal.ops_files('days.parquet');
