-- For each session, the days whose contract files may define its contracts: itself, and those
-- back to the last full list before it. With each, the latest list of types and of subgroups.
CREATE VIEW internal.definition_days AS
WITH
held AS (
    SELECT
        segment,
        file_date,
        bool_or(table_name IN ('tcontracts', 'ccontracts', 'mcontracts', 'va', 'va_det', 'tick_sy'))
            AS has_list,
        bool_or(table_name IN ('tcontracts_altas', 'tcontracts_modif', 'altas', 'modif'))
            AS has_news,
        bool_or(table_name IN ('tcontrtyp', 'ccontrtyp')) AS has_types,
        bool_or(table_name IN ('tcontrgrp', 'ccontrgrp')) AS has_subgroups
    FROM internal.days
    WHERE rows_loaded > 0
    GROUP BY segment, file_date
),
days AS (
    SELECT
        *,
        lead(file_date) OVER so_far AS next_session,
        max(file_date) FILTER (has_list) OVER so_far AS list_date,
        {
            'file_date': file_date,
            'types_date': max(file_date) FILTER (has_types) OVER so_far,
            'subgroups_date': max(file_date) FILTER (has_subgroups) OVER so_far
        } AS day
    FROM held
    WINDOW so_far AS (PARTITION BY segment ORDER BY file_date)
),
-- Lists, not a self join: DuckDB would take that for huge, and join the contracts the wrong way.
runs AS (
    SELECT
        *,
        list(day) FILTER (has_list OR has_news)
            OVER (PARTITION BY segment, list_date ORDER BY file_date) AS since_list
    FROM days
),
reaches AS (
    SELECT
        segment,
        file_date AS session_date,
        next_session,
        has_list,
        list_concat(
            lag(since_list) OVER (PARTITION BY segment ORDER BY file_date),
            CASE WHEN has_list OR has_news THEN [day] END
        ) AS reach
    FROM runs
)
SELECT *, strftime(file_date, '%Y-%m') AS month
FROM (SELECT * EXCLUDE (reach), unnest(reach, recursive := true) FROM reaches);
