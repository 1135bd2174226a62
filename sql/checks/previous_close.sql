-- previous_close: the previous close is not the close, or forward price, of the trading day before.
CREATE VIEW checks.previous_close AS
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
JOIN build.previous_prices AS before USING (session_date, contract_code)
WHERE today.previous_close <> before.close
    AND today.previous_close IS DISTINCT FROM before.forward_price;
