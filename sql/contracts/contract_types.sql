-- The contract types in force on each definition day: the trading system's, completed from the
-- clearing house's.
CREATE VIEW internal.contract_types AS
WITH both_files AS (
    SELECT 1 AS priority, * FROM internal.stored('tcontrtyp')
    UNION ALL BY NAME
    SELECT 2 AS priority, * REPLACE (coalesce(cfi_code, official_cfi_code) AS cfi_code)
    FROM internal.stored('ccontrtyp')
)
SELECT
    days.segment,
    days.session_date,
    days.file_date,
    subgroup_code,
    type_code,
    arg_min(
        COLUMNS([
            'multiplier', 'currency', 'cfi_code', 'family', 'product_type', 'strategy_type',
            'flexible', 'exercise_style', 'settlement_method', 'put_call'
        ]),
        priority
    )
FROM both_files
JOIN internal.definition_days AS days
    ON both_files.segment = days.segment
    AND both_files.month = strftime(types_date, '%Y-%m')
    AND both_files.file_date = types_date
GROUP BY days.segment, days.session_date, days.file_date, subgroup_code, type_code;
