-- News that ends a contract after last_date: a delisting, or a change, which may bring it forward.
-- The ISIN tells a delisted contract from one that takes its code on the same day.
CREATE VIEW internal.endings AS
-- Of a contract's changes in one file, the last one holds.
WITH changed AS (
    SELECT segment, file_date, contract_code, arg_max(maturity_date, source_line) AS maturity_date
    FROM internal.vendor_changes
    GROUP BY table_name, segment, file_date, contract_code
)
SELECT segment, file_date, contract_code, file_date AS last_date, isin FROM internal.vendor_delistings
UNION ALL
SELECT segment, file_date, contract_code, greatest(file_date, maturity_date), NULL
FROM changed
WHERE maturity_date IS NOT NULL;
