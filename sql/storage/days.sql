-- The live file of each table, segment and day. Joining it by month spares a query other months.
CREATE VIEW internal.days AS
SELECT table_name, segment, file_date, strftime(file_date, '%Y-%m') AS month, file_name, rows_loaded
FROM read_parquet('{lake}/ops/days.parquet', hive_partitioning = false);
