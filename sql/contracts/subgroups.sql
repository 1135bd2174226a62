-- The subgroups of each day, from the latest file of the trading system and the latest of the
-- clearing house. The newer file wins, and on the same day the trading system's.
CREATE TABLE build.subgroups AS
SELECT
    terms_date,
    subgroup_code,
    arg_min(COLUMNS(['underlying', 'subgroup_name']), (terms_date - file_date) * 10 + priority)
FROM internal.vendor_subgroups
JOIN build.latest_files USING (table_name, file_date)
GROUP BY terms_date, subgroup_code;
