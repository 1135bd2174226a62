-- The earliest expiry that a continuous series may hold in each session that has prices.
-- Only earlier sessions decide, and the answer never goes back. `futures` names a table with the
-- columns of internal.standard_futures. A session that lacks a maturity's contracts has no leader.
CREATE MACRO internal.front_maturities(futures, roll) AS TABLE
WITH
-- Four reach from one quarterly maturity to the next, past two monthly ones.
nearest AS (
    SELECT
        session_date,
        expiry,
        sum(CASE roll WHEN 'volume' THEN volume WHEN 'open_interest' THEN open_interest END) AS lots,
        count(close) + count(renamed_from) > 0 AS has_news,
        count(contract_code) > 0 AS is_listed
    FROM query_table(futures)
    GROUP BY session_date, expiry
    QUALIFY row_number() OVER (PARTITION BY session_date ORDER BY expiry) <= 4
),
leaders AS (
    SELECT
        session_date,
        CASE WHEN bool_and(is_listed) THEN
            first(expiry ORDER BY lots DESC, expiry) FILTER (lots > 0)
        END AS leader,
        coalesce(max(lots), 0) AS lots
    FROM nearest
    GROUP BY session_date
    HAVING bool_or(has_news)
),
-- One day's volume can be a stray lot or a single block.
judged AS (
    SELECT
        session_date,
        leader,
        lag(leader IGNORE NULLS) OVER sessions AS last_leader,
        roll = 'open_interest' OR (
            lots >= avg(lots) OVER (sessions ROWS 19 PRECEDING) / 4
            AND (
                coalesce(last_leader, leader) - session_date <= 14
                OR (leader = last_leader AND lots >= 10)
            )
        ) AS is_liquid
    FROM leaders
    WINDOW sessions AS (ORDER BY session_date)
)
SELECT
    session_date,
    CASE
        WHEN roll IN ('expiry', 'volume', 'open_interest')
            THEN coalesce(max(leader) FILTER (is_liquid) OVER earlier, DATE '1900-01-01')
        ELSE error('roll is ''open_interest'', ''expiry'' or ''volume''')
    END AS front_expiry
FROM judged
WINDOW earlier AS (ORDER BY session_date ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING);
