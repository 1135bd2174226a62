-- Every trading day of every segment, with the one before it, for planning a build.
CREATE VIEW internal.trading_days AS
SELECT
    segment,
    calendar_date AS session_date,
    lag(calendar_date) OVER (PARTITION BY segment ORDER BY calendar_date) AS previous_trading_day
FROM internal.calendar_from('vendor.tholidays', 'plan.days')
WHERE closed_for IS NULL;
