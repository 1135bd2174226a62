-- The futures that a continuous series may hold, with their prices: those that are not flexible
-- and expire monthly or less often, and for energy those that deliver a whole period.
--
-- series: The `period` of the series that it belongs to. Outside energy there is only month.
-- expiry: Its place in that series: its maturity or, for energy, its first day of delivery.
CREATE TABLE internal.standard_futures AS
WITH futures AS (
    SELECT
        *,
        coalesce(expiry_cycle = 'perpetual', false) AS is_perpetual,
        CASE
            WHEN segment = 'M7' THEN internal.delivery_period(delivery_start_date, delivery_end_date)
            WHEN coalesce(expiry_cycle, '') NOT IN ('daily', 'weekly') THEN 'month'
        END AS series,
        CASE
            WHEN segment = 'M7' THEN delivery_start_date
            WHEN is_perpetual THEN DATE '9999-12-31'
            ELSE maturity_date
        END AS expiry
    FROM contracts
    WHERE product_type IN ('future', 'swap')
        AND NOT is_flexible
        AND series NOT IN ('day', 'weekend')
        AND expiry IS NOT NULL
        AND coalesce(least(last_trading_date, maturity_date) >= session_date, true)
)
SELECT
    segment, underlying, session_date, series, expiry, maturity_date, contract_code, is_perpetual,
    coalesce(family_code IN ('FSTCD', 'FSTCE'), false) AS is_on_dividends,
    coalesce(settlement_method = 'physical', false) AS is_delivered,
    coalesce(delivery_end_date - delivery_start_date = 4 AND series = 'week', false) AS is_working_week,
    load_type,
    coalesce(change IN ('listed', 'replaced') AND renamed_from IS NULL, false) AS is_new,
    futures.version, renamed_from, adjustment_ratio,
    open, high, low, close, previous_close, reference_price, forward_price, volume, open_interest
FROM daily_prices
LEFT JOIN (
    SELECT session_date, contract_code, reference_price
    FROM settlements
    WHERE product_type IN ('future', 'swap')
) USING (session_date, contract_code)
RIGHT JOIN futures USING (segment, session_date, contract_code)
LEFT JOIN (
    SELECT session_date, contract_code, change, renamed_from, adjustment_ratio
    FROM internal.contract_changes
) USING (session_date, contract_code)
ORDER BY underlying, session_date, contract_code;
