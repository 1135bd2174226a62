-- The rows of MCONTRACTS, each with the session that it defines. The file lists the next session's
-- contracts, on that session's terms. A row that `only_fills` completes a contract that another
-- file lists, and cannot add one.
CREATE VIEW build.announced_contracts AS
WITH
listed AS (
    SELECT DISTINCT file_date, contract_code, true AS was_listed
    FROM internal.vendor_contract_list
    SEMI JOIN (FROM input.files WHERE internal.gives_next_contract_list(table_name)) USING (file_date)
),
dated AS NOT MATERIALIZED (
    FROM (SELECT * EXCLUDE (segment, session_date) FROM internal.vendor_next_contract_list)
    JOIN (SELECT * EXCLUDE (segment) FROM build.contract_days) USING (file_date)
    WHERE coalesce(first_trading_date <= session_date, true)
)
-- It is newer than the other files of its day. But a contract that they list, and the session's own
-- list does not, has been removed.
SELECT
    has_own_list AND was_listed IS TRUE AS only_fills,
    dated.*
FROM dated
LEFT JOIN listed USING (file_date, contract_code)
WHERE file_date < session_date
    AND coalesce(maturity_date >= session_date, true)
    AND (is_recent OR NOT has_own_list)
UNION ALL BY NAME
-- On its own day it is the last resort, for contracts that no other list could have.
SELECT 1000000 AS priority, false AS only_fills, * EXCLUDE (priority)
FROM dated
WHERE file_date = session_date AND CASE
    WHEN first_trading_date = session_date THEN true
    -- The clearing house's list has no time spreads.
    WHEN has_own_list THEN buy_leg_code IS NOT NULL AND NOT was_announced
    ELSE has_stand_in OR first_trading_date > earlier_list_date
END
UNION ALL BY NAME
-- Nor has it the day of listing.
SELECT
    1000000 AS priority, true AS only_fills, session_date, file_date, source_line, contract_code,
    first_trading_date
FROM dated
WHERE file_date = session_date AND has_own_list AND NOT was_announced;
