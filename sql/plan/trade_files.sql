-- The files in which a month's corrections are matched: its own trades and the month before's.
CREATE VIEW plan.trade_files AS
WITH trade_files AS (FROM plan.live_files WHERE internal.gives_trades(table_name)),
months AS (SELECT DISTINCT segment, plan.month_of(file_date) AS month FROM trade_files)
SELECT month, trade_files.*
FROM months
JOIN trade_files
    ON trade_files.segment = months.segment
    AND file_date BETWEEN month - INTERVAL 1 MONTH AND last_day(month);
