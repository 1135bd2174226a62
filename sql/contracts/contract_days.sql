-- Each session, with each day whose contract files may count for it. A list of its own is a full
-- list of that day's contracts, which MCONTRACTS is not. But MCONTRACTS stands in for one if
-- neither that day nor the trading day before has any other list.
CREATE VIEW build.contract_days AS
WITH held AS (
    SELECT
        file_date,
        bool_or(internal.gives_contract_list(table_name)) AS is_list,
        bool_or(internal.gives_next_contract_list(table_name)) AS is_next_list
    FROM input.files
    WHERE rows_loaded > 0
    GROUP BY file_date
)
SELECT
    segment,
    session_date,
    file_date,
    file_date >= coalesce(previous_trading_day, previous_session) AS is_recent,
    bool_or(is_list AND file_date = session_date) OVER session AS has_own_list,
    max(file_date) FILTER ((is_list OR is_next_list) AND file_date < session_date) OVER session
        AS earlier_list_date,
    bool_or(is_next_list AND file_date < session_date AND is_recent) OVER session IS TRUE
        AS was_announced,
    bool_or((is_list OR is_next_list) AND file_date < session_date AND is_recent) OVER session
        IS TRUE AS has_recent_list,
    bool_or(is_next_list AND file_date = session_date) OVER session
        AND NOT has_own_list AND NOT has_recent_list AS has_stand_in
FROM input.sessions
JOIN held ON file_date BETWEEN definitions_from AND session_date
WHERE build.is_in_slice(session_date)
WINDOW session AS (PARTITION BY session_date);
