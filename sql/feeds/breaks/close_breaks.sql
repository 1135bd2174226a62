-- Each closing price in a recording or in the files, with what the other has.
CREATE VIEW internal.close_breaks AS
WITH
closes AS (
    SELECT *, true AS is_recorded, true AS is_compared FROM internal.feed_closes
    UNION ALL
    SELECT
        unnest(['meffgate', 'bmegate']), segment, session_date, contract_code, close, false,
        -- A recording need not have the spot price.
        product_type IS DISTINCT FROM 'underlying'
    FROM contract_prices
    WHERE close IS NOT NULL
)
SELECT
    feed,
    segment,
    session_date,
    subject,
    contract_code,
    bool_or(is_recorded) AS in_recording,
    bool_or(NOT is_recorded) AS in_files,
    any_value(close) FILTER (is_recorded) AS recorded_price,
    any_value(close) FILTER (NOT is_recorded) AS published_price,
    internal.number_difference('the close', recorded_price, published_price) AS differences
FROM closes
JOIN internal.feed_comparisons USING (feed, segment, session_date)
WHERE subject = 'closing price'
GROUP BY feed, segment, session_date, subject, contract_code
HAVING bool_or(is_compared);
