-- One session's futures, forwards and swaps on an underlying asset (its code or its name),
-- nearest first. Without a date, it is the latest session that has a price of one of them.
--
-- days_to_maturity: Calendar days from the session to the maturity.
-- delivery_period: For power: day, weekend, week, month, quarter, season or year.
-- As in contracts: contract_code, product_type, maturity_date, delivery_start_date
-- As in contracts: delivery_end_date, multiplier, settlement_method, is_flexible, expiry_cycle
-- As in daily_prices: close, previous_close, bid, ask, volume, open_interest
CREATE MACRO futures_curve(asset, date := 'latest') AS TABLE
SELECT
    contract_code,
    product_type,
    maturity_date,
    maturity_date - session_date AS days_to_maturity,
    internal.delivery_period(delivery_start_date, delivery_end_date) AS delivery_period,
    delivery_start_date,
    delivery_end_date,
    close,
    previous_close,
    bid,
    ask,
    volume,
    open_interest,
    multiplier,
    settlement_method,
    is_flexible,
    expiry_cycle
FROM internal.contracts_on(asset, date, 'future')
WHERE product_type IN ('future', 'forward', 'swap')
    AND (coalesce(maturity_date >= session_date, true) OR close IS NOT NULL)
ORDER BY coalesce(delivery_start_date, maturity_date), delivery_end_date, contract_code;
