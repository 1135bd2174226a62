-- unknown_contract: a contract has prices or trades but no definition, in a lake that has contracts
-- by then. A trade is looked up on the day that it was made, if the lake has contracts by then.
CREATE VIEW checks.unknown_contract AS
WITH
listed_days AS (SELECT session_date FROM input.sessions WHERE has_definitions),
used AS (
    SELECT segment, session_date, session_date AS terms_date, contract_code, 'prices' AS what
    FROM daily_prices
    UNION ALL
    SELECT
        segment,
        session_date,
        CASE WHEN terms_date IN (FROM listed_days) THEN terms_date ELSE session_date END,
        contract_code,
        'trades'
    FROM build.reported
),
defined AS (SELECT terms_date, contract_code FROM build.trade_terms)
SELECT
    segment,
    session_date,
    contract_code,
    'unknown_contract' AS check_name,
    'it has ' || string_agg(DISTINCT what, ' and ' ORDER BY what)
        || ', but no contract file defines it' AS detail
FROM used
ANTI JOIN defined USING (terms_date, contract_code)
WHERE terms_date IN (FROM listed_days)
GROUP BY segment, session_date, contract_code;
