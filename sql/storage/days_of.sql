-- The sessions for which a tick table has rows. They come from the files' own names, because any
-- list of them would be committed at another moment than the files.
CREATE MACRO internal.days_of(name) AS TABLE
SELECT
    regexp_extract(file, '.*segment=(..)', 1) AS segment,
    regexp_extract(file, '.*file_date=([0-9-]+)', 1)::DATE AS session_date
FROM glob(internal.located('data/' || name || '/segment=??/file_date=????-??-??/data.parquet'));
