-- layout_changed: a file has other columns, or another number of them, than its table's last file
-- with rows, if that is at most five weeks older.
CREATE VIEW checks.layout_changed AS
WITH
-- `column_names` has ? for a column that nothing names, and a blank where the header has one.
files AS (
    SELECT
        segment,
        table_name,
        file_date,
        file_name,
        len(split(column_names, ';')) AS width,
        list_filter(split(column_names, ';'), lambda name: name NOT IN ('', '?')) AS names,
        list_contains(split(column_names, ';'), '?') AS has_unnamed
    FROM internal.days
    WHERE rows_loaded > 0
),
compared AS (
    SELECT
        *,
        lag(files) OVER (PARTITION BY segment, table_name ORDER BY file_date) AS before
    FROM files
),
changed AS (
    SELECT
        *,
        list_filter(names, lambda name: NOT list_contains(before.names, name)) AS gained,
        list_filter(before.names, lambda name: NOT list_contains(names, name)) AS lost
    FROM compared
    WHERE file_date - before.file_date <= 35 AND (names <> before.names OR width <> before.width)
)
SELECT
    segment,
    file_date AS session_date,
    NULL::VARCHAR AS contract_code,
    'layout_changed' AS check_name,
    concat(
        format(
            '{} has {} fields, where that of {} had {}',
            file_name, width, before.file_date, before.width
        ),
        '. It gains ' || nullif(array_to_string(gained, ', '), ''),
        '. It lacks ' || nullif(array_to_string(lost, ', '), ''),
        CASE WHEN has_unnamed THEN '. Values may be in the wrong columns: see `meff inspect`' END
    ) AS detail
FROM changed
-- A separator that ends the header and the rows alike is no column.
WHERE len(gained) + len(lost) > 0 OR (width <> before.width AND (has_unnamed OR before.has_unnamed));
