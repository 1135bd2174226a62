-- The contract types of each day: the trading system's, completed from the clearing house's.
CREATE VIEW build.contract_types AS
WITH both_files AS (
    SELECT 1 AS priority, * FROM vendor.tcontrtyp
    UNION ALL BY NAME
    SELECT 2 AS priority, * REPLACE (coalesce(cfi_code, official_cfi_code) AS cfi_code)
    FROM vendor.ccontrtyp
)
SELECT
    file_date AS types_date,
    subgroup_code,
    type_code,
    arg_min(
        COLUMNS([
            'multiplier', 'currency', 'cfi_code', 'family', 'product_type', 'strategy_type',
            'flexible', 'exercise_style', 'settlement_method', 'put_call', 'periodicity'
        ]),
        priority
    )
FROM both_files
GROUP BY file_date, subgroup_code, type_code;
