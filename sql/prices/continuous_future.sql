-- One series from an underlying's successive standard futures: for power the monthly ones, and for
-- a stock the delivered ones if it has any. Rank 1 is the front contract. With roll := 'expiry' it
-- is held through its last trading day; with roll := 'volume', until the session after the next
-- maturity has traded more. A corporate action that keeps the contract's code is not adjusted for.
--
-- adjusted_close: The close plus every later roll's gap. Null before a roll whose gap is unknown.
-- adjustment: What was added, which serves for open, high and low too.
-- is_roll: Whether the series moved to this contract in this session.
-- As in contracts: session_date, contract_code, maturity_date
-- As in daily_prices: open, high, low, close, volume, open_interest
CREATE MACRO continuous_future(asset, rank, roll := 'expiry') AS TABLE
WITH
listed AS (
    SELECT
        segment, session_date, contract_code, maturity_date,
        open, high, low, close, previous_close, volume, open_interest
    FROM contracts
    LEFT JOIN daily_prices USING (segment, session_date, contract_code)
    WHERE upper(asset) IN (upper(underlying), upper(underlying_name))
        AND product_type IN ('future', 'swap')
        AND NOT is_flexible
        -- A rolling spot future on a stock or an index is no maturity of its dated futures.
        AND coalesce(family_code, '') NOT IN ('FEROL', 'FIROL')
        AND least(last_trading_date, maturity_date) >= session_date
        AND (
            segment <> 'M7'
            OR internal.delivery_period(delivery_start_date, delivery_end_date) = 'month'
        )
    QUALIFY dense_rank() OVER (
        PARTITION BY session_date ORDER BY settlement_method IS DISTINCT FROM 'physical'
    ) = 1
),
futures AS (
    FROM listed
    QUALIFY row_number() OVER (PARTITION BY session_date, maturity_date ORDER BY contract_code) = 1
),
nearest AS (
    FROM futures
    QUALIFY row_number() OVER (PARTITION BY session_date ORDER BY maturity_date) <= 2
),
leaders AS (
    SELECT
        session_date,
        first(maturity_date ORDER BY coalesce(volume, 0) DESC, maturity_date) AS leader
    FROM nearest
    GROUP BY session_date
    HAVING count(close) > 0
),
-- Only earlier sessions' volume decides, and the series never rolls back.
fronts AS (
    SELECT
        session_date,
        CASE roll
            WHEN 'volume' THEN max(leader) OVER earlier
            WHEN 'expiry' THEN NULL
            ELSE error('roll is ''expiry'' or ''volume''')
        END AS front_maturity
    FROM leaders
    WINDOW earlier AS (ORDER BY session_date ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
held AS (
    SELECT futures.*
    FROM futures
    JOIN fronts USING (session_date)
    WHERE maturity_date >= coalesce(front_maturity, session_date)
    QUALIFY row_number() OVER (PARTITION BY session_date ORDER BY maturity_date) = rank
),
steps AS (
    SELECT
        *,
        lag(session_date) OVER series AS old_date,
        lag(close) OVER series AS old_close,
        coalesce(
            contract_code <> lag(contract_code) OVER series
                OR maturity_date <> lag(maturity_date) OVER series,
            false
        ) AS is_roll
    FROM held
    WINDOW series AS (ORDER BY session_date)
),
-- A gap is between two closes of one day. Across days it would take in the market's own move.
rolls AS (
    SELECT
        steps.*,
        coalesce(
            before.close, CASE WHEN previous_trading_day = old_date THEN steps.previous_close END
        ) - old_close AS gap
    FROM steps
    LEFT JOIN internal.trading_days USING (segment, session_date)
    LEFT JOIN listed AS before
        ON before.session_date = old_date
        AND before.contract_code = steps.contract_code
        AND before.maturity_date = steps.maturity_date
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
