-- No rows, in the columns of the files that match the pattern, or the error of internal.fault.
-- A scan is united with this. Every column holds the check, so that no filter optimises it away.
CREATE MACRO internal.checked(pattern, hive := false) AS TABLE
SELECT cast_to_type(fault, COLUMNS(files.*))
FROM (SELECT internal.fault(pattern) AS fault)
LEFT JOIN (
    FROM read_parquet(internal.located(pattern), hive_partitioning = hive) LIMIT 0
) AS files ON true
WHERE fault IS NOT NULL;
