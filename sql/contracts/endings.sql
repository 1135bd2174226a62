-- News that ends a contract after last_date: a delisting, or a change, which may bring it forward.
CREATE VIEW internal.endings AS
WITH
delisted AS (
    SELECT segment, file_date, contract_code FROM vendor.tcontrdel
    UNION ALL SELECT segment, file_date, contract_code FROM vendor.tcontracts_bajas
    UNION ALL SELECT segment, file_date, contract_code FROM vendor.bajas
),
changes AS (
    SELECT 1 AS list, segment, file_date, contract_code, maturity_date, source_line
    FROM vendor.tcontracts_modif
    UNION ALL SELECT 2, segment, file_date, contract_code, maturity_date, source_line
    FROM vendor.modif
),
-- Of a contract's changes in one file, the last one holds.
changed AS (
    SELECT segment, file_date, contract_code, arg_max(maturity_date, source_line) AS maturity_date
    FROM changes
    GROUP BY list, segment, file_date, contract_code
)
SELECT segment, file_date, contract_code, file_date AS last_date FROM delisted
UNION ALL
SELECT segment, file_date, contract_code, greatest(file_date, maturity_date)
FROM changed
WHERE maturity_date IS NOT NULL;
