-- What can be compared on each day: what the lake has files for, and a MEFF recording has too.
-- Trades are compared even if it has none. It may well have stopped before the closing prices.
CREATE VIEW internal.feed_comparisons AS
WITH
recorded AS (
    SELECT feed, segment, session_date, 'trade' AS subject
    FROM internal.ops_files('recorded.parquet')
    WHERE feed <> 'bist' AND rows_loaded > 0
    UNION SELECT feed, segment, session_date, 'closing price' FROM internal.feed_closes
    UNION SELECT feed, segment, session_date, 'contract' FROM internal.feed_contracts
),
published AS (
    SELECT DISTINCT
        segment,
        file_date AS session_date,
        CASE
            WHEN internal.gives_day_of_trades(table_name) THEN 'trade'
            WHEN rows_loaded = 0 THEN NULL
            WHEN internal.gives_daily_prices(table_name) THEN 'closing price'
            WHEN internal.gives_contract_list(table_name) THEN 'contract'
        END AS subject
    FROM internal.days
)
FROM recorded
JOIN published USING (segment, session_date, subject);
