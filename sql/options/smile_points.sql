-- The volatility of each side, call and put, at each strike, by a call's delta from 0 to 100.
-- MEFF's two sides differ by nearly the same gap at every strike of a maturity, and many strikes
-- have one side only. There the other side is filled in from the maturity's median gap.
CREATE VIEW build.smile_points AS
WITH
options AS (
    SELECT
        segment, session_date, underlying, maturity_date, strike, put_call, implied_volatility,
        (100 * CASE
            -- The specification gives delta no sign, so a put's may have either.
            WHEN abs(delta) > 0 AND abs(delta) < 1 THEN
                CASE put_call WHEN 'call' THEN abs(delta) ELSE 1 - abs(delta) END
            ELSE internal.normal_cdf(internal.d1(
                forward, strike,
                internal.deviation(implied_volatility, maturity_date - session_date)
            ))
        END)::DECIMAL(18, 6) AS call_delta
    FROM contract_prices
    JOIN internal.forwards USING (segment, session_date, underlying, maturity_date)
    WHERE NOT is_flexible AND put_call IS NOT NULL AND implied_volatility > 0
        AND maturity_date > session_date
),
-- A strike may have several calls or puts, such as an American and a European one.
strikes AS (
    SELECT
        segment, session_date, underlying, maturity_date, strike,
        avg(implied_volatility) FILTER (put_call = 'call') AS call_volatility,
        avg(implied_volatility) FILTER (put_call = 'put') AS put_volatility,
        avg(call_delta) FILTER (put_call = 'call') AS call_at,
        avg(call_delta) FILTER (put_call = 'put') AS put_at
    FROM options
    WHERE call_delta IS NOT NULL
    GROUP BY ALL
),
maturities AS (
    SELECT
        session_date, underlying, maturity_date,
        count(*) AS strikes,
        median(call_volatility - put_volatility) AS gap,
        median(call_at - put_at) AS delta_gap,
        count(call_volatility) > 0 AS has_calls,
        count(put_volatility) > 0 AS has_puts
    FROM strikes
    GROUP BY ALL
),
judged AS (
    SELECT
        *,
        strikes < 5 AS is_thin,
        -- Where no maturity shows a gap, the side that MEFF gives has to stand for both.
        CASE
            WHEN NOT bool_or(gap IS NOT NULL AND NOT is_thin)
                OVER (PARTITION BY session_date, underlying) THEN 0
        END AS default_gap
    FROM maturities
),
sides AS (
    SELECT
        *,
        coalesce(gap, default_gap) AS known_gap,
        coalesce(delta_gap, default_gap) AS known_delta_gap,
        unnest([
            {
                'put_call': 'call',
                'delta': coalesce(call_at, put_at + known_delta_gap),
                'volatility': coalesce(call_volatility, put_volatility + known_gap)
            },
            {
                'put_call': 'put',
                'delta': coalesce(put_at, call_at - known_delta_gap),
                'volatility': coalesce(put_volatility, call_volatility - known_gap)
            }
        ]) AS side
    FROM strikes
    JOIN judged USING (session_date, underlying, maturity_date)
)
-- MEFF rounds its deltas, so several strikes can share one.
SELECT
    segment, session_date, underlying, maturity_date, strikes, is_thin, has_calls, has_puts,
    known_gap AS gap,
    side.put_call AS put_call,
    round(side.delta, 6) AS call_delta,
    -- A sum of decimals is the same in any order.
    avg(side.volatility::DECIMAL(28, 6)) AS volatility
FROM sides
WHERE side.volatility > 0
GROUP BY ALL;
