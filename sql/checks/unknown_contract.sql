-- unknown_contract: a contract has prices or trades but no definition, in a lake that has contracts
-- by then.
CREATE VIEW checks.unknown_contract AS
WITH used AS (
    SELECT segment, session_date, contract_code, 'prices' AS what FROM daily_prices
    UNION
    SELECT segment, session_date, contract_code, 'trades' FROM all_trades
)
SELECT
    segment,
    session_date,
    contract_code,
    'unknown_contract' AS check_name,
    'it has ' || string_agg(what, ' and ' ORDER BY what) || ', but no contract file defines it'
        AS detail
FROM used
ANTI JOIN contracts USING (session_date, contract_code)
JOIN input.sessions USING (segment, session_date)
WHERE has_definitions
GROUP BY segment, session_date, contract_code;
