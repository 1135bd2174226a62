-- The sessions whose contracts a month needs: its own, the one before its first, and those of the
-- earlier trades that it publishes or corrects. A session is a day on which any file has rows.
CREATE TABLE plan.sessions AS
WITH
held AS (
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
),
linked AS (
    SELECT
        segment,
        session_date,
        has_list,
        max(session_date) OVER earlier AS previous_session,
        -- Contract files count from the last full list before the session.
        coalesce(
            max(session_date) FILTER (has_list) OVER earlier,
            min(session_date) FILTER (has_news) OVER earlier,
            session_date
        ) AS definitions_from,
        has_list OR has_news OR definitions_from < session_date AS has_definitions
    FROM held
    WINDOW earlier AS (
        PARTITION BY segment ORDER BY session_date ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
),
needed AS (
    SELECT segment, plan.month_of(session_date) AS month, session_date FROM linked
    UNION SELECT segment, plan.month_of(session_date), previous_session FROM linked
    UNION SELECT segment, month, terms_date FROM plan.corrections
)
SELECT month, linked.*, previous_trading_day
FROM needed
JOIN linked USING (segment, session_date)
LEFT JOIN internal.trading_days USING (segment, session_date);
