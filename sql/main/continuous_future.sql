-- One series from an underlying's successive standard futures (for power, the monthly ones). Rank 1
-- is the front contract. With roll := 'expiry' it is held through its last trading day; with
-- roll := 'volume', until the session after the next maturity has traded more.
--
-- adjusted_close: The close plus every later roll's gap, so that changes are true across rolls. Null before a roll whose gap is unknown.
-- adjustment: What was added, which serves for open, high and low too.
-- is_roll: Whether the series moved to this contract in this session.
-- As in contracts: session_date, contract_code, maturity_date
-- As in daily_prices: open, high, low, close, volume, open_interest
CREATE MACRO continuous_future(asset, rank, roll := 'expiry') AS TABLE
WITH
futures AS (
    SELECT session_date, contract_code, maturity_date, open, high, low, close, previous_close, volume, open_interest
    FROM internal.contracts_on(asset)
    LEFT JOIN daily_prices USING (segment, session_date, contract_code)
    WHERE product_type IN ('future', 'swap')
        AND NOT is_flexible
        AND least(last_trading_date, maturity_date) >= session_date
        AND (delivery_start_date IS NULL OR internal.delivery_period(delivery_start_date, delivery_end_date) = 'month')
    -- A stock's futures come both cash settled and delivered. The series keeps to one kind.
    QUALIFY row_number() OVER (PARTITION BY session_date, maturity_date ORDER BY contract_code) = 1
),
leaders AS (
    SELECT session_date, first(maturity_date ORDER BY coalesce(volume, 0) DESC, maturity_date) AS leader
    FROM (FROM futures QUALIFY row_number() OVER (PARTITION BY session_date ORDER BY maturity_date) <= 2)
    GROUP BY session_date
    HAVING count(close) > 0
),
-- Only earlier sessions' volume decides, and the series never rolls back.
sessions AS (
    SELECT
        session_date,
        lag(session_date) OVER (ORDER BY session_date) AS previous_session,
        CASE roll
            WHEN 'volume' THEN max(leader) OVER (ORDER BY session_date ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
            WHEN 'expiry' THEN NULL
            ELSE error('roll is ''expiry'' or ''volume''')
        END AS front_maturity
    FROM leaders
),
held AS (
    SELECT futures.*, previous_session
    FROM futures
    JOIN sessions USING (session_date)
    WHERE maturity_date >= coalesce(front_maturity, session_date)
    QUALIFY row_number() OVER (PARTITION BY session_date ORDER BY maturity_date) = rank
),
rolls AS (
    SELECT
        held.*,
        coalesce(held.maturity_date <> lag(held.maturity_date) OVER series, false) AS is_roll,
        coalesce(before.close, held.previous_close) - lag(held.close) OVER series AS gap
    FROM held
    LEFT JOIN futures AS before
        ON before.session_date = held.previous_session AND before.maturity_date = held.maturity_date
    WINDOW series AS (ORDER BY held.session_date)
),
adjusted AS (
    SELECT
        *,
        CASE
            WHEN count(*) FILTER (is_roll AND gap IS NULL) OVER later = 0
                THEN coalesce(sum(gap) FILTER (is_roll) OVER later, 0)::DECIMAL(18, 6)
        END AS adjustment
    FROM rolls
    WINDOW later AS (ORDER BY session_date ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING)
)
SELECT
    session_date, contract_code, maturity_date, open, high, low, close, volume, open_interest,
    close + adjustment AS adjusted_close, adjustment, is_roll
FROM adjusted
ORDER BY session_date;
