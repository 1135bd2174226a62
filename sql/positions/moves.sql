-- Each session in which a code's contract went on under other codes, by an adjustment or a cascade.
-- These few rows are stored apart, because DuckDB plans a recursion by the size of its table.
CREATE TABLE internal.moves AS
SELECT segment, session_date, contract_code, [renamed_to] AS next_codes, false AS is_cascade
FROM internal.contract_changes
WHERE renamed_to IS NOT NULL
UNION ALL
SELECT 'M7', session_date, contract_code, part_codes, true FROM build.cascades
ORDER BY ALL;
