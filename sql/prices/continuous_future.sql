-- One series from an underlying's successive monthly or quarterly futures. Rank 1 is the front
-- contract. With roll := 'expiry' it is held through its last trading day. With roll := 'volume'
-- or 'open_interest' it is held until the session after a later maturity has taken the lead.
-- The series follows its contract through a corporate action, or a move of its maturity.
-- For energy, `period` is the contracts' length of delivery: week, month, quarter, season or year.
--
-- adjusted_close: The close plus every later gap. Null before a gap that is unknown.
-- adjustment: What was added, which serves for open, high and low too.
-- is_roll: Whether the series moved to another contract in this session.
-- ratio_adjusted_close: The close scaled by every later gap, which keeps returns in percent.
-- As in contracts: session_date, contract_code, maturity_date
-- As in daily_prices: open, high, low, close, volume, open_interest
CREATE MACRO continuous_future(asset, rank, roll := 'expiry', period := 'month') AS TABLE
WITH RECURSIVE
of_one_kind AS MATERIALIZED (
    FROM internal.standard_futures
    SEMI JOIN internal.find_underlying(asset, 'future') USING (segment, underlying)
    WHERE CASE
        WHEN period IN ('week', 'month', 'quarter', 'season', 'year') THEN series = period
        ELSE error('period is ''week'', ''month'', ''quarter'', ''season'' or ''year''')
    END
    QUALIFY dense_rank() OVER (ORDER BY is_on_dividends, is_perpetual, load_type, is_working_week) = 1
),
-- An expiry that MEFF has moved keeps the place of the date that it first had.
dates AS MATERIALIZED (
    SELECT contract_code, expiry, min(session_date) AS first_day FROM of_one_kind GROUP BY ALL
),
places AS (
    SELECT moved.expiry, first(original.expiry ORDER BY original.first_day, original.expiry) AS place
    FROM dates AS moved
    JOIN dates AS original USING (contract_code)
    WHERE internal.is_same_expiry(moved.expiry, original.expiry)
    GROUP BY moved.expiry
),
listed AS MATERIALIZED (
    SELECT of_one_kind.* REPLACE (place AS expiry)
    FROM of_one_kind
    JOIN places USING (expiry)
    QUALIFY is_delivered = bool_or(is_delivered) OVER (PARTITION BY session_date)
),
-- A maturity that a list lacks and a later one has again is alive in between, with no contract.
alive AS MATERIALIZED (
    SELECT session_date, expiry, contract_code, close, renamed_from, volume, open_interest
    FROM (SELECT DISTINCT session_date FROM listed)
    JOIN (
        SELECT expiry, min(session_date) AS first_day, max(session_date) AS last_day
        FROM listed
        GROUP BY expiry
    ) ON session_date BETWEEN first_day AND last_day
    LEFT JOIN listed USING (session_date, expiry)
),
ranked AS (
    SELECT DISTINCT session_date, expiry
    FROM alive
    JOIN internal.front_maturities('alive', roll) USING (session_date)
    WHERE expiry >= front_expiry
    QUALIFY dense_rank() OVER (PARTITION BY session_date ORDER BY expiry) = rank
),
-- Nor does the listing of a nearer maturity take the series back.
chosen AS (
    SELECT session_date, min(expiry) AS expiry
    FROM alive
    JOIN (SELECT session_date, max(expiry) OVER (ORDER BY session_date) AS reached FROM ranked)
        USING (session_date)
    WHERE expiry >= reached
    GROUP BY session_date
),
candidates AS MATERIALIZED (
    SELECT listed.* FROM listed JOIN chosen USING (session_date, expiry)
),
-- Each maturity is entered in its standard contract, which is then followed under every new code.
followed AS (
    SELECT
        expiry,
        min(session_date) AS since,
        first(contract_code ORDER BY session_date, is_new, version NULLS FIRST, contract_code) AS code
    FROM candidates
    GROUP BY expiry
    UNION ALL
    SELECT expiry, min(session_date), arg_min(contract_code, session_date)
    FROM followed
    JOIN candidates USING (expiry)
    WHERE renamed_from = code AND session_date > since
    GROUP BY expiry
),
held AS (
    SELECT candidates.*
    FROM candidates
    ASOF JOIN followed ON candidates.expiry = followed.expiry AND session_date >= since
    QUALIFY row_number() OVER (
        PARTITION BY session_date ORDER BY contract_code <> code, version NULLS FIRST, contract_code
    ) = 1
),
steps AS (
    SELECT
        *,
        coalesce(renamed_from, contract_code) AS earlier_code,
        lag(session_date) OVER series AS old_date,
        lag(close) OVER series AS old_close,
        coalesce(
            earlier_code <> lag(contract_code) OVER series
                OR expiry <> lag(expiry) OVER series,
            false
        ) AS is_roll
    FROM held
    WINDOW series AS (ORDER BY session_date)
),
-- A gap is between two prices of one day: the old close, and the price at which the position was
-- carried into this session. That is the reference price of `settlements`, unless the series has no
-- row for the trading day before: a later price would take in the market's own move.
gaps AS (
    SELECT
        steps.*,
        CASE WHEN previous_trading_day = old_date THEN steps.previous_close END AS stated,
        coalesce(
            CASE
                WHEN steps.renamed_from IS NOT NULL AND stated <> before.close THEN stated
                WHEN previous_trading_day = old_date THEN steps.reference_price
            END,
            coalesce(before.forward_price, before.close) * coalesce(steps.adjustment_ratio, 1),
            stated
        ) AS carried_at,
        is_roll OR steps.renamed_from IS NOT NULL OR carried_at <> old_close AS has_gap,
        (carried_at - old_close)::DECIMAL(18, 6) AS gap,
        CASE WHEN least(carried_at, old_close) > 0 THEN carried_at / old_close END AS ratio
    FROM steps
    LEFT JOIN internal.sessions USING (segment, session_date)
    LEFT JOIN listed AS before
        ON before.session_date = old_date
        AND before.contract_code = earlier_code
        AND before.expiry = steps.expiry
),
adjusted AS (
    SELECT
        *,
        CASE
            WHEN count(*) FILTER (has_gap AND gap IS NULL) OVER later = 0
                THEN coalesce(sum(gap) FILTER (has_gap) OVER later, 0)::DECIMAL(18, 6)
        END AS adjustment,
        CASE
            WHEN count(*) FILTER (has_gap AND ratio IS NULL) OVER later = 0
                THEN coalesce(product(ratio) FILTER (has_gap) OVER later, 1)
        END AS scale
    FROM gaps
    WINDOW later AS (ORDER BY session_date ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING)
)
SELECT
    session_date, contract_code, maturity_date, open, high, low, close, volume, open_interest,
    close + adjustment AS adjusted_close, adjustment, is_roll, close * scale AS ratio_adjusted_close
FROM adjusted
ORDER BY session_date;
