-- The month's options with their closes, joined once for the forwards and the surface.
CREATE TABLE build.option_closes AS
SELECT
    segment, session_date, underlying, maturity_date, put_call, strike, is_flexible,
    exercise_style, multiplier, settlement_method, version, close, implied_volatility, delta
FROM contracts
LEFT JOIN daily_prices USING (session_date, contract_code, segment)
WHERE (product_type = 'option' OR put_call IS NOT NULL) AND underlying IS NOT NULL;
