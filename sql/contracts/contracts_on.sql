-- One session's contracts on the underlying that the user named, with their prices and forwards.
-- `kind` is 'option' or 'future'. It decides what the name means, and which session is 'latest'.
CREATE MACRO internal.contracts_on(asked, day, kind) AS TABLE
WITH
found AS MATERIALIZED (FROM internal.find_underlying(asked, kind, day := day)),
latest AS (
    SELECT max(CASE kind WHEN 'option' THEN option_date ELSE future_date END) AS session_date
    FROM internal.latest_prices
    SEMI JOIN found USING (segment, underlying)
    WHERE day::VARCHAR = 'latest'
),
chosen AS MATERIALIZED (
    SELECT coalesce(internal.asked_day(day), session_date) AS session_date FROM latest
)
FROM internal.one_session('contracts', 'chosen', day)
SEMI JOIN found USING (segment, underlying)
LEFT JOIN internal.one_session('daily_prices', 'chosen', day) AS prices
    USING (segment, session_date, contract_code)
LEFT JOIN internal.one_session('forwards', 'chosen', day) AS forwards
    USING (segment, session_date, underlying, maturity_date);
