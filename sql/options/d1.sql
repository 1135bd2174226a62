-- Black's d1, where `deviation` is the volatility as a fraction times the square root of the years.
-- Null unless all three arguments are above zero.
CREATE MACRO internal.d1(forward, strike, deviation) AS
CASE WHEN forward > 0 AND strike > 0 AND deviation > 0 THEN
    (ln(forward) - ln(strike)) / deviation + deviation / 2
END;
