-- The contract types of each day, from the latest file of the trading system and the latest of the
-- clearing house. The newer file wins, and on the same day the trading system's.
CREATE TABLE build.contract_types AS
WITH both_files AS (
    SELECT * REPLACE (coalesce(cfi_code, official_cfi_code) AS cfi_code)
    FROM internal.vendor_types
    JOIN build.latest_files USING (table_name, file_date)
)
SELECT
    terms_date,
    subgroup_code,
    type_code,
    coalesce(max(file_date) FILTER (multiplier IS NOT NULL), max(file_date)) AS types_date,
    arg_min(
        COLUMNS([
            'multiplier', 'currency', 'cfi_code', 'family', 'product_type', 'strategy_type',
            'flexible', 'exercise_style', 'settlement_method', 'put_call', 'periodicity'
        ]),
        (terms_date - file_date) * 10 + priority
    )
FROM both_files
GROUP BY terms_date, subgroup_code, type_code;
