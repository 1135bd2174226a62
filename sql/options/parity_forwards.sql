-- The forward that put-call parity gives for each session, underlying and maturity.
-- Call less put is the discounted forward less strike, so the forward is the strike at which the two
-- are worth the same, whatever the interest rate. Early exercise also matters least there.
CREATE VIEW build.parity_forwards AS
WITH
pairs AS (
    SELECT
        session_date, underlying, maturity_date, exercise_style, multiplier, settlement_method,
        version,
        strike::DOUBLE AS strike,
        max(close::DOUBLE) FILTER (put_call = 'call') - max(close::DOUBLE) FILTER (put_call = 'put')
            AS gap
    FROM contract_prices
    WHERE put_call IS NOT NULL AND NOT is_flexible AND strike > 0
        -- Before the last day, a close of zero may stand for no price.
        AND (close > 0 OR maturity_date = session_date)
    GROUP BY ALL
    HAVING count(close) = 2 AND gap IS NOT NULL AND max(close) > 0
),
nearest AS (
    SELECT
        session_date, underlying, maturity_date, exercise_style, multiplier, settlement_method,
        version,
        count(*) AS strikes,
        min({'gap': gap, 'strike': strike}) FILTER (gap >= 0) AS below,
        max({'gap': gap, 'strike': strike}) FILTER (gap < 0) AS above
    FROM pairs
    GROUP BY ALL
),
estimates AS (
    SELECT
        *,
        coalesce(below.strike < above.strike, false) AS is_between_strikes,
        CASE
            WHEN is_between_strikes
                THEN internal.interpolate(0, below.gap, below.strike, above.gap, above.strike)
            -- With strikes on one side only, the gap must be small enough to leave undiscounted.
            WHEN above IS NULL AND below.gap <= 0.05 * below.strike THEN below.strike + below.gap
            WHEN below IS NULL AND -above.gap <= 0.05 * above.strike THEN above.strike + above.gap
        END AS forward
    FROM nearest
)
SELECT session_date, underlying, maturity_date, try_cast(forward AS DECIMAL(18, 6)) AS parity
FROM estimates
WHERE forward IS NOT NULL
-- Parity is exact only for European options.
QUALIFY row_number() OVER (
    PARTITION BY session_date, underlying, maturity_date
    ORDER BY
        exercise_style IS DISTINCT FROM 'european', is_between_strikes DESC, strikes DESC, version,
        forward
) = 1;
