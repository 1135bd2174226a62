-- One series from an underlying's successive monthly or quarterly futures. Rank 1 is the front
-- contract. With roll := 'expiry' it is held through its last trading day. With roll := 'volume'
-- or 'open_interest' it is held until the session after a later maturity has taken the lead.
-- The series follows its contract through a corporate action.
--
-- adjusted_close: The close plus every later gap. Null before a gap that is unknown.
-- adjustment: What was added, which serves for open, high and low too.
-- is_roll: Whether the series moved to another contract in this session.
-- ratio_adjusted_close: The close scaled by every later gap, which keeps returns in percent.
-- As in contracts: session_date, contract_code, maturity_date
-- As in daily_prices: open, high, low, close, volume, open_interest
CREATE MACRO continuous_future(asset, rank, roll := 'expiry') AS TABLE
WITH RECURSIVE
of_one_kind AS (
    FROM internal.standard_futures
    SEMI JOIN internal.find_underlying(asset, 'future') USING (segment, underlying)
    QUALIFY dense_rank() OVER (ORDER BY is_on_dividends, is_perpetual) = 1
),
listed AS MATERIALIZED (
    FROM of_one_kind
    QUALIFY is_delivered = bool_or(is_delivered) OVER (PARTITION BY session_date)
),
-- A maturity that a list lacks and a later one has again is alive in between, with no contract.
alive AS MATERIALIZED (
    SELECT session_date, maturity_date, contract_code, close, renamed_from, volume, open_interest
    FROM (SELECT DISTINCT session_date FROM listed)
    JOIN (
        SELECT maturity_date, min(session_date) AS first_day, max(session_date) AS last_day
        FROM listed
        GROUP BY maturity_date
    ) ON session_date BETWEEN first_day AND last_day
    LEFT JOIN listed USING (session_date, maturity_date)
),
ranked AS (
    SELECT DISTINCT session_date, maturity_date
    FROM alive
    JOIN internal.front_maturities('alive', roll) USING (session_date)
    WHERE maturity_date >= front_maturity
    QUALIFY dense_rank() OVER (PARTITION BY session_date ORDER BY maturity_date) = rank
),
-- Nor does the listing of a nearer maturity take the series back.
chosen AS (
    SELECT session_date, min(maturity_date) AS maturity_date
    FROM alive
    JOIN (SELECT session_date, max(maturity_date) OVER (ORDER BY session_date) AS reached FROM ranked)
        USING (session_date)
    WHERE maturity_date >= reached
    GROUP BY session_date
),
candidates AS MATERIALIZED (
    SELECT listed.* FROM listed JOIN chosen USING (session_date, maturity_date)
),
-- Each maturity is entered in its standard contract, which is then followed under every new code.
followed AS (
    SELECT
        maturity_date,
        min(session_date) AS since,
        first(contract_code ORDER BY session_date, is_new, version NULLS FIRST, contract_code) AS code
    FROM candidates
    GROUP BY maturity_date
    UNION ALL
    SELECT maturity_date, min(session_date), arg_min(contract_code, session_date)
    FROM followed
    JOIN candidates USING (maturity_date)
    WHERE renamed_from = code AND session_date > since
    GROUP BY maturity_date
),
held AS (
    SELECT candidates.*
    FROM candidates
    ASOF JOIN followed ON candidates.maturity_date = followed.maturity_date AND session_date >= since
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
                OR maturity_date <> lag(maturity_date) OVER series,
            false
        ) AS is_roll
    FROM held
    WINDOW series AS (ORDER BY session_date)
),
-- A gap is between two prices of one day: the old close, and the price at which the position was
-- carried into this session. Across days it would take in the market's own move.
gaps AS (
    SELECT
        steps.*,
        CASE WHEN previous_trading_day = old_date THEN steps.previous_close END AS stated,
        CASE
            WHEN steps.renamed_from IS NOT NULL AND stated <> before.close THEN stated
            WHEN is_roll OR steps.renamed_from IS NOT NULL
                THEN coalesce(before.close * coalesce(steps.adjustment_ratio, 1), stated)
            ELSE before.forward_price
        END AS carried_at,
        is_roll OR steps.renamed_from IS NOT NULL OR (steps.is_perpetual AND carried_at <> old_close)
            AS has_gap,
        (carried_at - old_close)::DECIMAL(18, 6) AS gap,
        CASE WHEN least(carried_at, old_close) > 0 THEN carried_at / old_close END AS ratio
    FROM steps
    LEFT JOIN internal.sessions USING (segment, session_date)
    LEFT JOIN listed AS before
        ON before.session_date = old_date
        AND before.contract_code = earlier_code
        AND before.maturity_date = steps.maturity_date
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
