-- Each maturity's volatility at the surface's five deltas: for calls, for puts, and midway between.
--
-- strikes: How many of the maturity's strikes have a volatility, on either side.
CREATE TABLE internal.smiles AS
WITH
deltas AS (SELECT unnest([10, 25, 50, 75, 90]) AS delta),
neighbours AS (
    SELECT
        *,
        lead(call_delta) OVER side AS next_delta,
        lead(volatility) OVER side AS next_volatility
    FROM build.smile_points
    WINDOW side AS (
        PARTITION BY session_date, underlying, maturity_date, put_call ORDER BY call_delta
    )
),
sides AS (
    SELECT
        *,
        CASE
            WHEN delta = call_delta
                -- A line from one far wing to the other says nothing of what lies between.
                OR (delta > call_delta AND delta < next_delta AND next_delta - call_delta <= 50)
            THEN internal.interpolate(delta, call_delta, volatility, next_delta, next_volatility)
        END AS at_delta
    FROM neighbours
    CROSS JOIN deltas
)
SELECT
    segment, underlying, session_date, maturity_date, delta,
    -- In the money, discounting and early exercise bend a delta. So each wing goes by the deltas of
    -- the side that is out of the money, and a delta of 50 by both.
    round(avg(CASE
        WHEN is_thin THEN NULL
        WHEN put_call = 'call' AND delta <= 50 THEN at_delta - gap / 2
        WHEN put_call = 'put' AND delta >= 50 THEN at_delta + gap / 2
    END), 6) AS volatility,
    round(max(at_delta) FILTER (put_call = 'call' AND has_calls), 6) AS call_volatility,
    round(max(at_delta) FILTER (put_call = 'put' AND has_puts), 6) AS put_volatility,
    max(strikes) AS strikes
FROM sides
GROUP BY segment, underlying, session_date, maturity_date, delta
ORDER BY underlying, session_date, maturity_date, delta;
