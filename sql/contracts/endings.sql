-- News that ends a contract after last_date: a delisting, or a change, which may bring it forward.
CREATE VIEW internal.endings AS
WITH
delisted AS (
    SELECT segment, file_date, contract_code FROM vendor.tcontrdel
    UNION ALL SELECT segment, file_date, contract_code FROM vendor.tcontracts_bajas
    UNION ALL SELECT segment, file_date, contract_code FROM vendor.bajas
),
changed AS (
    SELECT segment, file_date, contract_code, maturity_date FROM vendor.tcontracts_modif
    UNION ALL SELECT segment, file_date, contract_code, maturity_date FROM vendor.modif
)
SELECT segment, file_date, contract_code, file_date AS last_date FROM delisted
UNION ALL
SELECT segment, file_date, contract_code, greatest(file_date, maturity_date)
FROM changed
WHERE maturity_date IS NOT NULL;
