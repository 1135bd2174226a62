-- The standard deviation of the log price at maturity, from a volatility in percent. Null on the
-- last day, and without a volatility.
CREATE MACRO internal.deviation(volatility, days) AS
CASE WHEN volatility > 0 AND days > 0 THEN volatility::DOUBLE / 100 * sqrt(days / 365) END;
