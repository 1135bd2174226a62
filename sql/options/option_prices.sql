-- The options in contract_prices, with their forward and greeks. The greeks are Black-76 on MEFF's
-- own volatility, undiscounted, for one unit of the underlying: multiply by `multiplier` for one
-- contract. They are approximate for American options, and null on the last day.
--
-- days_to_maturity: Calendar days from the session to the maturity. A year is 365 of them.
-- gamma: The change in delta (from 0 to 1) when the forward rises by 1.
-- vega: The change in price when volatility rises by one percentage point.
-- theta: The change in price in one calendar day, with the forward unchanged.
-- As in contract_prices: all
-- As in internal.forwards: underlying_price, forward, forward_source
CREATE VIEW option_prices AS
WITH options AS (
    SELECT
        *,
        maturity_date - session_date AS days_to_maturity,
        internal.deviation(implied_volatility, days_to_maturity) AS deviation,
        internal.normal_pdf(internal.d1(forward, strike, deviation)) AS density
    FROM contract_prices
    LEFT JOIN internal.forwards USING (segment, session_date, underlying, maturity_date)
    WHERE product_type = 'option'
)
SELECT
    * EXCLUDE (deviation, density),
    density / (forward * deviation) AS gamma,
    density * forward * deviation / implied_volatility AS vega,
    -density * forward * deviation / (2 * days_to_maturity) AS theta
FROM options;
