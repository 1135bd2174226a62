-- crossed_quote: the closing bid is above the closing ask.
CREATE VIEW checks.crossed_quote AS
SELECT
    segment,
    session_date,
    contract_code,
    'crossed_quote' AS check_name,
    format('the bid of {} is above the ask of {}', internal.number_text(bid), internal.number_text(ask))
        AS detail
FROM daily_prices
WHERE bid > ask;
