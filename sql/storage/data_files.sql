-- A table's Parquet files in data/. A tick table and a feed's table have one for each day.
CREATE MACRO internal.data_files(name, period := 'file_date=????-??-??') AS TABLE
FROM internal.files(
    'data/' || name || CASE WHEN name LIKE 'bist%' THEN '/segment=BIST/' ELSE '/segment=??/' END
    || period || '/data.parquet',
    -- DuckDB would also read a key=value folder above the lake as a column.
    hive := NOT contains(internal.lake_root(), '=')
);
