-- The month's last session with a price of each underlying's options, and of its futures.
CREATE TABLE internal.latest_prices AS
SELECT
    segment,
    underlying,
    max(session_date) FILTER (put_call IS NOT NULL) AS option_date,
    max(session_date) FILTER (product_type IN ('future', 'forward', 'swap')) AS future_date
FROM contract_prices
WHERE underlying IS NOT NULL AND close IS NOT NULL
GROUP BY segment, underlying
ORDER BY underlying;
