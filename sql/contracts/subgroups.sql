-- The subgroups of each day, from the latest file of the trading system and the latest of the
-- clearing house. The newer file wins, and on the same day the trading system's.
CREATE TABLE build.subgroups AS
WITH both_files AS (
    SELECT 1 AS priority, * FROM vendor.tcontrgrp
    JOIN build.latest_files('tcontrgrp') USING (file_date)
    UNION ALL BY NAME
    SELECT 2 AS priority, * FROM vendor.ccontrgrp
    JOIN build.latest_files('ccontrgrp') USING (file_date)
)
SELECT
    terms_date,
    subgroup_code,
    arg_min(COLUMNS(['underlying', 'subgroup_name']), (terms_date - file_date) * 10 + priority)
FROM both_files
GROUP BY terms_date, subgroup_code;
