-- The files that a month's tables are built from: its own, and those earlier ones that still count.
CREATE VIEW plan.files AS
WITH
months AS (
    SELECT
        segment,
        month,
        min(previous_trading_day) FILTER (is_held AND session_date >= month) AS prices_from
    FROM plan.sessions
    GROUP BY ALL
),
-- The days whose files define the month's own sessions, and each earlier session that it needs.
spans AS (
    SELECT
        segment,
        month,
        min(definitions_from) AS first_day,
        least(session_date, month - 1) AS last_day
    FROM plan.sessions
    GROUP BY ALL
),
contract_files AS (
    FROM plan.live_files
    WHERE internal.gives_contracts(table_name)
),
-- These hold until the next one comes.
reference_files AS (
    SELECT *, lead(file_date) OVER (PARTITION BY segment, table_name ORDER BY file_date) AS next_date
    FROM plan.live_files
    WHERE internal.gives_reference(table_name) AND rows_loaded > 0
)
FROM plan.own_files
UNION ALL
SELECT DISTINCT month, contract_files.*
FROM spans
JOIN contract_files USING (segment)
WHERE file_date BETWEEN first_day AND last_day
UNION ALL
SELECT DISTINCT month, reference_files.* EXCLUDE (next_date)
FROM spans
JOIN reference_files USING (segment)
WHERE coalesce(next_date > first_day, true) AND file_date <= last_day
UNION ALL
-- An earlier session's prices and trades tell which contracts it had.
SELECT month, live_files.*
FROM plan.sessions
JOIN plan.live_files ON live_files.segment = sessions.segment AND file_date = session_date
WHERE file_date < month AND (
    internal.gives_history(table_name)
    OR (NOT only_lends AND (internal.gives_prices(table_name) OR internal.gives_trades(table_name)))
)
UNION
SELECT month, live_files.*
FROM months
JOIN plan.live_files ON live_files.segment = months.segment AND file_date = prices_from
WHERE internal.gives_daily_prices(table_name) AND file_date < month;
