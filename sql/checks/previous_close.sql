-- previous_close: the previous close is not the close, or forward price, of the trading day before.
CREATE VIEW checks.previous_close AS
WITH
closes AS (
    SELECT session_date AS file_date, contract_code, close, forward_price FROM daily_prices
    UNION ALL
    SELECT file_date, contract_code, arg_min(close, priority), arg_min(forward_price, priority)
    FROM build.price_reports
    WHERE file_date < input.month()
    GROUP BY ALL
),
before AS (
    SELECT session_date, closes.* FROM closes JOIN input.sessions ON file_date = previous_trading_day
)
SELECT
    segment,
    session_date,
    contract_code,
    'previous_close' AS check_name,
    format(
        'the previous close is {}, but {} closed at {}',
        internal.number_text(today.previous_close), before.file_date, internal.number_text(before.close)
    ) AS detail
FROM daily_prices AS today
JOIN before USING (session_date, contract_code)
WHERE today.previous_close <> before.close
    AND today.previous_close IS DISTINCT FROM before.forward_price;
