-- The days on which any file has rows, each with the last full list of contracts up to that day.
CREATE TABLE plan.held_sessions AS
WITH held AS (
    SELECT
        segment,
        file_date AS session_date,
        bool_or(
            internal.gives_contract_list(table_name) OR internal.gives_next_contract_list(table_name)
        ) AS has_list,
        bool_or(internal.gives_listings(table_name) OR internal.gives_changes(table_name))
            AS has_news
    FROM plan.live_files
    WHERE rows_loaded > 0
    GROUP BY ALL
)
SELECT
    *,
    lag(session_date) OVER so_far AS previous_session,
    lag(session_date, 2) OVER so_far AS session_before_previous,
    lead(session_date) OVER so_far AS next_session,
    coalesce(
        max(session_date) FILTER (has_list) OVER so_far,
        min(session_date) FILTER (has_news) OVER so_far
    ) AS list_date
FROM held
WINDOW so_far AS (PARTITION BY segment ORDER BY session_date);
