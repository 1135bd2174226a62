-- Every day of the years that the lake spans, for each segment that it holds.
--
-- calendar_date: The day.
-- is_trading_day: Whether the market was, or will be, open. A day with prices always counts as open.
-- closed_for: weekend or holiday; null on a trading day.
-- is_assumed: True if no THOLIDAYS file covers the year, so that the usual holidays stand in.
-- has_data: Whether the lake has any file for the day.
-- As in vendor: segment
CREATE VIEW trading_calendar AS
WITH
held AS (SELECT segment, session_date AS calendar_date FROM internal.sessions),
spans AS (
    SELECT segment, year(min(calendar_date)) AS first_year, year(max(calendar_date)) AS last_year
    FROM held
    GROUP BY segment
)
SELECT
    segment,
    calendar_date,
    closed_for IS NULL AS is_trading_day,
    closed_for,
    is_assumed,
    held.segment IS NOT NULL AS has_data
FROM internal.calendar_from('internal.holiday_lists', 'internal.sessions')
JOIN spans USING (segment)
LEFT JOIN held USING (segment, calendar_date)
WHERE year(calendar_date) >= first_year AND (year(calendar_date) <= last_year OR NOT is_assumed);
