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
        max(file_date) FILTER (has_list) OVER earlier AS previous_list_date,
        max(file_date) FILTER (has_list) OVER so_far AS list_date,
        max(file_date) FILTER (has_types) OVER so_far AS types_date,
        max(file_date) FILTER (has_subgroups) OVER so_far AS subgroups_date
    FROM held
    WINDOW
        so_far AS (PARTITION BY segment ORDER BY file_date),
        earlier AS (so_far ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
pairs AS (
    SELECT segment, file_date AS session_date, next_session, has_list, file_date FROM days
    UNION ALL
    SELECT
        sessions.segment, sessions.file_date, sessions.next_session, sessions.has_list,
        earlier.file_date
    FROM days AS sessions
    JOIN days AS earlier
        ON earlier.segment = sessions.segment
        AND earlier.list_date IS NOT DISTINCT FROM sessions.previous_list_date
        AND earlier.file_date < sessions.file_date
    WHERE earlier.has_list OR earlier.has_news
)
SELECT pairs.*, strftime(file_date, '%Y-%m') AS month, types_date, subgroups_date
FROM pairs
JOIN days USING (segment, file_date)
WHERE days.has_list OR days.has_news;
