-- The subgroups in force on each definition day: the trading system's, completed from the
-- clearing house's.
CREATE VIEW internal.subgroups AS
WITH both_files AS (
    SELECT 1 AS priority, * FROM internal.stored('tcontrgrp')
    UNION ALL BY NAME
    SELECT 2 AS priority, * FROM internal.stored('ccontrgrp')
)
SELECT
    days.segment,
    days.session_date,
    days.file_date,
    subgroup_code,
    arg_min(underlying, priority) AS underlying,
    arg_min(subgroup_name, priority) AS subgroup_name
FROM both_files
JOIN internal.definition_days AS days
    ON both_files.segment = days.segment
    AND both_files.month = strftime(subgroups_date, '%Y-%m')
    AND both_files.file_date = subgroups_date
GROUP BY days.segment, days.session_date, days.file_date, subgroup_code;
