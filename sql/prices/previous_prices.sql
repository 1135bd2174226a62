-- For each session of the month, the prices of the trading day before it, if the lake has that day.
CREATE VIEW build.previous_prices AS
WITH closes AS (
    SELECT session_date AS file_date, contract_code, close, forward_price FROM daily_prices
    UNION ALL
    SELECT file_date, contract_code, arg_min(close, priority), arg_min(forward_price, priority)
    FROM build.price_reports
    WHERE file_date < input.month()
    GROUP BY ALL
)
SELECT session_date, closes.*
FROM closes
JOIN (FROM input.sessions WHERE session_date >= input.month()) ON file_date = previous_trading_day;
