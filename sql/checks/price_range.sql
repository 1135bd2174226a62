-- price_range: the open, last or average price lies outside the day's low and high.
CREATE VIEW checks.price_range AS
WITH
prices AS (
    SELECT
        segment, session_date, contract_code, low, high,
        unnest(['open', 'last price', 'average price']) AS name,
        unnest([open, last, average_price]) AS price
    FROM daily_prices
    WHERE (least(open, last, average_price) < low OR greatest(open, last, average_price) > high)
        -- Power and spreads keep their zeros, but two of them mean that no trade set a range.
        AND (low <> 0 OR high <> 0)
)
SELECT
    segment,
    session_date,
    contract_code,
    'price_range' AS check_name,
    format(
        '{}, but the range is {} to {}',
        string_agg(format('the {} is {}', name, internal.number_text(price)), ' and ' ORDER BY name),
        internal.number_text(low), internal.number_text(high)
    ) AS detail
FROM prices
WHERE price < low OR price > high
GROUP BY segment, session_date, contract_code, low, high;
