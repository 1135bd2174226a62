-- The last row of `settlements`, on or before a day, of each contract that was then alive. Without a
-- date, each segment is taken at its own last session with prices. A contract that had no close in
-- that session has its last earlier row, so look at session_date.
--
-- As in settlements: all
CREATE MACRO marks(date := 'latest') AS TABLE
WITH
last_sessions AS MATERIALIZED (
    SELECT
        segment,
        max(coalesce(internal.asked_day(date), session_date)) AS marked_on,
        max(session_date) AS session_date
    FROM internal.sessions
    WHERE has_prices AND (date::VARCHAR = 'latest' OR session_date <= internal.asked_day(date))
    GROUP BY segment
),
listed AS MATERIALIZED (
    SELECT
        segment, session_date, contract_code,
        coalesce(internal.last_day_alive(terms) >= marked_on, true) AS is_alive
    FROM contracts AS terms
    JOIN last_sessions USING (segment, session_date)
),
priced AS MATERIALIZED (FROM settlements JOIN last_sessions USING (segment, session_date)),
unpriced AS MATERIALIZED (
    SELECT segment, contract_code, listed.session_date AS last_session
    FROM listed
    LEFT JOIN priced USING (segment, contract_code)
    WHERE is_alive AND close IS NULL
),
changes AS MATERIALIZED (
    FROM internal.contract_changes
    JOIN unpriced USING (segment, contract_code)
    WHERE session_date <= last_session
),
-- An earlier price under the same code may be another contract's.
sought AS (
    SELECT
        segment, contract_code, last_session,
        coalesce(max(session_date) FILTER (is_new AND NOT is_first), DATE '0001-01-01') AS first_session
    FROM internal.contract_lives('changes')
    GROUP BY ALL
),
-- The days are found first, so that no other column is read for all the years.
last_priced AS MATERIALIZED (
    SELECT segment, contract_code, max(session_date) AS session_date
    FROM settlements
    JOIN sought USING (segment, contract_code)
    WHERE session_date BETWEEN first_session AND last_session
    GROUP BY ALL
)
SELECT priced.* EXCLUDE (marked_on)
FROM priced
LEFT JOIN listed USING (segment, contract_code)
WHERE coalesce(is_alive, true) OR priced.session_date = marked_on
UNION ALL
SELECT settlements.*
FROM settlements
JOIN last_priced USING (segment, contract_code, session_date)
ORDER BY segment, contract_code;
