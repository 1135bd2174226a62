-- The files in which a month's corrections are matched: its own trades and the month before's. For
-- each older day that they name, also that day's file and every other that has its trades.
CREATE VIEW plan.trade_files AS
WITH
trade_files AS (FROM plan.live_files WHERE internal.gives_trades(table_name)),
months AS (SELECT DISTINCT segment, plan.month_of(file_date) AS month FROM trade_files),
late_days AS MATERIALIZED (FROM internal.late_days),
named AS (
    SELECT
        segment,
        plan.month_of(late.session_date) AS month,
        unnest([trade_date, other.session_date]) AS file_date
    FROM late_days AS late
    JOIN late_days AS other USING (segment, trade_date)
)
SELECT month, trade_files.*
FROM months
JOIN trade_files
    ON trade_files.segment = months.segment
    AND file_date BETWEEN month - INTERVAL 1 MONTH AND last_day(month)
UNION
SELECT month, trade_files.*
FROM named
JOIN trade_files USING (segment, file_date)
WHERE file_date < month;
