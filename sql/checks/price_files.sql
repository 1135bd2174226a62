-- price_files: PV or PVBBO disagrees with TCONTRSTAT on a price or on the volume.
CREATE VIEW checks.price_files AS
WITH
closing AS (
    FROM vendor.pv
    UNION ALL BY NAME FROM vendor.pvbbo
),
compared AS (
    SELECT
        segment,
        file_date AS session_date,
        contract_code,
        'price_files' AS check_name,
        a.source_file || ' and TCONTRSTAT differ in ' || nullif(
            concat_ws(
                ', ',
                CASE WHEN a.open <> b.open THEN 'open' END,
                CASE WHEN a.high <> b.high THEN 'high' END,
                CASE WHEN a.low <> b.low THEN 'low' END,
                CASE WHEN a.close <> b.close THEN 'close' END,
                CASE WHEN a.previous_close <> b.previous_close THEN 'previous_close' END,
                CASE WHEN a.volume <> b.volume THEN 'volume' END
            ),
            ''
        ) AS detail
    FROM closing AS a
    JOIN vendor.tcontrstat AS b USING (segment, file_date, contract_code)
    WHERE file_date >= input.month()
)
FROM compared
WHERE detail IS NOT NULL;
