-- Each day's subgroups: the trading system's, completed from the clearing house's.
CREATE VIEW internal.subgroups AS
WITH both_files AS (
    SELECT 1 AS priority, * FROM internal.stored('tcontrgrp')
    UNION ALL BY NAME
    SELECT 2 AS priority, * FROM internal.stored('ccontrgrp')
)
SELECT
    segment,
    month,
    file_date,
    subgroup_code,
    arg_min(underlying, priority) AS underlying,
    arg_min(subgroup_name, priority) AS subgroup_name
FROM both_files
GROUP BY segment, month, file_date, subgroup_code;
