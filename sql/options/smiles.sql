-- Each maturity's smile: MEFF's volatilities by a call's delta, from 0 to 100.
CREATE VIEW build.smiles AS
WITH
options AS (
    SELECT
        segment, session_date, underlying, strike, put_call, implied_volatility,
        maturity_date - session_date AS maturity_days,
        100 * CASE
            -- The specification gives delta no sign, so a put's may have either.
            WHEN abs(delta) > 0 AND abs(delta) < 1 THEN
                CASE put_call WHEN 'call' THEN abs(delta) ELSE 1 - abs(delta) END
            ELSE internal.normal_cdf(internal.d1(
                forward, strike, internal.deviation(implied_volatility, maturity_days)
            ))
        END AS call_delta
    FROM contract_prices
    JOIN internal.forwards USING (segment, session_date, underlying, maturity_date)
    WHERE NOT is_flexible AND put_call IS NOT NULL AND implied_volatility > 0
        AND maturity_date > session_date
),
-- Of a strike's call and put, the one that is out of the money speaks for both.
strikes AS (
    SELECT
        segment, session_date, underlying, maturity_days, strike,
        min({
            'own_delta': CASE put_call WHEN 'call' THEN call_delta ELSE 100 - call_delta END,
            'call_delta': round(call_delta, 6),
            'volatility': implied_volatility
        }) AS best
    FROM options
    WHERE call_delta IS NOT NULL
    GROUP BY ALL
)
-- MEFF rounds its deltas, so several strikes can share one.
SELECT
    segment, session_date, underlying, maturity_days,
    best.call_delta AS call_delta,
    avg(best.volatility) AS volatility
FROM strikes
GROUP BY ALL;
