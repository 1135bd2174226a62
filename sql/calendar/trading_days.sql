-- Every trading day of every segment, with the one before it.
CREATE VIEW internal.trading_days AS
SELECT
    segment,
    calendar_date AS session_date,
    lag(calendar_date) OVER (PARTITION BY segment ORDER BY calendar_date) AS previous_trading_day
FROM internal.calendar
WHERE closed_for IS NULL;
