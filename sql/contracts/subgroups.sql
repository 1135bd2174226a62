-- The subgroups of each day: the trading system's, completed from the clearing house's.
CREATE VIEW build.subgroups AS
WITH both_files AS (
    SELECT 1 AS priority, * FROM vendor.tcontrgrp
    UNION ALL BY NAME SELECT 2 AS priority, * FROM vendor.ccontrgrp
)
SELECT
    file_date AS subgroups_date,
    subgroup_code,
    arg_min(underlying, priority) AS underlying,
    arg_min(subgroup_name, priority) AS subgroup_name
FROM both_files
GROUP BY file_date, subgroup_code;
