-- layout_changed: a file has other columns, or another number of them, than its table's last file
-- with rows, if that is at most five weeks older.
CREATE VIEW checks.layout_changed AS
WITH
pairs AS (
    SELECT
        segment,
        file_date,
        file_name,
        column_names,
        lag(column_names) OVER by_day AS old_column_names,
        lag(file_date) OVER by_day AS old_date
    FROM internal.days
    WHERE rows_loaded > 0
    WINDOW by_day AS (PARTITION BY segment, table_name ORDER BY file_date)
    QUALIFY column_names <> old_column_names AND file_date - old_date <= 35
),
-- A column that nothing names is ?, and one under a blank in the header is blank.
changed AS (
    SELECT
        *,
        list_filter(names, lambda name: NOT list_contains(old_names || ['', '?'], name)) AS gained,
        list_filter(old_names, lambda name: NOT list_contains(names || ['', '?'], name)) AS lost
    FROM (SELECT *, split(column_names, ';') AS names, split(old_column_names, ';') AS old_names FROM pairs)
)
SELECT
    segment,
    file_date AS session_date,
    NULL::VARCHAR AS contract_code,
    'layout_changed' AS check_name,
    concat(
        format(
            '{} has {} fields, where that of {} had {}',
            file_name, len(names), old_date, len(old_names)
        ),
        '. It gains ' || nullif(array_to_string(gained, ', '), ''),
        '. It lacks ' || nullif(array_to_string(lost, ', '), ''),
        CASE WHEN list_contains(names, '?')
            THEN '. Values may be in the wrong columns: see `meff inspect`'
        END
    ) AS detail
FROM changed
-- A separator that ends the header and the rows alike is no column.
WHERE len(gained) + len(lost) > 0
    OR (len(names) <> len(old_names) AND list_contains(names || old_names, '?'));
