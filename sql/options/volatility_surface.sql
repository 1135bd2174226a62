-- An underlying's implied volatility at fixed terms and deltas, 25 rows for each session: the mean
-- of MEFF's calls and puts, interpolated in delta and then in total variance between maturities.
-- Flexible options, those on their last day, and maturities that are too thin are left out.
--
-- days: Calendar days to maturity: 30, 60, 91, 182 or 365.
-- delta: A call's delta in percent: 10, 25, 50, 75 or 90. The 25-delta put is 75.
-- volatility: In percent a year. Null beyond the listed strikes or maturities: nothing is extrapolated.
-- As in contracts: session_date
CREATE MACRO volatility_surface(asset) AS TABLE
SELECT session_date, days, delta, volatility
FROM internal.surfaces
SEMI JOIN internal.find_underlying(asset, 'option') USING (segment, underlying)
ORDER BY session_date, days, delta;
