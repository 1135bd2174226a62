-- How each session's contracts differ from the session before's: a row for each one that was
-- listed, changed or removed. `contract_history` is worked out from these few rows.
CREATE TABLE internal.contract_changes AS
WITH
sessions AS (
    SELECT segment, session_date, previous_session FROM input.sessions
    WHERE session_date >= input.month()
),
terms AS NOT MATERIALIZED (
    SELECT
        session_date, contract_code, isin, underlying, product_type, put_call, strike,
        maturity_date, last_trading_date, multiplier, currency, version
    FROM build.contract_terms
),
today AS (SELECT terms.* FROM terms JOIN sessions USING (session_date)),
yesterday AS (
    SELECT terms.* REPLACE (sessions.session_date AS session_date)
    FROM terms
    JOIN sessions ON terms.session_date = sessions.previous_session
)
SELECT
    segment,
    session_date,
    previous_session,
    contract_code,
    CASE
        WHEN yesterday.contract_code IS NULL THEN 'listed'
        WHEN today.contract_code IS NULL THEN 'removed'
        ELSE 'changed'
    END AS change,
    today.* EXCLUDE (session_date, contract_code)
FROM today
FULL JOIN yesterday USING (session_date, contract_code)
JOIN sessions USING (session_date)
WHERE today IS DISTINCT FROM yesterday
ORDER BY contract_code, session_date;
