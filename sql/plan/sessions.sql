-- The days whose contracts a month needs. `is_held` is false for a day of which the month sees no
-- file: that of a deferred trade, or the trading day after a list (`follows_list`).
-- A day that `only_lends` is there to give terms to the sessions after it.
CREATE TABLE plan.sessions AS
WITH
own AS (SELECT *, plan.month_of(session_date) AS month FROM plan.held_sessions),
trading_days AS MATERIALIZED (FROM internal.trading_days),
wanted AS (
    SELECT segment, month, unnest([session_date, previous_session]) AS session_date FROM own
    UNION SELECT segment, month, terms_date FROM plan.corrections
    -- The first list after the day of a trade that is published later.
    UNION SELECT late.segment, month, lists.session_date
    FROM plan.corrections AS late
    ASOF JOIN (FROM plan.held_sessions WHERE has_list) AS lists
        ON lists.segment = late.segment AND terms_date < lists.session_date
    WHERE terms_date < late.session_date AND lists.session_date <= late.session_date
),
reasons AS (
    SELECT *, 'wanted' AS reason FROM wanted
    UNION ALL
    SELECT segment, month, unnest([previous_session, session_before_previous]), 'lends'
    FROM wanted
    JOIN plan.held_sessions USING (segment, session_date)
    UNION ALL
    -- An energy contract may have left the list before its month of delivery, and still get prices.
    SELECT DISTINCT own.segment, month, lists.session_date, 'lends'
    FROM (SELECT DISTINCT segment, month FROM own WHERE segment = 'M7') AS own
    JOIN (FROM plan.held_sessions WHERE has_list) AS lists
        ON lists.segment = own.segment AND lists.session_date BETWEEN month - 40 AND month - 1
    UNION ALL
    -- Even if the next month has that day, so that its arrival leaves this month as it is.
    SELECT own.segment, month, next.session_date, 'follows list'
    FROM own
    ASOF JOIN trading_days AS next
        ON next.segment = own.segment AND own.session_date < next.session_date
    WHERE has_list AND coalesce(next_session > least(next.session_date, last_day(month)), true)
),
needed AS (
    SELECT
        segment,
        month,
        session_date,
        bool_and(reason = 'lends') AS only_lends,
        bool_or(reason = 'follows list') AS follows_list
    FROM reasons
    WHERE session_date IS NOT NULL
    GROUP BY ALL
)
SELECT
    needed.*,
    held.segment IS NOT NULL AND NOT follows_list AS is_held,
    before.session_date AS previous_session,
    before.previous_session AS session_before_previous,
    previous_trading_day,
    -- Contract files count from the last full list before the day.
    coalesce(before.list_date, needed.session_date) AS definitions_from,
    coalesce(before.list_date, held.list_date) IS NOT NULL AS has_definitions
FROM needed
LEFT JOIN plan.held_sessions AS held USING (segment, session_date)
LEFT JOIN trading_days USING (segment, session_date)
ASOF LEFT JOIN plan.held_sessions AS before
    ON before.segment = needed.segment AND needed.session_date > before.session_date;
