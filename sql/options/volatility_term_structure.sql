-- An underlying's implied volatility at the money, which is a delta of 50, with a row for each
-- session and maturity. Flexible options and those on their last day are left out.
--
-- volatility: The mean of the two sides, in percent a year, as volatility_surface uses it. Null where the surface leaves the maturity out.
-- call_volatility: The calls' volatility. Null if there are none, or no strikes around the money.
-- put_volatility: The same for the puts.
-- As in contracts: session_date, maturity_date
-- As in option_prices: days_to_maturity, forward
-- As in internal.smiles: strikes
CREATE MACRO volatility_term_structure(asset) AS TABLE
SELECT
    session_date, maturity_date,
    maturity_date - session_date AS days_to_maturity,
    forward, volatility, call_volatility, put_volatility, strikes
FROM internal.smiles
SEMI JOIN internal.find_underlying(asset, 'option') USING (segment, underlying)
JOIN internal.forwards USING (segment, session_date, underlying, maturity_date)
WHERE delta = 50
ORDER BY session_date, maturity_date;
