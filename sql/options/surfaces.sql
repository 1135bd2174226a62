-- The rows of volatility_surface for every underlying.
CREATE TABLE internal.surfaces AS
WITH
deltas AS (SELECT unnest([10, 25, 50, 75, 90]) AS delta),
terms AS (SELECT unnest([30, 60, 91, 182, 365]) AS days),
by_delta AS (
    SELECT
        session_date, underlying, delta,
        maturity_date - session_date AS maturity_days,
        maturity_days * pow(volatility, 2) AS total_variance
    FROM internal.smiles
    WHERE volatility IS NOT NULL
),
-- The maturities on either side of each term. Where one is missing, the volatility is null.
neighbours AS (
    SELECT
        session_date, underlying, days, delta,
        max({'days': maturity_days, 'total': total_variance}) FILTER (maturity_days <= days) AS near,
        min({'days': maturity_days, 'total': total_variance}) FILTER (maturity_days > days) AS far
    FROM by_delta
    CROSS JOIN terms
    GROUP BY session_date, underlying, days, delta
),
sessions AS (
    SELECT DISTINCT segment, session_date, underlying
    FROM contract_prices
    WHERE put_call IS NOT NULL AND underlying IS NOT NULL AND implied_volatility > 0
)
SELECT
    segment, underlying, session_date, days, delta,
    round(sqrt(internal.interpolate(days, near.days, near.total, far.days, far.total) / days), 6)
        AS volatility
FROM sessions
CROSS JOIN terms
CROSS JOIN deltas
LEFT JOIN neighbours USING (session_date, underlying, days, delta)
ORDER BY underlying, session_date, days, delta;
