-- The futures that a continuous series may hold, with their prices: those that are not flexible
-- and expire monthly or less often, and for power those that deliver a whole month.
CREATE TABLE internal.standard_futures AS
WITH futures AS (
    FROM contracts
    WHERE product_type IN ('future', 'swap')
        AND NOT is_flexible
        AND least(last_trading_date, maturity_date) >= session_date
        AND CASE segment
            WHEN 'M7' THEN internal.delivery_period(delivery_start_date, delivery_end_date) = 'month'
            ELSE coalesce(expiry_cycle, '') NOT IN ('daily', 'weekly')
        END
)
SELECT
    segment, underlying, session_date, maturity_date, contract_code,
    coalesce(expiry_cycle = 'perpetual', false) AS is_perpetual,
    coalesce(family_code IN ('FSTCD', 'FSTCE'), false) AS is_on_dividends,
    coalesce(settlement_method = 'physical', false) AS is_delivered,
    coalesce(change IN ('listed', 'replaced') AND renamed_from IS NULL, false) AS is_new,
    futures.version, renamed_from, adjustment_ratio,
    open, high, low, close, previous_close, forward_price, volume, open_interest
FROM daily_prices
RIGHT JOIN futures USING (segment, session_date, contract_code)
LEFT JOIN (
    SELECT session_date, contract_code, change, renamed_from, adjustment_ratio
    FROM internal.contract_changes
) USING (session_date, contract_code)
ORDER BY underlying, session_date, contract_code;
