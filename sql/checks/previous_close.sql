-- previous_close: the previous close is not the close, or forward price, of the trading day before.
CREATE VIEW checks.previous_close AS
WITH
-- Each close under the session after it, so that a filter on that spares the lake's other months.
days AS (
    SELECT
        segment, session_date, previous_session AS file_date,
        strftime(previous_session, '%Y-%m') AS month
    FROM internal.sessions
),
before AS (
    SELECT
        segment,
        days.session_date,
        contract_code,
        file_date,
        arg_min(close, priority) AS close,
        arg_min(forward_price, priority) AS forward_price
    FROM internal.price_reports
    JOIN days USING (segment, month, file_date)
    GROUP BY segment, days.session_date, contract_code, file_date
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
JOIN before USING (segment, session_date, contract_code)
WHERE today.previous_close <> before.close
    AND today.previous_close IS DISTINCT FROM before.forward_price;
