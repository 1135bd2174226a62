-- The subgroups of each day, from the latest file of the trading system and the latest of the
-- clearing house. The newer file wins, and on the same day the trading system's.
CREATE TABLE build.subgroups AS
WITH
merged AS (
    SELECT
        segment,
        terms_date,
        subgroup_code,
        arg_min(COLUMNS(['underlying', 'subgroup_name']), (terms_date - file_date) * 10 + priority),
        max(underlying) FILTER (length(underlying) > 5) AS long_underlying
    FROM internal.vendor_subgroups
    JOIN build.latest_files USING (table_name, file_date)
    GROUP BY segment, terms_date, subgroup_code
),
mended AS (
    SELECT merged.* REPLACE (
        internal.uncut(internal.uncut(merged.underlying, long_underlying), known.underlying)
            AS underlying
    )
    FROM merged
    LEFT JOIN build.known_subgroups AS known USING (segment, subgroup_code)
)
SELECT
    terms_date,
    subgroup_code,
    -- Subgroups that share a cut code which nothing completes are kept apart, as sEURN-G7 is.
    CASE
        WHEN segment <> 'M3' AND length(underlying) = 5
            AND count(DISTINCT subgroup_name) OVER (PARTITION BY terms_date, underlying) > 1
            THEN underlying || '-' || subgroup_code
        ELSE underlying
    END AS underlying,
    subgroup_name
FROM mended;
