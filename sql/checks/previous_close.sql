-- previous_close: the previous close is not the close, or forward price, of the trading day before.
CREATE VIEW checks.previous_close AS
WITH sessions AS (
    SELECT
        segment,
        calendar_date AS session_date,
        lag(calendar_date) OVER (PARTITION BY segment ORDER BY calendar_date) AS previous_session
    FROM internal.calendar
    WHERE closed_for IS NULL
)
SELECT
    today.segment,
    today.session_date,
    today.contract_code,
    'previous_close' AS check_name,
    format(
        'the previous close is {}, but {} closed at {}',
        internal.plain(today.previous_close), previous_session, internal.plain(before.close)
    ) AS detail
FROM daily_prices AS today
JOIN sessions USING (segment, session_date)
JOIN daily_prices AS before
    ON before.segment = today.segment
    AND before.contract_code = today.contract_code
    AND before.session_date = previous_session
WHERE today.previous_close <> before.close AND today.previous_close IS DISTINCT FROM before.forward_price;
