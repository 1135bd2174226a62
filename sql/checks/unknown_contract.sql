-- unknown_contract: a contract has prices or trades but no definition, in a lake that has contracts
-- by then.
CREATE VIEW checks.unknown_contract AS
WITH used AS (
    SELECT segment, session_date, contract_code, 'prices' AS what FROM daily_prices
    UNION
    SELECT segment, session_date, contract_code, 'trades' FROM internal.trade_reports
)
SELECT
    segment,
    session_date,
    contract_code,
    'unknown_contract' AS check_name,
    'it has ' || string_agg(what, ' and ' ORDER BY what) || ', but no contract file defines it'
        AS detail
FROM used
SEMI JOIN internal.definition_days USING (segment, session_date)
-- Not an anti join: DuckDB would not carry a filter on session_date across it.
LEFT JOIN internal.definitions USING (segment, session_date, contract_code)
WHERE priority IS NULL
GROUP BY segment, session_date, contract_code;
